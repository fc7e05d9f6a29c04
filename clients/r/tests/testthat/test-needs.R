ping <- at_top_level(function(n) if (n > 0) ping(n - 1) else k)

needs_of <- function(code) {
  local_bindings(k = 1, a = 2, b = 3, y = 4, unused = 5, .env = globalenv())
  local_bindings(ping = ping, .env = globalenv())
  find_needs(eval(substitute(code), globalenv()))
}

test_that("a global is found behind a recursive helper and a local of the same name", {
  needs <- needs_of(local({
    k <- 10
    function(w) k * ping(w)
  }))
  expect_setequal(names(needs$globals), c("ping", "k"))
  expect_identical(needs$globals$k, 1)
})

test_that("lists, formulas and wrapped functions are searched", {
  needs <- needs_of(list(list(function(w) a), y ~ 1, Vectorize(function(w) b), iris, sum, NULL))
  expect_setequal(names(needs$globals), c("a", "y", "b"))
})

test_that("a package is named, not copied, and a missing argument is passed over", {
  needs <- needs_of((function(absent) function(w) if (w > 0) dnorm(w) else absent)())
  expect_length(needs$globals, 0)
  expect_setequal(needs$packages, c("base", "stats"))
})
