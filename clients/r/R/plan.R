#' What to measure next
#'
#' @description
#' [suggest()] returns a list of class `rmpss_plan`:
#'
#' * `points`: a matrix with a row for each suggestion, or a list of them if the space is a list. They are feasible,
#'   and fewer than `count` only if a finite space has no more.
#' * `expected`, `expected_error`: the model's value at each, and its standard error. Both leave out the noise, and
#'   are `NaN` while there are too few rows to say.
#' * `par`: the best point by the data so far, or `NULL`. Under noise it need not have been measured.
#' * `value`, `fun_error`: its value, or under noise the estimate of that, and the standard error.
#' * `outputs`: with `subject_to`, `formulas` or `frontier`, the objective and every output that they name, at `par`. If
#'   no point seems to be within the bounds, `par` is the nearest, and a warning says so.
#' * `expected_outputs`: a data frame of the model's value of those at each suggestion.
#' * `output_errors`: the standard error of each of `outputs`.
#' * `chance`: the probability that `par` meets all the inequalities of `subject_to`; 1 if there are none, and `NaN` if
#'   that cannot be said.
#' * `noise`: the standard deviation of one measurement of the objective at `par`: 0 without noise, and `NaN` while
#'   there are too few rows to say.
#' * `outliers`: the numbers, from 1, of the rows of `earlier` that the model does not believe.
#' * `importance`: a named vector with each coordinate's share of the objective's variation over the space. It is empty
#'   without a model, or with more than 200 coordinates.
#' * `front`: with `frontier`, the model's [rmpss_frontier]. It has no points while there are too few rows to say.
#'
#' A server that is older than `output_errors` to `importance` leaves them `NaN` or empty.
#' [predict()][predict.rmpss_plan] gives the model's values at other points.
#'
#' `as.data.frame()` has a row for each suggestion, with a column such as `expected_risk` for each bounded output. Add
#' what you measure to it, and it can go into `earlier`.
#'
#' @section Plots:
#' * `"ternary"`: the model over three weights, lighter where it is better, with the measurements in the same colours,
#'   the best point as a star, and any suggestions as crosses. A dashed line marks bounds and limits. Other
#'   coordinates are held as in the best point, and a measurement is drawn smaller the more it differs in those.
#' * `"fit"`: each measurement against what the model predicts when it has not seen that point. If these lie far
#'   from the line, do not trust the model yet.
#'
#' The model is the server's, so these make calls to it.
#'
#' @param x A plan.
#' @param ... For `plot()`, graphical parameters. Otherwise unused.
#' @returns `print()` and `plot()` return `x`, invisibly.
#' @examplesIf has_server()
#' space <- Simplex(c("oak", "ash", "elm"), upper = c(elm = 0.6))
#' points <- suggest(space, count = 15)$points
#' plan <- suggest(space, list(points, points[, "oak"] * points[, "ash"] + rnorm(15, sd = 0.01)), 3, maximize = TRUE)
#' as.data.frame(plan)
#' plot(plan)
#' @name rmpss_plan
NULL

new_plan <- function(response, campaign) {
  layout <- new_layout(campaign$blocks, response$block_sizes)
  points <- decode_rows(response$points, sum(response$block_sizes))
  demands <- demands_of(campaign$problem)
  plan <- list(
    points = shape(points, layout),
    expected = as.double(response$expected$values),
    expected_error = as.double(response$expected$errors),
    par = if (length(response$best_point) > 0) shape(response$best_point, layout),
    value = response$best_value,
    fun_error = response$best_value_error,
    outputs = decode_best_outputs(response$best_outputs, demands),
    expected_outputs = decode_output_frame(response$expected_outputs, demands, nrow(points)),
    output_errors = decode_best_outputs(response$best_output_errors, demands),
    chance = if (has_advice(response)) response$chance else NaN,
    noise = response$noise %||% NaN,
    outliers = as.integer(response$outliers) + 1L,
    importance = decode_importance(response$importance, campaign$blocks)
  )
  if (!is.null(campaign$plate$frontier)) plan$front <- decode_front(response, campaign, layout)
  structure(plan, class = "rmpss_plan", campaign = campaign)
}

decode_importance <- function(entries, blocks) {
  labels <- vapply(entries, `[[`, character(1), "label")
  own <- labels_of(blocks)[match(labels, server_labels_of(blocks))]
  set_names(vapply(entries, `[[`, numeric(1), "share"), own %|% labels)
}

decode_rows <- function(bytes, width) {
  matrix(decode_doubles(bytes), ncol = width, byrow = TRUE)
}

# The blocks side by side.
flat_points <- function(plan) {
  flatten_points(plan$points, attr(plan, "campaign")$blocks, are_many = TRUE)
}

points_frame <- function(plan) {
  with_options(data.frame(flat_points(plan), check.names = FALSE), attr(plan, "campaign")$blocks)
}

#' @param row.names,optional As in [as.data.frame()].
#' @rdname rmpss_plan
#' @export
as.data.frame.rmpss_plan <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint: object_name_linter.
  bounded <- as.list(x$expected_outputs)[-1]
  expected <- c(x[c("expected", "expected_error")], set_names(bounded, sprintf("expected_%s", names(bounded))))
  data.frame(points_frame(x), expected, row.names = row.names, check.names = FALSE)
}

#' @param digits The number of significant digits to show.
#' @rdname rmpss_plan
#' @export
print.rmpss_plan <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  points <- flat_points(x)
  writeLines(cli::pluralize("<rmpss_plan> {nrow(points)} suggestion{?s}"))
  if (nrow(points) > 0) {
    shown <- as.data.frame(x)
    is_left_out <- c(seq_len(ncol(points)) > most_shown, rep(all(is.na(x$expected)), ncol(shown) - ncol(points)))
    print(shown[!is_left_out], digits = digits)
    if (ncol(points) > most_shown) {
      cat(sprintf("These are the first %d of %d coordinates; `$points` has them all.\n", most_shown, ncol(points)))
    }
  }
  if (!is.null(x$par)) {
    cat(sprintf("\nThe best so far has the value %s:\n", format_value(x, digits)))
    cat_par(without_choices(set_names(flat_par(x), colnames(points)), x), digits)
    cat_choices(chosen_texts(x))
    cat_outputs(x, digits)
  }
  invisible(x)
}
