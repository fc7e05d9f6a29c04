library(testthat)
library(rmpss)

report <- Sys.getenv("RMPSS_R_REPORT")
reporters <- c(CheckReporter$new(), if (nzchar(report)) JunitReporter$new(file = report))
test_check("rmpss", reporter = MultiReporter$new(reporters))
