cap <- list(risk = c(NA, 0.12))
capped <- function(fn = portfolio, ..., subject_to = cap, max_evals = 120) {
  maximize(fn, 4, objective = "gain", subject_to = subject_to, max_evals = max_evals, ...)
}
rows_of <- function(w) t(apply(w, 1, portfolio))

test_that("the answer is the best within the bounds, though the start breaks them", {
  result <- capped(max_evals = 600)
  expect_identical(result$outputs, outputs_at(result$par))
  expect_identical(result$value, result$outputs[["gain"]])
  expect_lte(result$outputs[["risk"]], 0.12)
  # By Lagrange, each weight is (gain + shift) / variance, for the shift that meets the cap.
  weights <- function(shift) proportions((c(0.02, 0.05, 0.08, 0.11) + shift) / (1:4)^2)
  shift <- stats::uniroot(function(shift) portfolio(weights(shift))[["risk"]] - 0.12, c(-0.02, 1), tol = 1e-12)$root
  expect_equal(result$value, portfolio(weights(shift))[["gain"]], tolerance = 1e-3)

  tried <- result$evaluations
  expect_named(tried, c("w1", "w2", "w3", "w4", "gain", "risk", "largest"))
  expect_identical(unname(as.matrix(tried[5:7])), unname(t(apply(tried[1:4], 1, outputs_at))))
  expect_gt(tried$risk[1], 0.12)
  expect_true(all(tried$risk[result$history$evaluation] <= 0.12))
})

test_that("every way to write bounds and to return outputs gives the same run", {
  expected <- capped()
  for (risk in list(c(-Inf, 0.12), c(upper = 0.12), c(NA, "90%" = 0.12))) {
    expect_identical(capped(subject_to = list(risk = risk)), expected)
  }
  for (form in c(as.list, t, function(x) as.data.frame(t(x)))) {
    expect_identical(capped(function(w) form(portfolio(w))), expected)
  }
  by_row <- function(rows) lapply(asplit(rows, 1), as.list)
  for (form in c(identity, drop, as.data.frame, function(rows) as.list(as.data.frame(rows)), by_row)) {
    expect_identical(capped(function(w) form(rows_of(w)), vectorized = TRUE), expected)
  }
})

test_that("one named output is the same as a number, and may share a weight's name", {
  expected <- minimize(bowl, 4, max_evals = 1)
  for (vectorized in c(FALSE, TRUE)) {
    result <- minimize(function(w) list(w1 = bowl(w)), 4, objective = "w1", vectorized = vectorized, max_evals = 1)
    expect_identical(result$outputs, c(w1 = expected$value))
    expect_identical(result$evaluations$w1.1, expected$evaluations$value)
  }
  expect_length(expected$outputs, 0)
})

test_that("workers give the serial result", {
  expected <- capped(batch_size = 6)
  expect_identical(capped(batch_size = 6, workers = 2), expected)
  many <- at_top_level(function(w, one) t(apply(w, 1, one)))
  expect_identical(capped(many, one = portfolio, batch_size = 6, workers = 2, vectorized = TRUE), expected)
})

test_that("NA fails a point, unless it is in an output that nothing mentions", {
  patchy <- function(w) {
    outputs <- c(portfolio(w), note = NA, if (w[1] < 0.5) c(rare = 1))
    if (w[3] > 0.25) NA else if (w[4] > 0.15) replace(outputs, "risk", NA) else outputs
  }
  result <- capped(patchy, x0 = c(0.5, 0.2, 0.2, 0.1), max_evals = 300)
  expect_true(result$par[3] <= 0.25 && result$par[4] <= 0.15 && result$outputs[["risk"]] <= 0.12)
  tried <- result$evaluations
  expect_identical(is.na(tried$gain), tried$w3 > 0.25)
  expect_identical(is.na(tried$risk), tried$w3 > 0.25 | tried$w4 > 0.15)
  expect_identical(is.na(tried$rare), tried$w3 > 0.25 | tried$w1 >= 0.5)

  all_fail <- capped(function(w) rep(NA, nrow(w)), vectorized = TRUE, max_evals = 9)
  expect_identical(all_fail$status, "no_finite_value")
})

test_that("an impossible bound is named, and its result can be shown", {
  withr::local_pdf(NULL)
  result <- capped(subject_to = list(risk = c(NA, 0.01), largest = c(NA, 0.9)), max_evals = 600)
  expect_identical(result[c("status", "convergence")], list(status = "infeasible", convergence = 1L))
  expect_match(result$message, "risk")
  expect_no_match(result$message, "largest")
  expect_equal(result$outputs[["risk"]], 1 / sqrt(sum((10 / 1:4)^2)), tolerance = 1e-2)
  expect_output(print(result), "infeasible.*Outputs:\n +gain +risk +largest")
  expect_output(print(summary(result)), "Outputs:")
  expect_invisible(plot(result))
})

test_that("only a value within the bounds reaches the target", {
  result <- capped(target = 0.05, max_evals = 600)
  tried <- result$evaluations
  expect_identical(result$status, "target")
  expect_gt(tried$gain[1], 0.05)
  expect_identical(which(tried$gain >= 0.05 & tried$risk <= 0.12), nrow(tried))
})

