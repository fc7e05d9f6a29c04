#' The result of a run
#'
#' @description
#' [minimize()] and [maximize()] return a list of class `rmpss_result`, which starts as that of [stats::optim()]
#' does:
#'
#' * `par`: the best point, shaped as the function takes it; the start while no value is finite. When method
#'   `"rmpss"` ends by itself, its last point, which is sparse and may be slightly worse than the best. With
#'   `noise`, the best estimate, which need not have been evaluated.
#' * `value`: the function's value at `par`; `NaN` while no value is finite. With `noise`, an estimate of the true
#'   value there, free of the luck that made it the best.
#' * `counts`: `counts[["function"]]` is the number of points evaluated. `counts[["gradient"]]` is `NA`.
#' * `convergence`: 0 if the search had settled at `par`, reached the target or tried every point; else 1.
#' * `message`: why the run ended and how far to trust the answer.
#' * `status`: `"converged"`, `"target"`, `"exhausted"`, `"max_evals"`, `"max_seconds"`, `"max_passes"`,
#'   `"stopped"`, `"cancelled"`, `"no_move"`, `"no_finite_value"`, `"infeasible"` or `"stalled"`; for a callback or a
#'   [Study()], also `"running"`. If it is `"infeasible"`, no point was found within `subject_to`: `par` came nearest,
#'   and `message` says which outputs miss, and by how much.
#' * `nit`: the number of batches.
#' * `history`: a data frame with a row for each new best measurement: the number of its `evaluation`, its `value`,
#'   and `par`, a matrix with the blocks side by side. Once that holds 2^20 numbers, some of its rows are `NA`.
#'   Only points within `subject_to` count.
#' * `evaluations`: a data frame with a row for each evaluation, in order: the point, and its `value`. A column is
#'   named as `"bonds"` or `"w3"`, after `"block."` in a list of blocks. It has the first 100,000 evaluations, or as
#'   many as have 2^21 numbers in their points, and takes no time until it is read. It leaves out the rows of `earlier`.
#'   With `objective`, it has a column for each output in place of `value`, the objective first.
#' * `fun_error`: the standard error of `value`: 0 without `noise`, and `NaN` while there are too few values to say.
#' * `outputs`: with `objective`, a named vector of the outputs at `par`; else empty. With `noise` they are estimates.
#'
#' `print()` shows the answer, `summary()` adds how the search got there, and `plot()` draws both.
#' [predict()][predict.rmpss_result] gives the model's values at other points.
#'
#' @param x,object A result.
#' @param ... For `plot()`, graphical parameters. Otherwise unused.
#' @returns `print()` and `plot()` return `x`, invisibly. `summary()` returns a list with a `print()` method: the
#'   result's `message`, `status`, `value`, `fun_error`, `outputs` and `nit`; the number of `evaluations`;
#'   `milestones`, a data frame of the best value after each tenth of them; and `par`, as one named vector.
#' @examplesIf has_server()
#' result <- minimize(function(w) sum(abs(w - c(0.5, 0.3, 0.2))), Simplex(c("oak", "ash", "elm")))
#' result
#' summary(result)
#' plot(result)
#' @name rmpss_result
NULL

#' The result of the latest run, however it ended
#'
#' After an error, Esc or Ctrl-C, this has the best point so far. To go on from there, pass its `par` as `x0`, or
#' make the same call again if it had a `run_id`.
#'
#' @returns An [rmpss_result]; an [rmpss_frontier] if [frontier()] returned one; or `NULL` if no run has started in this
#'   session.
#' @examplesIf has_server()
#' try(minimize(function(w) if (runif(1) < 0.05) stop("out of memory") else sum(w^2 * 1:3), 3))
#' last_result()
#' @export
last_result <- function() {
  the$last_result
}

new_result <- function(run, status, message, success = FALSE, tally = tally_so_far(run$record)) {
  par <- shape(decode_doubles(tally$point), run$job$layout)
  result <- list(
    par = par,
    value = tally$value,
    counts = c("function" = tally$nfev, gradient = NA),
    convergence = if (success) 0L else 1L,
    message = message,
    status = status,
    nit = tally$nit,
    history = new_history(steps_of(tally), flatten_points(par, run$link$blocks)),
    evaluations = with_options(new_evaluations(run$record$rows, run$record$sheet, run$labels), run$link$blocks),
    fun_error = tally$error,
    outputs = tally$outputs
  )
  structure(result, class = "rmpss_result", campaign = run$campaign)
}

final_result <- function(run, ending) {
  tally <- run$record$booked
  tally$point <- encode_doubles(ending$point)
  tally$value <- ending$value
  tally$error <- ending$value_error
  tally$outputs <- decode_best_outputs(ending$outputs, run$job$demands)
  new_result(run, decode_status(ending$status), ending$message, ending$success, tally)
}

decode_status <- function(status) {
  # A newer server may know more statuses than this package does.
  name <- if (startsWith(status, "STATUS_")) tolower(sub("STATUS_", "", status)) else "stopped"
  if (name == "unspecified") "running" else name
}

new_history <- function(steps, template) {
  # A long history comes without some of its points.
  bytes <- lapply(steps, `[[`, "point")
  bytes[lengths(bytes) == 0] <- list(encode_doubles(rep(NA_real_, length(template))))
  chunk <- list(points = vapply(bytes, identity, raw(8 * length(template))))
  points <- points_of(list(chunk = chunk, width = length(template)), seq_along(steps), as_rows = TRUE)
  columns <- list(
    evaluation = vapply(steps, `[[`, numeric(1), "evaluation"),
    value = vapply(steps, `[[`, numeric(1), "value"),
    par = `colnames<-`(points, names(template))
  )
  structure(columns, class = "data.frame", row.names = seq_along(steps))
}
