# In a longer run the measurements would hide how the best value moved, unless they are noisy.
most_measurements_shown <- 500

#' @param which The panels to draw. `"history"` is the best value against the number of evaluations, with the
#'   measurements of a short or noisy run, and the estimate of a noisy one. Those that break `subject_to` are
#'   crosses. `"par"` is the point, or its 20 largest numbers. For `"ternary"` and `"fit"`, see "Plots".
#' @inheritParams plot.rmpss_plan
#' @inheritSection rmpss_plan Plots
#' @rdname rmpss_result
#' @export
plot.rmpss_result <- function(x, which = c("history", "par"), ..., weights = NULL, server = NULL, token = NULL,
                              ca_file = NULL) {
  call <- current_env()
  which <- arg_match(which, c("history", "par", "ternary", "fit"), multiple = TRUE)
  has_values <- nrow(x$history) > 0 || any(is.finite(measurements_of(x)[[1]]))
  if (!has_values && ("history" %in% which || is.na(x$value))) {
    abort_rmpss("There is nothing to plot: no evaluation gave a finite value.", NULL, call = call)
  }
  if (any(c("ternary", "fit") %in% which)) {
    model <- model_of_result(x, endpoint_of_run(x, server, token, ca_file, call), call)
  }
  draw_panels(which, list(
    history = function() plot_history(x, ...),
    par = function() plot_par(x, ...),
    ternary = function() plot_ternary(model, weights, call, ...),
    fit = function() plot_fit(model, call, ...)
  ))
  invisible(x)
}

#' @param which The panels to draw: see "Plots". By default, those that the space and the data allow.
#' @param weights For `"ternary"`, the names of three weights of one simplex, as a table's columns have them. By
#'   default, the three largest in the best point.
#' @inheritParams minimize
#' @rdname rmpss_plan
#' @export
plot.rmpss_plan <- function(x, which = c("ternary", "fit"), ..., weights = NULL, server = NULL, token = NULL,
                            ca_file = NULL) {
  call <- current_env()
  is_default <- missing(which)
  which <- arg_match(which, multiple = TRUE)
  endpoint <- new_endpoint(server, token, ca_file, call)
  model <- new_model(attr(x, "campaign"), unname(flat_par(x)), flat_points(x), endpoint, call)
  is_possible <- c(any(vapply(model$blocks, is_mixture, logical(1))), any(is.finite(model$held_out)))
  draw_panels(if (is_default && any(is_possible)) which[is_possible] else which, list(
    ternary = function() plot_ternary(model, weights, call, ...),
    fit = function() plot_fit(model, call, ...)
  ))
  invisible(x)
}

draw_panels <- function(which, panels) {
  if (length(which) > 1) {
    old <- graphics::par(mfrow = if (length(which) < 4) c(1, length(which)) else c(2, 2))
    on.exit(graphics::par(old))
  }
  for (panel in panels[which]) panel()
}

plot_history <- function(result, ..., type = "s", log = "", ylim = NULL, xlim = NULL, xlab = "Evaluations",
                         ylab = if (length(measured) > 0) "Value" else "Best value") {
  best <- result$history$value
  count <- result$counts[["function"]]
  is_noisy <- is_estimate(result)
  is_shown <- !is.null(result$evaluations) && (is_noisy || count <= most_measurements_shown || length(best) == 0)
  measured <- if (is_shown) measurements_of(result)[[1]]
  bar <- if (is_noisy) result$value + c(-2, 2) * result$fun_error
  if (length(measured) > 0) {
    drawable <- function(values) values[is.finite(values) & (values > 0 | !grepl("y", log))]
    ylim <- ylim %||% range(drawable(c(best, bar)), without_outliers(drawable(measured)))
    xlim <- xlim %||% c(1, count)
  }
  # The line goes on to the last evaluation, to show how long nothing improved.
  graphics::plot(
    c(result$history$evaluation, count), c(best, utils::tail(c(NaN, best), 1)),
    type = type, log = log, xlim = xlim, ylim = ylim, xlab = xlab, ylab = ylab, ...
  )
  if (length(measured) > 0) {
    demands <- demands_of(attr(result, "campaign")$problem)
    draw_measurements(measured, is_admitted(measurements_of(result), demands), ylim)
  }
  if (is_noisy) draw_estimate(result$value, bar)
}

# One huge penalty would flatten all the rest.
without_outliers <- function(values) {
  quartiles <- stats::quantile(values, c(0.25, 0.75), names = FALSE)
  values[abs(values - mean(quartiles)) <= 10 * diff(quartiles)]
}

# Those off the scale are triangles at its edge, and failures are ticks on the axis.
draw_measurements <- function(values, is_within, ylim) {
  is_finite <- is.finite(values)
  shape <- ifelse(values > max(ylim), 2, ifelse(values < min(ylim), 6, ifelse(is_within, 20, 4)))
  shown <- pmin(pmax(values, min(ylim)), max(ylim))
  size <- if (length(values) > most_measurements_shown) 0.4 else 0.8
  graphics::points(which(is_finite), shown[is_finite], pch = shape[is_finite], cex = size, col = "grey55")
  if (!all(is_finite)) graphics::rug(which(!is_finite), col = "firebrick", lwd = 1, quiet = TRUE)
}

draw_estimate <- function(value, bar) {
  graphics::abline(h = c(value, bar), col = "#0072B2", lty = c(1, 3, 3), lwd = c(2, 1, 1))
  graphics::mtext("Estimate \u00b1 2 standard errors", line = 0.2, adj = 1, col = "#0072B2", cex = 0.8)
}

plot_par <- function(result, ..., pch = 19, xlim = range(0, shown), xlab = caption) {
  par <- labelled_par(result)
  shown <- largest(par)
  caption <- if (length(par) > most_shown) sprintf("Largest %d of %d", most_shown, length(par)) else "Best point"
  graphics::dotchart(rev(shown), pch = pch, xlim = xlim, xlab = xlab, ...)
}

plot_fit <- function(model, call, ..., pch = 19, xlim = range(measured, predicted), ylim = xlim, xlab = "Measured",
                     ylab = "Predicted without that point") {
  is_known <- is.finite(model$values) & is.finite(model$held_out)
  if (!any(is_known)) {
    abort_rmpss("There is nothing to plot: the model needs more measurements.", NULL, call = call)
  }
  measured <- model$values[is_known]
  predicted <- model$held_out[is_known]
  graphics::plot(measured, predicted, pch = pch, xlim = xlim, ylim = ylim, xlab = xlab, ylab = ylab, ...)
  graphics::abline(0, 1, col = "grey55")
  miss <- sqrt(mean((predicted - measured)^2))
  graphics::mtext(paste("Root mean square error", format(miss, digits = 2)), line = 0.2, adj = 1, cex = 0.8)
}
