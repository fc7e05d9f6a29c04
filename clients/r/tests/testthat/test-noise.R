# It looks noisy, but gives a resumed run the same values.
rough <- function(w) bowl(w) + 0.02 * sin(1e5 * (w[1] + 2 * w[2]))
known <- rbind(diag(4), 0.25, c(0.5, 0.5, 0, 0))
earlier <- list(known, apply(known, 1, rough))
break_down <- function() stop("no licence")

# A watched function has `...`, and so would take the search's arguments.
plates <- function(fn, ..., noise = TRUE, given = earlier, max_evals = 16) {
  minimize(function(w) fn(w), 4, noise = noise, batch_size = 6, earlier = given, max_evals = max_evals, ...)
}

test_that("plates come whole, earlier rows count nowhere, and the answer has an error bar", {
  sizes <- bars <- numeric()
  many <- function(w) {
    sizes <<- c(sizes, nrow(w))
    apply(w, 1, rough)
  }
  result <- plates(many, vectorized = TRUE, callback = function(result) bars <<- c(bars, result$fun_error))
  expect_identical(sizes, c(6, 6, 4))
  expect_equal(c(result$counts[["function"]], nrow(result$evaluations)), c(16, 16))
  expect_true(length(bars) == 3 && all(bars > 0))
  expect_identical(result, plates(rough))
  expect_identical(minimize(bowl, 4, noise = 0, max_evals = 3)$fun_error, 0)
})

test_that("a plate of several chunks comes whole, and outlives its server", {
  server <- local_server()
  solve <- function(fn, ...) minimize(fn, Box(0, rep(1, 8192)), batch_size = 18, max_evals = 18, ...)
  sizes <- numeric()
  whole <- solve(vectorized = TRUE, function(w) {
    sizes <<- c(sizes, nrow(w))
    apply(w, 1, sum)
  })
  expect_identical(sizes, 18)
  seen <- watch(sum, at = 18, mishap = server$restart)
  expect_identical(solve(function(w) seen$fn(w), server = server$address), whole)
  expect_evaluations(whole, seen)
})

test_that("a run resumes in the middle of a plate with its evaluations whole", {
  run_id <- basename(tempfile())
  seen <- watch(rough, at = 9, mishap = break_down)
  expect_error(plates(seen$fn, run_id = run_id), "no licence")
  again <- watch(rough)
  expect_identical(plates(again$fn, run_id = run_id), plates(rough))
  expect_length(again$values, 8)
})

test_that("a lucky value neither cuts a plate short nor displaces the estimate", {
  lucky <- watch(function(w) if (length(lucky$values) == 1) -1 else rough(w))
  expect_identical(plates(lucky$fn, target = -0.99, max_evals = 6)$counts[["function"]], 6)

  estimate <- NULL
  seen <- watch(function(w) if (length(seen$values) == 6) -9 else rough(w), at = 9, mishap = break_down)
  result <- catch_cnd(plates(seen$fn, callback = function(result) estimate <<- result))$rmpss_result
  expect_identical(result[c("par", "value", "fun_error")], estimate[c("par", "value", "fun_error")])
  expect_identical(min(result$history$value), -9)
  expect_evaluations(result, seen)
})

test_that("after an error, values are ranked here only if there is no estimate and no better earlier row", {
  seen <- watch(at = 4, mishap = break_down)
  result <- catch_cnd(plates(seen$fn, given = NULL))$rmpss_result
  expect_best_of(result, seen)
  expect_identical(result$fun_error, NaN)

  seen <- watch(at = 4, mishap = break_down)
  result <- catch_cnd(plates(seen$fn, noise = FALSE, given = list(centre, -1)))$rmpss_result
  expect_equal(result[c("par", "value", "fun_error")], list(par = centre, value = -1, fun_error = 0))
  expect_identical(min(result$history$value), min(seen$values))
})

test_that("bounds on a noisy output hold for its estimate", {
  withr::local_seed(1)
  noisy <- function(w) portfolio(w)[c("gain", "risk")] + stats::rnorm(2, sd = 0.003)
  bounds <- list(risk = c(NA, 0.12))
  result <- maximize(noisy, 4, objective = "gain", subject_to = bounds, noise = TRUE, batch_size = 8, max_evals = 48)
  expect_lte(result$outputs[["risk"]], 0.12)
  expect_gt(result$value, 0.055)
  expect_lt(max(abs(result$outputs - outputs_at(result$par)[1:2])), 0.005)
})
