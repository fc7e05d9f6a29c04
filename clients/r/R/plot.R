#' @param which The panels to draw: `"history"` is the best value against the number of evaluations, and `"par"` is
#'   the point, or its 20 largest numbers.
#' @rdname rmpss_result
#' @export
plot.rmpss_result <- function(x, which = c("history", "par"), ...) {
  which <- arg_match(which, multiple = TRUE)
  if (nrow(x$history) == 0) {
    abort_rmpss("There is nothing to plot: no evaluation gave a finite value.", NULL, call = current_env())
  }
  if (length(which) > 1) {
    old <- graphics::par(mfrow = c(1, length(which)))
    on.exit(graphics::par(old))
  }
  for (panel in which) {
    switch(panel, history = plot_history(x, ...), par = plot_par(x, ...))
  }
  invisible(x)
}

plot_history <- function(result, ..., type = "s", xlab = "Evaluations", ylab = "Best value") {
  values <- result$history$value
  # The line goes on to the last evaluation, to show how long nothing improved.
  evaluations <- c(result$history$evaluation, result$counts[["function"]])
  graphics::plot(evaluations, c(values, values[length(values)]), type = type, xlab = xlab, ylab = ylab, ...)
}

plot_par <- function(result, ..., pch = 19, xlim = range(0, shown), xlab = caption) {
  par <- labelled_par(result)
  shown <- largest(par)
  caption <- if (length(par) > most_shown) sprintf("Largest %d of %d", most_shown, length(par)) else "Best point"
  graphics::dotchart(rev(shown), pch = pch, xlim = xlim, xlab = xlab, ...)
}
