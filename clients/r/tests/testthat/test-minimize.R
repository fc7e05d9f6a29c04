test_that("both methods find a minimum, and count what they evaluate", {
  for (method in c("adaptive", "rmpss")) {
    seen <- watch()
    result <- minimize(seen$fn, 4, method = method)
    expect_equal(result$par, centre, tolerance = 0.01)
    expect_identical(result$value, bowl(result$par))
    expect_identical(result$counts, c("function" = length(seen$values) + 0, gradient = NA))
    expect_identical(result[c("convergence", "status")], list(convergence = 0L, status = "converged"))
    expect_identical(anyDuplicated(seen$points), 0L)
  }
})

test_that("the history is every new best point", {
  seen <- watch()
  history <- maximize(seen$fn, 4, max_evals = 60)$history
  records <- which(seen$values > c(-Inf, head(cummax(seen$values), -1)))
  expect_equal(history$evaluation, records)
  expect_identical(history$value, seen$values[records])
  expect_identical(history$par, do.call(rbind, seen$points[records]))
})

test_that("a step of the history that came without its point has NA for it", {
  step <- function(evaluation, point) list(evaluation = evaluation, value = -evaluation, point = encode_doubles(point))
  history <- new_history(list(step(1, c(1, 0)), step(2, numeric()), step(3, c(0.25, 0.75))), c(a = 0, b = 0))
  expect_identical(history$par, cbind(a = c(1, NA, 0.25), b = c(0, NA, 0.75)))
  expect_identical(dim(new_history(list(), c(a = 0, b = 0))$par), c(0L, 2L))
})

test_that("a point that the function keeps, in any way, is not overwritten by the next", {
  keepers <- list(function(w) function() w, function(w) list2env(list(w = w)), function(w) structure(1, w = w))
  readers <- list(function(kept) kept(), function(kept) kept$w, function(kept) attr(kept, "w"))
  for (k in seq_along(keepers)) {
    fn <- function(w, ...) {
      kept[[length(kept) + 1]] <<- keepers[[k]](w)
      bowl(w)
    }
    for (more in list(list(), list(unused = 1))) {
      kept <- list()
      result <- do.call(minimize, c(list(fn, 4, method = "rmpss", max_evals = 40), more))
      expect_identical(do.call(rbind, lapply(kept, readers[[k]])), unname(as.matrix(result$evaluations[1:4])))
    }
  }
})

test_that("further arguments reach the function as they are, even one named x", {
  fn <- function(w, x, formula, max) if (identical(formula, quote(a + b))) max * sum((w - x)^2)
  result <- minimize(fn, 4, x = centre, formula = quote(a + b), max = 2, max_evals = 20)
  expect_identical(result$value, 2 * bowl(result$par))
})

test_that("an argument that R would take for fn or space is refused", {
  fn <- function(w, s) s * bowl(w)
  forward <- function(...) minimize(fn, 4, ...)
  expect_error(forward(s = 2), "short for `space`", class = "rmpss_invalid_problem")
  expect_length(minimize(fn, space = 4, s = 2, max_evals = 5)$par, 4)
})

test_that("a vectorized function gives the same result", {
  space <- list(w = Simplex(c("a", "b", "c")), k = Box(0, 2))
  one <- function(p) p$w[["b"]] * p$w[["b"]] - p$w[["c"]] * p$k
  many <- function(p) p$w[, "b"] * p$w[, "b"] - p$w[, "c"] * p$k
  expect_identical(minimize(many, space, vectorized = TRUE, max_evals = 80), minimize(one, space, max_evals = 80))
})

test_that("nothing is evaluated once the target is reached", {
  for (sign in c(1, -1)) {
    seen <- watch(function(w) sign * bowl(w))
    result <- (if (sign > 0) minimize else maximize)(seen$fn, 4, target = sign * 0.01)
    expect_identical(result$status, "target")
    expect_equal(which(sign * seen$values <= 0.01), result$counts[["function"]])
    expect_length(seen$values, result$counts[["function"]])
  }
})

test_that("nothing is evaluated once the time is up, but the start always is", {
  seen <- watch(at = 3, mishap = function() Sys.sleep(1))
  result <- minimize(seen$fn, 4, method = "rmpss", max_seconds = 1)
  expect_identical(result$status, "max_seconds")
  expect_lte(length(seen$values), 3)
  expect_best_of(result, seen)
  expect_equal(minimize(bowl, 4, max_seconds = 1e-9)$counts[["function"]], 1)
})

test_that("failed points are passed over", {
  for (failure in list(NA, NaN, Inf, -Inf)) {
    result <- minimize(function(w) if (w[1] > 0.2) failure else bowl(w), 4, target = 1e-3)
    expect_identical(result$status, "target")
    expect_lte(result$par[1], 0.2)
  }
  result <- minimize(function(w) NA, 4, max_evals = 9)
  expect_identical(result$status, "no_finite_value")
  expect_identical(dim(result$history$par), c(0L, 4L))
})

test_that("the callback sees each batch, and only TRUE stops the run", {
  batches <- numeric()
  result <- minimize(bowl, 4, max_evals = 50, callback = function(result) batches <<- c(batches, result$nit))
  expect_equal(batches, seq_len(result$nit))

  seen <- watch()
  result <- minimize(seen$fn, 4, callback = function(result) result$nit == 3)
  expect_identical(result[c("convergence", "status", "nit")], list(convergence = 1L, status = "stopped", nit = 3))
  expect_best_of(result, seen)
})

test_that("a batch of many chunks is answered, and can be broken off", {
  seen <- watch(function(w) -sum(w * seq_along(w)), at = 1100, mishap = function() stop("enough"))
  expect_best_of(minimize(seen$fn, 600, method = "rmpss", max_evals = 1050), seen)
  seen$points <- seen$values <- NULL
  expect_best_of(catch_cnd(minimize(seen$fn, 600, method = "rmpss"))$rmpss_result, seen)
})

test_that("R's random numbers are left alone", {
  withr::local_seed(1)
  before <- globalenv()$.Random.seed
  minimize(bowl, 4, max_evals = 20, seed = 2^40)
  expect_identical(globalenv()$.Random.seed, before)
})

test_that("the progress bar shows the count and the best value, when asked for", {
  withr::local_options(cli.dynamic = FALSE)
  slow <- function() watch(at = 1, mishap = function() Sys.sleep(0.01))$fn
  shown <- capture_messages(minimize(slow(), 4, max_evals = 20, progress = TRUE))
  expect_match(shown[1], "1/20 evaluations | best 0.05", fixed = TRUE)
  expect_match(capture_messages(minimize(slow(), 4, target = 0.01, progress = TRUE))[1], " 1 evaluations")
  expect_silent(minimize(bowl, 4, max_evals = 20))
})
