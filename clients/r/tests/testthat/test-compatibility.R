# What users' code relies on. A release may add to these, and never changes them.
solver <- function(fn, space, ..., x0 = NULL, method = "adaptive", options = NULL, max_evals = NULL,
                   max_seconds = NULL, target = NULL, seed = 0, vectorized = FALSE, workers = NULL, callback = NULL,
                   progress = NULL, server = NULL, token = NULL, ca_file = NULL, run_id = NULL, noise = FALSE,
                   batch_size = NULL, earlier = NULL, objective = NULL, subject_to = NULL, context = NULL,
                   errors = NULL, confidence = NULL) {
  NULL
}
promised_exports <- list(
  minimize = solver,
  maximize = solver,
  frontier = function(fn, space, ..., minimize = NULL, maximize = NULL, count = 50, subject_to = NULL, x0 = NULL,
                      method = "adaptive", options = NULL, max_evals = NULL, max_seconds = NULL, seed = 0,
                      noise = FALSE, batch_size = NULL, earlier = NULL, vectorized = FALSE, workers = NULL,
                      callback = NULL, progress = NULL, server = NULL, token = NULL, ca_file = NULL, run_id = NULL,
                      context = NULL, errors = NULL, confidence = NULL) {
    NULL
  },
  suggest = function(space, earlier = NULL, count = 1, ..., maximize = FALSE, pending = NULL, noise = TRUE,
                     remaining = NULL, objective = NULL, seed = 0, server = NULL, token = NULL, ca_file = NULL,
                     subject_to = NULL, context = NULL, errors = NULL, confidence = NULL, formulas = NULL, same = NULL,
                     candidates = NULL, frontier = NULL) {
    NULL
  },
  Study = function(run_id, space = NULL, x0 = NULL, maximize = FALSE, max_evals = NULL, target = NULL, seed = 0,
                   noise = FALSE, objective = NULL, subject_to = NULL, earlier = NULL, context = NULL, errors = NULL,
                   confidence = NULL, server = NULL, token = NULL, ca_file = NULL) {
    NULL
  },
  explain = function(fn, result, ..., vectorized = FALSE, workers = NULL, server = NULL, token = NULL, ca_file = NULL) {
    NULL
  },
  ranges = function(fn, result, within, ..., vectorized = FALSE, workers = NULL, server = NULL, token = NULL,
                    ca_file = NULL) {
    NULL
  },
  Simplex = function(weights, ..., total = 1, at_most = FALSE, prices = NULL, lower = 0, upper = NULL,
                     limits = list(), max_nonzero = NULL, smallest_nonzero = NULL, step = NULL) {
    NULL
  },
  Limit = function(coefficients, ..., lower = NULL, upper = NULL, name = NULL) NULL,
  Turnover = function(held, upper, ..., name = NULL) NULL,
  Gross = function(upper, ..., name = NULL) NULL,
  Count = function(members = NULL, ..., lower = NULL, upper = NULL, name = NULL) NULL,
  Box = function(lower, upper, ..., step = NULL, log = FALSE, limits = list()) NULL,
  Choice = function(options) NULL,
  Space = function(blocks, ..., limits = list()) NULL,
  Hull = function(vertices) NULL,
  Sphere = function(m) NULL,
  has_server = function() NULL,
  install_server = function() NULL,
  last_result = function() NULL
)
predictor <- function(object, newdata, ..., server = NULL, token = NULL, ca_file = NULL) NULL
promised_methods <- list(
  predict.rmpss_frontier = predictor,
  predict.rmpss_plan = predictor,
  predict.rmpss_result = predictor,
  predict.rmpss_study = predictor,
  print.rmpss_study = print,
  print.rmpss_trial = print,
  as.data.frame.rmpss_frontier = as.data.frame,
  plot.rmpss_frontier = function(x, outputs = NULL, ...) NULL,
  print.rmpss_frontier = function(x, digits = max(3, getOption("digits") - 3), ...) NULL,
  as.data.frame.rmpss_plan = as.data.frame,
  plot.rmpss_plan = function(x, which = c("ternary", "fit"), ..., weights = NULL, server = NULL, token = NULL,
                             ca_file = NULL) {
    NULL
  },
  print.rmpss_plan = function(x, digits = max(3, getOption("digits") - 3), ...) NULL,
  plot.rmpss_result = function(x, which = c("history", "par"), ..., weights = NULL, server = NULL, token = NULL,
                               ca_file = NULL) {
    NULL
  },
  print.rmpss_result = function(x, digits = getOption("digits"), ...) NULL,
  summary.rmpss_result = function(object, ...) NULL,
  print.summary.rmpss_result = function(x, digits = getOption("digits"), ...) NULL
)
promised_of_study <- list(
  ask = function(lease = NULL) NULL,
  ask_batch = function(count, lease = NULL) NULL,
  tell = function(trial, value) NULL,
  release = function(trial) NULL,
  add = function(table) NULL,
  work = function(fn, ..., workers = NULL, timeout = NULL) NULL
)

