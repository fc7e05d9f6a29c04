# The published method's points will not change, so neither will these snapshots.
solve <- function(fn, space, ...) minimize(fn, space, ..., method = "rmpss")

test_that("print() and summary() show the answer", {
  result <- solve(bowl, Simplex(c("oak", "ash", "elm", "yew")), max_evals = 40)
  result$message <- "The server's message."
  expect_snapshot({
    result
    summary(result)
  })
})

test_that("an estimate is shown with its standard error", {
  result <- replace(solve(bowl, 4, max_evals = 9), "fun_error", 0.01234)
  expect_output(print(result), "Value 0.03333333 (standard error 0.012) after 9", fixed = TRUE)
  result$fun_error <- NaN
  expect_output(print(summary(result)), "standard error unknown.*Best measurement along")
})

test_that("a result that the first release saved is shown as it was", {
  withr::local_pdf(NULL)
  result <- solve(bowl, 4, max_evals = 9)
  fields <- c("par", "value", "counts", "convergence", "message", "status", "nit", "history")
  saved <- structure(unclass(result)[fields], class = "rmpss_result")
  expect_identical(capture_output(print(summary(saved))), capture_output(print(summary(result))))
  expect_invisible(plot(saved))
  expect_error(plot(saved, "fit"), "did not keep its evaluations")
})

test_that("print() shows only the largest of many weights", {
  result <- solve(sum, 30, x0 = 1:30 / 465, max_evals = 1)
  expect_output(print(result), "\n +\\[11\\] .*\\[30\\].*largest 20 of 30")
})

test_that("a result with no value can be printed, but not plotted", {
  result <- catch_cnd(solve(function(p) stop("typo"), list(w = 2, k = Box(0, 1))))$rmpss_result
  expect_output(print(summary(result)), "Value NaN after 0 evaluations.*w1 +w2 +k")
  expect_error(plot(result), "nothing to plot")
})

test_that("plot() draws either panel, and restores the layout", {
  withr::local_pdf(NULL)
  result <- solve(bowl, 4, max_evals = 40)
  plot(result, "history", xaxs = "i", xlab = "Calls")
  expect_equal(graphics::par("usr")[1:2], c(1, 40))
  plot(result, "par")
  expect_gte(graphics::par("usr")[2], max(result$par))
  expect_invisible(plot(result))
  expect_identical(graphics::par("mfrow"), c(1L, 1L))
})