test_that("the result on an error is the best so far within the bounds", {
  all <- capped()$evaluations
  first <- which(all$risk <= 0.12)[1]
  for (count in c(first, first + 17)) {
    result <- catch_cnd(capped(count_calls(portfolio, at = count + 1)$fn))$rmpss_result
    tried <- head(all, count)
    expect_identical(result$evaluations, tried)
    expect_identical(result$value, max(tried$gain[tried$risk <= 0.12]))
    expect_identical(result$outputs, outputs_at(result$par))
  }
})

test_that("a wrong output is named at once, and loses no evaluation", {
  counter <- count_calls(function(w) if (counter$calls < 8) portfolio(w) else c(gain = 1, rsik = 2))
  error <- expect_error(capped(counter$fn), "\"risk\".*\"gain\", \"rsik\"", class = "rmpss_bad_value")
  expect_identical(error$rmpss_result$evaluations, head(capped()$evaluations, 7))
  expect_snapshot(error = TRUE, {
    capped(function(w) c(gain = 1, risk = stats::quantile(w, 0.9)))
    capped(function(w) list(gain = 1, risk = "low"))
    capped(function(w) list(gain = 1, risk = 2, weights = w))
    capped(function(w) c(gain = 1, risk = 2, 3))
    capped(function(w) 1)
    capped(function(w) w[, 1], vectorized = TRUE, batch_size = 3)
    capped(function(w) list(gain = w[, 1], risk = 1), vectorized = TRUE, batch_size = 3)
    maximize(portfolio, 4)
    maximize(rows_of, 4, vectorized = TRUE, batch_size = 3)
  })
})

test_that("malformed demands are refused", {
  expect_snapshot(error = TRUE, {
    maximize(portfolio, 4, objective = 1)
    capped(subject_to = c(risk = 0.1))
    capped(subject_to = list(c(0, 1)))
    capped(subject_to = list(risk = 0.1))
    capped(subject_to = list(risk = c(upper = 0.1, least = 0)))
  })
  refuse <- function(call, pattern) expect_error(call, pattern, class = "rmpss_invalid_problem")
  refuse(capped(subject_to = list(risk = c(2, 1))), "risk")
  refuse(capped(subject_to = list(risk = c(0, NaN))), "risk")
  refuse(maximize(portfolio, 4, subject_to = cap), "objective")
  refuse(capped(method = "rmpss"), "objective|subject_to")
})

test_that("a run resumes and reconnects with all its outputs", {
  expected <- capped()
  run_id <- new_name()
  catch_cnd(capped(count_calls(portfolio, at = 14)$fn, run_id = run_id))
  rest <- count_calls(portfolio)
  expect_identical(expect_silent(capped(rest$fn, run_id = run_id)), expected)
  expect_equal(rest$calls, expected$counts[["function"]] - 13 + 1)

  server <- local_server()
  counter <- count_calls(portfolio, at = 14, mishap = server$restart)
  expect_identical(capped(counter$fn, server = server$address), expected)
  expect_equal(counter$calls, expected$counts[["function"]])
})

test_that("earlier outputs come in any form, and may be the answer", {
  first <- capped()
  tried <- first$evaluations
  points <- unname(as.matrix(tried[1:4]))
  go_on <- function(earlier) capped(earlier = earlier, x0 = c(0, 0, 0, 1), max_evals = 3)[c("par", "value")]
  expected <- go_on(tried)
  expect_gte(expected$value, first$value)
  rows <- lapply(asplit(points, 1), portfolio)
  for (outputs in list(tried[5:7], rows_of(points), rows)) expect_identical(go_on(list(points, outputs)), expected)
  expect_gte(go_on(list(rbind(points, 0.25), c(rows, NA)))$value, first$value)
  expect_error(go_on(tried[-6]), "risk", class = "rmpss_invalid_problem")
  expect_error(go_on(list(points, replace(rows, 2, list(c(gain = 1))))), "Row 2.*risk", class = "rmpss_invalid_problem")
})

test_that("the model's plots are of the objective", {
  withr::local_pdf(NULL)
  first <- capped(max_evals = 12)
  result <- capped(earlier = first$evaluations, max_evals = 8, seed = 1)
  model <- model_of_result(result, new_endpoint(NULL, NULL, NULL, NULL), NULL)
  expect_identical(model$values, c(first$evaluations$gain, result$evaluations$gain))
  expect_invisible(plot(result, c("history", "ternary", "fit")))
})

test_that("suggest() keeps to bounds on other columns", {
  withr::local_pdf(NULL)
  points <- suggest(4, count = 30)$points
  tried <- data.frame(points, rows_of(points))
  names(tried) <- c("w1", "w2", "w3", "w4", "largest", "tail.risk", "gain")
  bounds <- list("tail risk" = c(NA, 0.15))
  plan <- suggest(4, tried, 3, maximize = TRUE, noise = FALSE, objective = "gain", subject_to = bounds)
  expect_identical(plan$value, max(tried$gain[tried$tail.risk <= 0.15]))
  expect_equal(unname(plan$outputs), unname(outputs_at(plan$par)[1:2]))
  expect_equal(plan$expected_outputs$gain, plan$expected)
  expect_equal(plan$expected_outputs[["tail risk"]], rows_of(plan$points)[, "risk"], tolerance = 0.25)
  expect_named(as.data.frame(plan)[-(1:4)], c("expected", "expected_error", "expected_tail risk"))
  expect_output(print(plan), "expected_tail risk.*Outputs:")
  expect_invisible(plot(plan))

  bounds <- list("tail risk" = c(NA, 0.01))
  expect_warning(suggest(4, tried, objective = "gain", subject_to = bounds), class = "rmpss_suggest_warning")
})
