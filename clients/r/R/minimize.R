new_optimizer <- function(goal) {
  force(goal)
  function(fn, space, ..., x0 = NULL, method = "adaptive", options = NULL, max_evals = NULL, max_seconds = NULL,
           target = NULL, seed = 0, objective = NULL, subject_to = NULL, noise = FALSE, batch_size = NULL,
           earlier = NULL, context = NULL, errors = NULL, confidence = NULL, vectorized = FALSE, workers = NULL,
           callback = NULL, progress = NULL, server = NULL, token = NULL, ca_file = NULL, run_id = NULL) {
    call <- current_env()
    given <- typed_names(sys.call(), parent.frame())
    check_no_abbreviation(given)
    check_evaluation(fn, vectorized, workers, callback, progress, call)
    endpoint <- new_endpoint(server, token, ca_file, call)
    run_id <- as_run_id(run_id, call)
    args <- arguments_for(fn, list(...), given, shared_names, call)

    demands <- encode_demands(objective, subject_to, call)
    modelling <- encode_modelling(context, errors, confidence, call)
    campaign <- new_campaign(as_blocks(space, x0, call), goal, seed, noise, earlier, demands, modelling, call)
    search <- encode_search(campaign$blocks, x0, method, options, max_evals, max_seconds, target, batch_size, call)
    link <- new_link(endpoint, c(campaign$problem, search), campaign$blocks, run_id, call)
    run_problem(link, campaign, fn, args, vectorized, workers, callback, progress)
  }
}

