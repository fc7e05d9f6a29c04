test_that("a result has every evaluation in order, failed ones too", {
  seen <- watch(function(w) if (w[1] > 0.5) NaN else bowl(w))
  result <- minimize(seen$fn, 4, method = "rmpss", max_evals = 60)
  expect_true(anyNA(seen$values))
  expect_evaluations(result, seen)
  expect_named(result$evaluations, c("w1", "w2", "w3", "w4", "value"))
})

test_that("columns are named for their blocks and coordinates", {
  space <- list(mix = Simplex(c("corn starch", "b")), share = 2, oven = Box(c(heat = 0), 1))
  expect_named(
    minimize(function(p) p$oven, space, max_evals = 1)$evaluations,
    c("mix.corn starch", "mix.b", "share.w1", "share.w2", "oven.heat", "value")
  )
  styles <- Simplex(c("growth", "value"))
  expect_named(minimize(sum, styles, max_evals = 1)$evaluations, c("growth", "value", "value.1"))
})

test_that("a result that a callback keeps has the evaluations of its own time", {
  kept <- list()
  result <- minimize(bowl, 4, max_evals = 50, callback = function(result) kept <<- c(kept, list(result)))
  expect_gt(length(kept), 2)
  for (early in kept) expect_identical(early$evaluations, head(result$evaluations, early$counts[["function"]]))
})

test_that("evaluations are an ordinary data frame, to change or to open without the package", {
  seen <- watch()
  result <- minimize(seen$fn, 4, max_evals = 20)
  changed <- result$evaluations
  changed$value[1] <- 7
  saveRDS(result, file <- withr::local_tempfile())
  read <- callr::r(function(file) list(readRDS(file)$evaluations$w2, isNamespaceLoaded("rmpss")), list(file))
  expect_identical(read, list(vapply(seen$points, `[`, 1, 2), FALSE))
  expect_identical(changed$value, c(7, seen$values[-1]))
  expect_evaluations(result, seen)
  expect_identical(dim(catch_cnd(minimize(function(w) stop("typo"), 4))$rmpss_result$evaluations), c(0L, 5L))
})

test_that("only the first evaluations of a long run are kept", {
  ramp <- function(w) -sum(w * seq_along(w))
  fine <- list(step_threshold = 1e-7, sparsity_threshold = 1e-7)
  result <- minimize(ramp, 2048, method = "rmpss", options = fine, max_evals = 1100)
  expect_identical(dim(result$evaluations), c(1024L, 2049L))
  last <- unlist(result$evaluations[1024, ], use.names = FALSE)
  expect_identical(ramp(last[-2049]), last[2049])
})
