test_that("a turnover leaves untraded weights exactly as held, whatever their order", {
  held <- c(c = 0.3, a = 0.6, b = 0.1)
  result <- maximize(function(w) sum(w * 1:3), Simplex(c("a", "b", "c"), limits = Turnover(held, 0.2)))
  expect_equal(result$par, c(a = 0.5, b = 0.1, c = 0.4))
  expect_identical(result$par[["b"]], 0.1)
})

test_that("members are names, indices from 1 or a mask", {
  for (members in list(c("a", "b"), 1:2, c(TRUE, TRUE, FALSE))) {
    space <- Simplex(c("a", "b", "c"), step = 0.1, limits = Count(members, upper = 1))
    expect_equal(minimize(function(w) sum((w - c(0.5, 0.4, 0.1))^2), space)$par, c(a = 0.7, b = 0, c = 0.3))
  }
  expect_error(minimize(sum, Simplex(3, limits = Count(0, upper = 1))), "indices from 1 to 3")
  expect_error(Count(list(a = NA)), "names, indices or a logical mask")
})

test_that("a box takes steps and log scales by name", {
  space <- Box(c(rate = 1e-6, depth = 1), c(1, 9), step = c(depth = 2), log = c(rate = TRUE))
  result <- minimize(function(x) log(x[["rate"]] / 1e-4)^2 + (x[["depth"]] - 4.6)^2, space, max_evals = 300)
  expect_equal(result$par, c(rate = 1e-4, depth = 4), tolerance = 1e-5)
})

test_that("the function gets the option itself, and tables and summaries show it", {
  space <- list(w = 3, bend = Choice(list(sine = sin, cosine = cos)), size = Choice(c(64, 1, 0)))
  fn <- function(x) x$bend(0) + abs(x$size - 1) + sum(x$w^2)
  result <- minimize(fn, space, x0 = list(bend = "cosine", size = 0), max_evals = 40)
  expect_identical(result$par[c("bend", "size")], list(bend = sin, size = 1))
  expect_identical(as.list(result$evaluations[1, c("bend", "size")]), list(bend = "cosine", size = 0))
  expect_output(print(result), "bend: sine\nsize: 1")
  expect_output(print(summary(result)), "3 of 3 non-zero.*bend: sine")
  withr::with_pdf(NULL, expect_no_error(plot(result, which = c("history", "ternary", "fit"))))

  plan <- suggest(space, result$evaluations, count = 2, noise = FALSE, pending = result$par)
  expect_identical(plan$par$bend, sin)
  expect_true(all(as.data.frame(plan)$bend %in% c("sine", "cosine")))
  expect_output(print(plan), "bend: sine")
  expect_error(minimize(fn, space, x0 = list(size = 2)), "one of the options")
})

test_that("a choice may be the whole space, and a batch of it is a vector", {
  result <- minimize(nchar, Choice(c("three", "a", "to")), vectorized = TRUE)
  expect_identical(result[c("par", "status")], list(par = "a", status = "exhausted"))
  expect_identical(minimize(nchar, Choice(factor(c("to", "a"))))$par, "a")
})

test_that("limits across blocks take lists by block", {
  blocks <- list(a = Simplex(c("tv", "web")), b = 2)
  cap <- Limit(list(a = c(tv = 1), b = c(1, 0)), upper = 0.5)
  space <- Space(blocks, limits = list(cap, Count(list(b = 1), upper = 0)))
  expect_equal(maximize(function(x) x$a[["tv"]] + 2 * x$b[1], space)$par, list(a = c(tv = 0.5, web = 0.5), b = c(0, 1)))
  expect_error(minimize(sum, Space(blocks, limits = Limit(1, upper = 1))), "a list by the names of the blocks")
  expect_error(minimize(sum, Simplex(2, limits = Limit(list(a = 1), upper = 1))), "unless the limit is in a Space")
})
