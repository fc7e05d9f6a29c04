test_that("blocks name the argument, the rule and the value", {
  expect_snapshot(error = TRUE, {
    Simplex(c(0.2, 0.8))
    Simplex(1e10)
    Simplex(3, total = "1")
    Simplex(3, at_most = NA)
    Simplex(3, upper = diag(3))
    Simplex(3, max_nonzero = 1.5)
    Simplex(3, limits = c(1, 1, 0))
    Limit("a", upper = 1)
    Box(c(a = 0, b = 0), c(a = 1, c = 1))
    Hull(iris)
  })
})

test_that("minimize() names the argument, the rule and the value", {
  expect_snapshot(error = TRUE, {
    minimize("bowl", 4)
    minimize(bowl, c(0.5, 0.5))
    minimize(bowl, list(2, 2))
    minimize(bowl, list(a = 2, b = "2"))
    minimize(bowl, Simplex(c("a", "b"), upper = c(a = 1, a = 0.5)))
    minimize(bowl, 4, x0 = list(1, 0, 0, 0))
    minimize(bowl, 4, options = list(first_decay = "fast"))
    minimize(bowl, 4, max_evals = Inf)
    minimize(bowl, 4, workers = 0)
  })
})

test_that("a function that returns the wrong thing is told what to return", {
  expect_snapshot(error = TRUE, {
    minimize(function(w) NULL, 4)
    minimize(function(w) w, 4)
    minimize(function(w) "1", 4)
    minimize(function(w) w, 4, vectorized = TRUE, max_evals = 1)
  })
  expect_error(minimize(identity, 4), class = "rmpss_bad_value")
})

test_that("the server's refusals come with their reason, before any evaluation", {
  refusal <- function(...) catch_cnd(minimize(function(w) stop("evaluated"), ...), "rmpss_invalid_problem")
  expect_identical(refusal(Simplex(3, lower = 0.5))$reason, "empty_space")
  expect_identical(refusal(Simplex(3, lower = NULL))$reason, "unbounded_space")
  expect_match(refusal(Simplex(c("a", "b"), upper = c("{x}" = 1)))$message, "{x}", fixed = TRUE)
  for (error in list(
    refusal(0), refusal(list()), refusal(Simplex(character())), refusal(Simplex(3, upper = numeric())),
    refusal(Simplex(3, upper = c(a = 0.5))), refusal(Simplex(3, lower = NA)), refusal(Box(1:2, 1:3)),
    refusal(Hull(matrix(0, 0, 2))), refusal(3, x0 = 1), refusal(list(a = 2), x0 = list(b = 1)),
    refusal(3, method = "newton"), refusal(3, options = c(speed = 1)), refusal(3, max_evals = 0)
  )) {
    expect_identical(error$reason, "malformed_problem")
  }
})