#' Find the best point of a function
#'
#' @description
#' `minimize()` finds the point of `space` where `fn` is lowest, and `maximize()` the point where it is highest.
#' `fn` needs no derivative, and may have kinks, steps and many local optima. It sees only points of the space,
#' and none twice unless there is `noise`. If you have measurements and no function, see [suggest()]. For a trade-off
#' between outputs, see [frontier()].
#'
#' An error, Esc or Ctrl-C does not lose the run: see [last_result()] and [rmpss_error].
#'
#' @section Several outputs:
#' A function may return a named vector or list of numbers, such as `c(gain = 0.07, risk = 0.12)`. Vectorized, it
#' returns a data frame, a matrix or a list with a column for each output, or a list with each row's outputs. Outputs
#' that no argument names are kept too. A bare `NA` marks a failed point, and so does `NA`, `NaN` or an infinity in an
#' output that an argument names.
#'
#' `subject_to` bounds outputs, as in `list(risk = c(NA, 0.1), ph = c(6.5, 7.5))`. They are known only by evaluating,
#' so `fn` may see points that break them. The answer keeps them exactly, and equal bounds to 1e-8 of that output's
#' range; with `noise`, see `confidence`. If no point was found within them, the status is `"infeasible"`.
#'
#' @section Tables:
#' `earlier` is one of:
#'
#' * A data frame with a column for each coordinate, in any order, named as `"bonds"` or `"w3"`, after `"block."` in
#'   a list of blocks. The values are in the column `value`, or else in the only other column of numbers. Other
#'   columns are ignored. A result's `evaluations` are such a data frame.
#' * A list of points and their values.
#' * A [Study()], which stands for the `evaluations` of its result.
#'
#' With several outputs, each that an argument names has a column of that name, in place of the values. In a list, they
#' follow the points in any form that a vectorized function may return.
#'
#' Points, there or in the `pending` of [suggest()], are a data frame; a matrix with a row for each, or a list of
#' such matrices by block; or a list of single points.
#'
#' Text and factors are read as the numbers that they spell. A value that is `NA` marks a failure. Rows may repeat
#' or lie outside the space: those inform the search, and are never the answer. Rows that miss the total by rounding
#' are kept. An `NA` in a bounded output says that it was not measured, and the rest of the row counts. A text such as
#' `"<38"` or `">=70"` is a result beyond a limit.
#'
#' @section Arguments that your function can take:
#' `objective`, `subject_to`, `noise`, `batch_size`, `earlier`, `context`, `errors` and `confidence` go to `fn`, and not
#' to the search, if `fn` can take them: by name, by the start of a name, or in its own `...`. In [frontier()], only the
#' last three do. A message says so, once in a session. To give one to the search, wrap the function:
#' `minimize(function(w) simulate(w, noise = 0.1), 4, noise = TRUE)`.
#'
#' @section Parallel evaluation:
#' `workers` is a number of R processes to start for this run; a socket cluster from [parallel::makeCluster()]; or
#' `"future"`, for the current [future::plan()]. Workers do not need this package.
#'
#' `fn`, `...`, and the global variables and attached packages that they name go to each worker once. A variable
#' that a worker already has in its global environment is used in place of yours, which suits what cannot be
#' sent, such as a compiled function. Cheap points travel in chunks, and costly ones singly to whichever worker is
#' free.
#'
#' The points and the result are those of a serial run, except that evaluations under way when `target` is reached
#' are finished and counted. So the search does not know of the workers, and with a small budget it asks for one point
#' at a time: set `batch_size` to keep them busy. A warning says so if the first ten batches each had one point.
#'
#' @section Resuming:
#' A run with a `run_id` is written to the server's journal as it goes, and the same call resumes it: after an error,
#' an interrupt, or the death of R or the server. Without `noise` or `batch_size`, one stored value is checked first,
#' with a warning if `fn` has changed. A finished run gives its result again, or goes on if `max_evals`,
#' `max_seconds` or `target` now leave more to do. Any other change to the problem is refused.
#'
#' When the server of a journalled run is lost, R keeps calling it for `RMPSS_RECONNECT_SECONDS` (an environment
#' variable; 60 by default), and then carries on with nothing evaluated twice.
#'
#' @param fn The function. Its first argument is a point: a numeric vector, or a list of them if `space` is a list.
#'   It returns one number. `NA`, `NaN` or an infinity marks a failed point, which is worse than any number.
#'   With `objective`, it returns several: see "Several outputs".
#' @param space A number of weights that sum to 1; a [Simplex()], [Box()], [Hull()] or [Sphere()]; or a named list
#'   of those.
#' @param ... Further arguments for `fn`.
#' @param x0 The first point; for a list of blocks, a list that may leave some out. Names are matched, and name a
#'   block that has none. An infeasible start is moved, with a warning unless it was off by rounding.
#' @param method `"adaptive"`; `"local"` for one descent from the start; or `"rmpss"` for the published algorithm.
#' @param options A named list of settings. Method `"local"` has `tolerance`, the share of its gain that it may leave,
#'   by default 1e-9. Method `"rmpss"` has `initial_step`, `first_decay`, `later_decay`, `step_threshold`,
#'   `sparsity_threshold`, `move_tolerance`, `max_iterations` and `max_passes`.
#' @param max_evals The most points to evaluate. Method `"adaptive"` uses a budget up; with none, it ends when
#'   restarts stop helping.
#' @param max_seconds The time after which no evaluation is started.
#' @param target Ends the run once a value is at least this good; with `noise`, once the estimate is. Only
#'   points within `subject_to` count.
#' @param seed The same problem and seed give the same points in the same order. R's own random numbers are left
#'   alone.
#' @param objective The name of the output to optimise, if `fn` returns several.
#' @param subject_to A named list with a lower and an upper bound for some outputs. `NA`, `-Inf` or `Inf` is no bound,
#'   and `c(upper = 0.1)` is the same as `c(NA, 0.1)`. See "Several outputs".
#' @param noise `TRUE` if one point gives different values, or their standard deviation. Points may then be
#'   repeated, and the answer is an estimate with a standard error.
#' @param batch_size Every batch but the last has exactly this many points, chosen to be worth evaluating together.
#'   A vectorized function gets each batch whole, unless `workers` share it.
#' @param earlier Evaluations made before the run, which count towards no budget: see "Tables".
#' @param context A named list with, for each column of labels in `earlier`, the label that the answer is for, as in
#'   `list(rig = "large")`. `NA` or `NULL` stands for a new, typical one. Labels are modelled and never chosen. A run's
#'   own evaluations have these.
#' @param errors For an output, or the column of values, the name of the column of `earlier` that has each row's
#'   standard error, as in `c(yield = "spread")`. An output of that name gives it for a run's own evaluations. It needs
#'   `noise`.
#' @param confidence With `noise`, the answer meets the inequalities of `subject_to` with at least this probability, if
#'   any point does. By default it is 0.9.
#' @param vectorized If `TRUE`, `fn` takes a matrix with one row per point, or a list of such matrices, and returns
#'   one value per row, or a column for each output.
#' @param workers `NULL` to evaluate in this process; else see "Parallel evaluation".
#' @param callback A function that gets the result so far after each batch. Returning `TRUE` stops the run.
#' @param progress Whether to show a progress bar. By default, a long run in an interactive session has one.
#' @param server `"host:port"` or `"https://host:port"`; else the environment variable `RMPSS_SERVER`; else a
#'   private server is started, which ends when R does. See [install_server()].
#' @param token The server's bearer token; else the environment variable `RMPSS_TOKEN`, which is safer, since a
#'   traceback shows a call as it was typed.
#' @param ca_file A PEM file of the certificate authorities to trust for an `https` server, in place of the system's.
#' @param run_id A name for the run, of up to 200 characters: see "Resuming".
#' @returns An [rmpss_result].
#' @references Das, P. (2021). Recursive modified pattern search on high-dimensional simplex: a blackbox
#'   optimization technique. *Sankhya B*, 83.
#' @examplesIf has_server()
#' # The portfolio whose worst day was least bad.
#' returns <- diff(log(EuStockMarkets))
#' worst_day <- function(w, returns) min(returns %*% w)
#' maximize(worst_day, Simplex(colnames(returns), upper = 0.6), returns = returns)
#'
#' # The most gain for a given risk.
#' portfolio <- function(w) c(gain = mean(returns %*% w), risk = sd(returns %*% w))
#' maximize(portfolio, 4, objective = "gain", subject_to = list(risk = c(NA, 0.008)), max_evals = 400)$outputs
#'
#' # A whole batch in one call.
#' minimize(function(w) rowSums((w - 0.25)^2), 4, x0 = c(1, 0, 0, 0), vectorized = TRUE, max_evals = 200)$par
#'
#' # Noisy measurements by the plate, and then one more plate.
#' plate <- function(w) w[, 1] * w[, 2] + rnorm(nrow(w), sd = 0.01)
#' first <- maximize(plate, 3, noise = TRUE, batch_size = 8, vectorized = TRUE, max_evals = 16)
#' maximize(plate, 3, noise = TRUE, batch_size = 8, vectorized = TRUE, max_evals = 8, earlier = first$evaluations)
#' @export
minimize <- new_optimizer("minimize")

#' @rdname minimize
#' @export
maximize <- new_optimizer("maximize")

check_evaluation <- function(fn, vectorized, workers, callback, progress, call) {
  check_that(is.function(fn), fn, "a function", "fn", call)
  check_that(is.null(callback) || is.function(callback), callback, "a function", "callback", call)
  check_flag(vectorized, call = call)
  check_flag(progress, optional = TRUE, call = call)
  check_workers(workers, call)
}

# In the C locale, as under cron, R would spell out the bytes of an accented name, and so miss its run.
as_run_id <- function(run_id, call) {
  if (is.null(run_id)) {
    return("")
  }
  check_that(is_string(run_id) && nzchar(run_id), run_id, "a string that is not empty", "run_id", call)
  if (Encoding(run_id) != "latin1" && validUTF8(run_id)) Encoding(run_id) <- "UTF-8"
  if (!validUTF8(enc2utf8(run_id))) {
    abort_problem("{.arg run_id} is not valid text.", call)
  }
  run_id
}
