#' A trade-off between outputs
#'
#' @description
#' [frontier()] returns a list of class `rmpss_frontier`:
#'
#' * `points`: a matrix with a row for each point, or a list of them if the space is a list. None is worse than
#'   another in every output, and all are within `subject_to`. They are in order of the first output to minimise, or
#'   else to maximise.
#' * `outputs`: a data frame with a row for each point, and a column for each output.
#' * `counts`, `convergence`, `message`, `status`, `nit` and `evaluations`, as in an [rmpss_result].
#'
#' `as.data.frame()` has the points and their outputs side by side. `plot()` draws the points over the other
#' evaluations, of which those that break `subject_to` are crosses.
#'
#' @param x A frontier.
#' @param ... For `plot()`, graphical parameters. Otherwise unused.
#' @returns `print()` and `plot()` return `x`, invisibly.
#' @examplesIf has_server()
#' process <- function(heat) c(cost = heat, defects = 1 - heat^2)
#' front <- frontier(process, Box(0, 1), minimize = c("cost", "defects"), count = 8, max_evals = 200)
#' as.data.frame(front)
#' plot(front)
#' @name rmpss_frontier
NULL

new_frontier <- function(result, ending, run) {
  points <- decode_rows(ending$front_points, run$link$width)
  front <- list(
    points = shape(points, run$job$layout),
    outputs = decode_output_frame(ending$front_outputs, run$job$demands, nrow(points))
  )
  shared <- result[c("counts", "convergence", "message", "status", "nit", "evaluations")]
  structure(c(front, shared), class = "rmpss_frontier", campaign = run$campaign)
}

#' @param row.names,optional As in [as.data.frame()].
#' @rdname rmpss_frontier
#' @export
as.data.frame.rmpss_frontier <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint: object_name_linter.
  frame <- data.frame(points_frame(x), x$outputs, row.names = row.names, check.names = FALSE)
  set_names(frame, make.unique(names(frame)))
}

#' @param digits The number of significant digits to show.
#' @rdname rmpss_frontier
#' @export
print.rmpss_frontier <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  count <- nrow(x$outputs)
  writeLines(c(
    sprintf("<rmpss_frontier> %s", x$status),
    strwrap(x$message),
    cli::pluralize("{count} point{?s} after {x$counts[['function']]} evaluation{?s} in {x$nit} batch{?es}.")
  ))
  if (count > 0) {
    cat("\n")
    print(x$outputs[round(seq(1, count, length.out = min(count, most_shown))), , drop = FALSE], digits = digits)
  }
  if (count > most_shown) cat(sprintf("These are %d of %d; `$outputs` has them all.\n", most_shown, count))
  invisible(x)
}

#' @param outputs The names of the outputs to draw, each pair in a panel. By default, those that were traded off.
#' @rdname rmpss_frontier
#' @export
plot.rmpss_frontier <- function(x, outputs = NULL, ...) {
  call <- current_env()
  problem <- attr(x, "campaign")$problem
  problem$frontier <- problem$frontier %||% attr(x, "campaign")$plate$frontier
  outputs <- outputs %||% c(problem$frontier$minimize, problem$frontier$maximize)
  if (!is.character(outputs) || !length(outputs) %in% 2:3 || !all(outputs %in% names(x$outputs))) {
    abort_problem("{.arg outputs} must be two or three of {.val {names(x$outputs)}}.", call)
  }
  if (nrow(x$outputs) == 0) abort_rmpss("There is nothing to plot: the frontier has no points.", NULL, call = call)

  tried <- x$evaluations[-seq_len(ncol(flat_points(x)))]
  symbols <- ifelse(is_admitted(tried, demands_of(problem)), 20, 4)
  panels <- lapply(utils::combn(outputs, 2, simplify = FALSE), function(pair) {
    function() plot_trade_off(x$outputs[pair], tried[intersect(pair, names(tried))], symbols, ...)
  })
  draw_panels(seq_along(panels), panels)
  invisible(x)
}

# No line joins the points, since the frontier may be broken between them.
plot_trade_off <- function(front, tried, symbols, ..., pch = 19, col = "#0072B2", xlab = names(front)[1],
                           ylab = names(front)[2]) {
  graphics::plot(
    front[[1]], front[[2]],
    pch = pch, col = col, xlab = xlab, ylab = ylab, ...,
    panel.first = if (ncol(tried) == 2) graphics::points(tried[[1]], tried[[2]], pch = symbols, cex = 0.5, col = "grey")
  )
}
