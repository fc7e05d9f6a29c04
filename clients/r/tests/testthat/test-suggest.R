doses <- Simplex(c("oak", "ash", "elm", "yew"), total = 100, step = 1)
yield <- function(points) -apply(points[, 1:4] / 100, 1, bowl)

test_that("a campaign goes from plan to table to plan", {
  first <- suggest(doses, count = 10, maximize = TRUE)
  expect_null(first$par)
  tried <- as.data.frame(first)
  expect_named(tried, c("oak", "ash", "elm", "yew", "expected", "expected_error"))
  tried$yield <- yield(tried)

  ask <- function(...) suggest(doses, tried, 4, maximize = TRUE, noise = FALSE, ...)
  plan <- ask()
  expect_identical(plan, ask())
  expect_identical(plan[c("value", "fun_error")], list(value = max(tried$yield), fun_error = 0))
  expect_equal(plan$par, first$points[which.max(tried$yield), ])
  expect_true(all(is.finite(plan$expected) & plan$expected_error >= 0))

  points <- rbind(first$points, plan$points, ask(pending = as.data.frame(plan))$points)
  expect_identical(anyDuplicated(points), 0L)
  expect_identical(rowSums(points), rep(100, 18))
  expect_error(ask(remaining = 3), "remaining", class = "rmpss_invalid_problem")
})

test_that("a list of blocks gives points as a vectorized function takes them", {
  space <- list(mix = 2, oven = Box(c(heat = 20), 80))
  points <- suggest(space, count = 5, seed = 3)$points
  plan <- suggest(space, list(points, points$mix[, 1] + points$oven[, "heat"]), 1, pending = points)
  expect_identical(lapply(plan$points, dim), list(mix = 1:2, oven = c(1L, 1L)))
  expect_named(plan$par$oven, "heat")
  expect_named(as.data.frame(plan), c("mix.w1", "mix.w2", "oven.heat", "expected", "expected_error"))
})

test_that("a finite space may run out, with a warning", {
  expect_warning(plan <- suggest(Simplex(2, step = 0.5), count = 9, noise = FALSE), class = "rmpss_suggest_warning")
  expect_setequal(plan$points[, 1], c(0, 0.5, 1))
})

test_that("a server's token and its absence are handled as for a run", {
  server <- withr::with_envvar(c(RMPSS_TOKEN = "sesame"), local_server())
  expect_identical(suggest(3, server = server$address, token = "sesame"), suggest(3))
  expect_identical(catch_cnd(suggest(3, server = server$address), "rmpss_server_error")$reason, "bad_token")
  server$process$kill()
  expect_error(suggest(3, server = server$address), "No rmpss server answered", class = "rmpss_server_error")
})

test_that("a plan prints its suggestions and the best point", {
  plan <- suggest(doses, count = 2)
  # The search's points may change between releases.
  plan$points[] <- c(10, 0, 20, 50, 30, 25, 40, 25)
  informed <- utils::modifyList(plan, list(
    expected = c(71.234, 68.1), expected_error = c(1.25, 4), par = c(10, 25, 30, 35), value = 70.5, fun_error = 0.987
  ))
  expect_snapshot({
    plan
    informed
    suggest(doses, count = 0)
  })
  expect_output(print(suggest(30)), "first 20 of 30")
})