# Whether every call that suits `old` means the same to `new`.
is_compatible <- function(new, old) {
  was <- as.list(formals(old))
  is <- as.list(formals(new))
  by_position <- seq_len(match("...", names(was), nomatch = length(was)))
  added <- is[setdiff(names(is), c(names(was), "..."))]
  identical(names2(is)[by_position], names2(was)[by_position]) &&
    all(names(was) %in% names(is)) &&
    all(vapply(names(was), function(name) is_missing(was[[name]]) || identical(is[name], was[name]), logical(1))) &&
    !any(vapply(added, is_missing, logical(1)))
}

test_that("every export and method is promised, and keeps its promise", {
  expect_setequal(getNamespaceExports("rmpss"), names(promised_exports))
  methods <- getNamespaceInfo("rmpss", "S3methods")
  expect_setequal(paste(methods[, 1], methods[, 2], sep = "."), names(promised_methods))

  promised <- c(promised_exports, promised_methods)
  for (name in names(promised)) {
    expect_true(is_compatible(get(name, asNamespace("rmpss")), promised[[name]]), label = name)
  }
})

test_that("a result, its summary, a plan and a frontier keep their fields", {
  result <- minimize(bowl, 4, max_evals = 5)
  expect_identical(names(result)[1:5], names(stats::optim(centre, bowl)))
  lacks <- function(x, ...) setdiff(c(...), names(x))
  expect_length(lacks(result, "status", "nit", "history", "evaluations", "fun_error", "outputs"), 0)
  expect_length(lacks(suggest(2), "points", "expected", "expected_error", "par", "value", "fun_error"), 0)
  expect_length(lacks(suggest(2), "outputs", "expected_outputs"), 0)
  expect_length(lacks(suggest(2), "output_errors", "chance", "noise", "outliers", "importance"), 0)
  front <- frontier(function(w) c(a = w[1], b = w[2]), 2, minimize = c("a", "b"), max_evals = 5)
  expect_length(lacks(front, "points", "outputs", "counts", "convergence", "message", "status", "nit"), 0)
  expect_length(lacks(front, "evaluations"), 0)
  expect_length(lacks(result$history, "evaluation", "value", "par"), 0)
  expect_length(lacks(summary(result), "message", "status", "value", "nit", "evaluations", "milestones", "par"), 0)
})

test_that("a study keeps its methods, and a trial its fields", {
  study <- Study(new_name(), 2)
  expect_setequal(names(study), c(names(promised_of_study), "result", "pending"))
  for (name in names(promised_of_study)) {
    expect_true(is_compatible(study[[name]], promised_of_study[[name]]), label = name)
  }
  expect_named(study$ask(), c("id", "x"))
})

test_that("the comparison tells additions from breaks", {
  old <- function(a, b = 1, ..., c = 2) NULL
  expect_true(is_compatible(function(a = 0, b = 1, ..., d = 3, c = 2) NULL, old))
  expect_true(is_compatible(function(a, b = 1) NULL, function(a) NULL))
  breaks <- c(
    removed = function(a, b = 1, ...) NULL,
    renamed = function(x, b = 1, ..., c = 2) NULL,
    reordered = function(b = 1, a, ..., c = 2) NULL,
    inserted = function(a, b = 1, d = 3, ..., c = 2) NULL,
    other_default = function(a, b = 1, ..., c = 3) NULL,
    no_default = function(a, b, ..., c = 2) NULL,
    no_dots = function(a, b = 1, c = 2) NULL,
    required = function(a, b = 1, ..., c = 2, d) NULL
  )
  expect_named(Filter(function(new) is_compatible(new, old), breaks), character())
})
