blend <- Simplex(c("resin", "filler", "wax"))
strength_at <- function(points) drop(as.matrix(points) %*% c(30, 12, 10))
cost_at <- function(points) drop(as.matrix(points) %*% c(9, 1, 4))
measure <- function(w) c(note = 1, spread = 0.2, cost = cost_at(t(w)), strength = strength_at(t(w)))
cap <- list(cost = c(NA, 5))

tried <- withr::with_seed(1, {
  points <- proportions(matrix(stats::rexp(72), 24, dimnames = list(NULL, c("resin", "filler", "wax"))), 1)
  data.frame(points, strength = strength_at(points) + rnorm(24, sd = 0.2), cost = cost_at(points) + rnorm(24, sd = 0.1))
})
asked <- data.frame(resin = c(0.5, 0.2), filler = c(0.1, 0.5), wax = c(0.4, 0.3), row.names = c("rich", "lean"))

advise <- function(table = tried, ...) suggest(blend, table, 0, maximize = TRUE, objective = "strength", ...)
in_two_groups <- function(labels) transform(tried, group = rep(labels, 12), strength = strength + c(0, 20))
expect_near <- function(actual, expected, gap) expect_lt(max(abs(actual - expected)), gap)

test_that("a label finds its rows, whatever its type", {
  times <- as.POSIXct(c("2024-03-01 09:00", "2024-03-02 00:00"), tz = "UTC")
  for (labels in list(c("small", "large"), factor(c(60, 1)), c(NA, 1 / 3), c(FALSE, TRUE), as.Date(times), times)) {
    expect_no_warning(plan <- advise(in_two_groups(labels), context = list(group = labels[2])))
    expect_near(predict(plan, asked)$expected, strength_at(asked) + 20, 2)
  }
})

test_that("NA and NULL are a new label, and a list may have labels and errors with its points", {
  table <- transform(in_two_groups(c("a", "b")), spread = 0.2)
  plan <- advise(table, context = c(group = NA), errors = c(strength = "spread"))
  expect_near(predict(plan, asked)$expected, strength_at(asked) + 10, 7)
  pair <- list(table[names(table) != "strength"], table$strength)
  expect_identical(advise(pair, context = list(group = NULL), errors = list(strength = "spread"))$value, plan$value)
})

test_that("a fault is refused by name", {
  expect_snapshot(error = TRUE, {
    advise(context = "group")
    advise(context = list(group = c("a", "b")))
    advise(errors = c(strength = 0.2))
    advise(errors = list(strength = 0.2))
    advise(confidence = "high")
  })
  expect_error(advise(context = c(rig = "a")), "'rig'", class = "rmpss_invalid_problem")
  expect_error(advise(confidence = 0), "confidence", class = "rmpss_invalid_problem")
})

test_that("a plan has advice, and counts rows from 1", {
  tried$strength[7] <- 10 * tried$strength[7]
  tried$cost[which.max(tried$cost)] <- "\u22657"
  expect_warning(plan <- advise(tried, subject_to = cap, confidence = 0.99), class = "rmpss_suggest_warning")
  expect_identical(plan$outliers, 7L)
  expect_gte(plan$chance, 0.99)
  expect_near(plan$noise, 0.3, 0.25)
  expect_named(plan$output_errors, c("strength", "cost"))
  expect_named(which.max(plan$importance), "resin")
})

test_that("points are predicted in any form and number", {
  plan <- advise(subject_to = cap)
  said <- predict(plan, cbind(rev(asked), note = "new"))
  expect_named(said, c("expected", "expected_error", "expected_cost", "expected_cost_error", "chance"))
  expect_identical(rownames(said), rownames(asked))
  expect_near(said$expected_cost, cost_at(asked), 0.3)
  expect_near(said$chance, c(0, 1), 0.01)
  expect_equal(predict(plan, c(0.2, 0.5, 0.3))$expected, said$expected[2])
  expect_identical(dim(predict(plan, asked[0, ])), c(0L, 5L))

  many <- as.matrix(asked)[rep(1:2, 10001), ]
  expect_equal(predict(plan, many)$expected_cost, rep(said$expected_cost, 10001))
  many[20002, 1] <- NA
  expect_error(predict(plan, many), "Row 1 here is row 20001", class = "rmpss_invalid_problem")
})

test_that("a result and a frontier predict from their earlier rows and their own", {
  result <- maximize(
    measure, blend, objective = "strength", subject_to = cap, noise = TRUE, batch_size = 4, max_evals = 8,
    earlier = transform(in_two_groups(c("here", "there"))[2:13, ], spread = 0.2), context = c(group = "here"),
    errors = c(strength = "spread")
  )
  expect_near(predict(result, asked)$expected, strength_at(asked), 2)
  campaign <- campaign_of_run(result, NULL)
  expect_identical(vapply(campaign$evaluated$columns, `[[`, "", "name"), c("", "", "", "strength", "cost", "spread"))
  expect_identical(campaign$problem$batch_size, 4)
  expect_length(model_of_result(result, new_endpoint(NULL, NULL, NULL, NULL), NULL)$held_out, 20)

  front <- frontier(measure, blend, minimize = "cost", maximize = "strength", count = 3, max_evals = 20)
  expect_near(predict(front, asked)$expected_strength, strength_at(asked), 1)
})

test_that("an older server suggests and draws, but ignores nothing", {
  result <- minimize(function(w) cost_at(t(w)), blend, earlier = tried[-4], batch_size = 2, max_evals = 4)
  newer <- call_once
  older <- function(endpoint, service, method, request, ...) {
    request$evaluated <- NULL
    request$problem[c("context", "errors", "confidence")] <- NULL
    response <- newer(endpoint, service, method, request, ...)
    replace(response, c("noise", "chance", "importance"), list(NULL, 0, list()))
  }
  local_namespace_binding("call_once", older)

  plan <- advise()
  expect_identical(unname(c(plan$noise, plan$chance, plan$importance)), c(NaN, NaN))
  expect_length(model_of_result(result, new_endpoint(NULL, NULL, NULL, NULL), NULL)$held_out, 28)
  expect_identical(catch_cnd(advise(confidence = 0.9), "rmpss_server_error")$reason, "outdated_server")
  expect_identical(catch_cnd(predict(result, asked), "rmpss_server_error")$reason, "outdated_server")
})
