audience <- function(x, reach = c(3, 2, 1)) sum(reach * sqrt(x))
media <- Simplex(c("tv", "web", "print"), total = 900, upper = c(tv = 300),
                 limits = list(Limit(c(web = 1, print = 1), lower = 100, name = "not all on tv")))

test_that("explain() prices what binds, and leaves the latest result alone", {
  result <- maximize(audience, media, method = "local", options = list(tolerance = 1e-10))
  found <- explain(audience, result, reach = c(6, 4, 2))
  expected <- data.frame(name = c("not all on tv", "tv"), side = c("lower", "upper"), bound = c(100, 300),
                         level = c(600, 300), price = c(0, 3 / sqrt(300) - 2 / sqrt(480)))
  expect_equal(found, expected, tolerance = 1e-4, ignore_attr = "nfev")
  expect_lte(attr(found, "nfev"), 10)
  expect_identical(last_result()$par, result$par)
})

test_that("explain() has no rows where nothing binds, and warns at a point that is no optimum", {
  bowl <- function(w) sum((w - 1:4 / 10)^2)
  expect_equal(nrow(explain(bowl, minimize(bowl, 4))), 0)
  start <- maximize(audience, media, x0 = c(300, 100, 500), max_evals = 1)
  expect_warning(explain(audience, start), "may not be an optimum", class = "rmpss_unfinished_warning")
  expect_error(explain(audience, start$par), "must be a result")
})

test_that("ranges() gives each coordinate's ends, without the choices", {
  loss <- function(x) sum((x$oven - c(1, 2))^2 * c(1, 4)) + (x$tin == "deep")
  result <- minimize(loss, list(tin = Choice(c("flat", "deep")), oven = Box(c(heat = 0, time = 0), 5)))
  expected <- data.frame(name = c("oven.heat", "oven.time"), lower = c(0.5, 1.75), x = c(1, 2), upper = c(1.5, 2.25))
  expect_equal(ranges(loss, result, within = 0.25), expected, tolerance = 1e-4, ignore_attr = "nfev")
})
