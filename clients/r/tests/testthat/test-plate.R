mix <- Simplex(c("water", "oil", "soap"))
shelf <- suggest(mix, count = 20)$points
made <- data.frame(shelf, gloss = sqrt(shelf[, "oil"] + 0.1))[1:14, ]
costs <- list(cost = ~ 4 * oil + soap)

test_that("formulas are text or one-sided, and need no column", {
  plan <- suggest(mix, made, 3, objective = "miss", formulas = c(costs, miss = "abs(gloss - 0.7)"))
  expect_named(plan$outputs, c("miss", "cost", "gloss"))
  expect_equal(plan$par[["oil"]], 0.39, tolerance = 0.05)
  expect_equal(plan$expected_outputs$cost, c(plan$points %*% c(0, 4, 1)))
  expect_equal(predict(plan, shelf)$expected_cost, c(shelf %*% c(0, 4, 1)))

  rows <- list(shelf[1:14, ], lapply(made$gloss, function(gloss) c(gloss = gloss)))
  again <- suggest(mix, rows, 3, objective = "miss", formulas = c(costs, miss = ~ abs(gloss - 0.7)))
  expect_identical(again$par, plan$par)
  expect_error(suggest(mix, made, objective = "f", formulas = c(f = "{glos}")), "at character 1: expected")
  expect_error(suggest(mix, formulas = list(f = 1)), "text or a one-sided formula", class = "rmpss_invalid_problem")
})

test_that("a plate shares a setting, or comes from a shelf", {
  expect_length(unique(suggest(mix, made, 4, same = "oil")$points[, "oil"]), 1)
  expect_setequal(suggest(mix, made, 6, candidates = shelf)$points[, "oil"], shelf[15:20, "oil"])
  expect_warning(suggest(mix, made, candidates = shelf[0, ]), "Only 0 of the 1")
})

test_that("a plan's front is a frontier", {
  wanted <- list(minimize = "cost", maximize = "gloss", count = 5)
  front <- suggest(mix, made, 2, formulas = costs, frontier = wanted)$front
  expect_s3_class(front, "rmpss_frontier")
  expect_named(as.data.frame(front), c("water", "oil", "soap", "cost", "gloss"))
  expect_equal(predict(front, front$points)$expected_gloss, front$outputs$gloss)
  expect_output(print(front), "5 points")
  withr::local_pdf(NULL)
  expect_identical(plot(front), front)
  expect_identical(dim(suggest(mix, frontier = wanted)$front$outputs), c(0L, 2L))
})

test_that("an older server is not left to ignore them", {
  newer <- call_once
  local_namespace_binding("call_once", function(endpoint, service, method, request, ...) {
    newer(endpoint, service, method, request[setdiff(names(request), plate_features)], ...)
  })
  asked <- list(formulas = costs, same = "oil", candidates = shelf, frontier = list(minimize = c("a", "b")))
  for (name in names(asked)) {
    expect_error(exec(suggest, mix, objective = "a", !!!asked[name]), name, class = "rmpss_server_error")
  }
})
