trade_off <- function(fn = portfolio, ..., count = 8, max_evals = 300) {
  frontier(fn, 4, minimize = "risk", maximize = "gain", count = count, max_evals = max_evals, ...)
}

test_that("a concave frontier is traced from end to end, in the shape of the space", {
  process <- function(x, ideal) {
    waste <- sum((x$recipe - ideal)^2)
    list(cost = x$heat + waste, defects = 1 - x$heat^2 + waste)
  }
  space <- list(recipe = Simplex(c("oak", "ash", "elm")), heat = Box(0, 1))
  front <- frontier(process, space, ideal = 3:1 / 6, minimize = c("cost", "defects"), count = 20, max_evals = 1500)
  expect_identical(last_result(), front)
  expect_equal(front$outputs$defects, 1 - front$outputs$cost^2, tolerance = 1e-2)
  expect_true(all(diff(front$outputs$cost) > 0) && max(diff(c(0, front$outputs$cost, 1))) <= 0.2)
  expect_identical(colnames(front$points$recipe), c("oak", "ash", "elm"))
  expect_named(as.data.frame(front), c("recipe.oak", "recipe.ash", "recipe.elm", "heat.w1", "cost", "defects"))
})

test_that("its points have their own outputs, and keep to the bounds", {
  front <- trade_off(subject_to = list(largest = c(NA, 0.6)))
  expect_true(nrow(front$points) %in% 2:8)
  expect_identical(as.matrix(front$outputs), t(apply(front$points, 1, portfolio))[, c("risk", "gain", "largest")])
  expect_lte(max(front$outputs$largest), 0.6)
  expect_true(all(diff(front$outputs$risk) > 0 & diff(front$outputs$gain) > 0))
  expect_equal(nrow(front$evaluations), front$counts[["function"]])
})

test_that("workers, vectorizing and resuming change nothing", {
  expected <- trade_off(batch_size = 10)
  expect_identical(trade_off(batch_size = 10, workers = 2), expected)
  expect_identical(trade_off(function(w) t(apply(w, 1, portfolio)), batch_size = 10, vectorized = TRUE), expected)

  run_id <- new_name()
  error <- catch_cnd(trade_off(count_calls(portfolio, at = 45)$fn, batch_size = 10, run_id = run_id))
  expect_identical(error$rmpss_result$evaluations, head(expected$evaluations, 44))
  expect_identical(trade_off(batch_size = 10, run_id = run_id), expected)
})

test_that("it is printed, and plotted by pairs of outputs", {
  withr::local_pdf(NULL)
  front <- trade_off(count = 30, max_evals = 800)
  expect_output(print(front), "<rmpss_frontier>.*points after.*risk +gain +largest.*These are 20 of")
  expect_invisible(plot(front, xaxs = "i"))
  expect_equal(graphics::par("usr")[1:2], range(front$outputs$risk))
  plot(front, c("gain", "risk", "largest"))
  expect_identical(graphics::par("mfrow"), c(1L, 1L))
  expect_error(plot(front, c("gain", "luck")), "risk.*gain.*largest", class = "rmpss_invalid_problem")
})

test_that("an impossible bound leaves it empty", {
  front <- trade_off(subject_to = list(largest = c(NA, 0.1)))
  expect_identical(front$status, "infeasible")
  expect_identical(dim(as.data.frame(front)), c(0L, 7L))
  expect_output(print(front), "0 points")
  expect_error(plot(front), "nothing to plot")
})

test_that("it needs two or three outputs by name", {
  refuse <- function(pattern, ...) expect_error(frontier(portfolio, 4, ...), pattern, class = "rmpss_invalid_problem")
  refuse("two or three")
  refuse("two or three|2 or 3", minimize = "risk")
  refuse("`maximize` must be names", minimize = "risk", maximize = TRUE)
  refuse("count", minimize = "risk", maximize = "gain", count = 1)
})
