test_that("a function that can take noise, batch_size or earlier still gets them, and the search does not", {
  withr::local_options(rlib_message_verbosity = "quiet")
  expected <- minimize(function(w) bowl(w) + 2, 4, max_evals = 9)
  for (fn in c(
    function(w, noise, batch_size, earlier) bowl(w) + noise * batch_size + length(earlier),
    function(w, noise_level, batch_size = 1, earlier_days = 1) bowl(w) + noise_level * batch_size + sum(earlier_days),
    function(w, ...) bowl(w) + prod(...)
  )) {
    expect_identical(minimize(fn, 4, noise = 0.5, batch_size = 4, earlier = NULL, max_evals = 9), expected)
  }
})

test_that("they reach it in the order typed, through a wrapper too", {
  withr::local_options(rlib_message_verbosity = "quiet")
  got <- NULL
  fn <- function(w, ...) length(got <<- list(...))
  forward <- function(...) maximize(..., max_evals = 1)
  forward(noise = "loud", fn, a = 1, space = 2, 3, earlier = NULL, seed = 1, b = 4)
  expect_identical(got, list(noise = "loud", a = 1, 3, earlier = NULL, b = 4))
})

test_that("each goes to the search if the function cannot take it, and the user is told if it can", {
  withr::local_options(rlib_message_verbosity = "verbose")
  fn <- function(w, batch_size, noise_level) bowl(w) * batch_size + noise_level
  solve <- function() minimize(fn, 4, batch_size = 32, noise_level = 0, noise = 0.1, max_evals = 9)
  expect_snapshot(result <- solve())
  expect_gt(result$fun_error, 0)
  expect_identical(result$history$value[1], 32 * bowl(result$history$par[1, ]))
})

test_that("a function keeps its own objective and subject_to, and arguments that start as they do", {
  withr::local_options(rlib_message_verbosity = "quiet")
  expected <- minimize(function(w) bowl(w) + 6, 4, max_evals = 9)
  own <- function(w, objective, subject_to) bowl(w) + objective * subject_to
  expect_identical(minimize(own, 4, objective = 2, subject_to = 3, max_evals = 9), expected)
  expect_identical(minimize(own, 4, obj = 2, subject = 3, max_evals = 9), expected)
  expect_identical(minimize(function(w, ...) own(w, ...), 4, objective = 2, subject_to = 3, max_evals = 9), expected)
})

test_that("a function keeps its own context, errors and confidence, in a frontier too", {
  withr::local_options(rlib_message_verbosity = "quiet")
  own <- function(w, context, errors, confidence, scale) c(a = context * errors * confidence * scale, b = w[[1]])
  result <- minimize(own, 2, objective = "a", context = 2, errors = 3, confidence = 95, scale = 2, max_evals = 1)
  front <- frontier(own, 2, minimize = c("a", "b"), context = 2, errors = 3, confidence = 95, scale = 2, max_evals = 2)
  expect_identical(c(result$value, front$outputs$a[1]), c(1140, 1140))
})
