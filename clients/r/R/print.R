most_shown <- 20

#' @param digits The number of significant digits to show.
#' @rdname rmpss_result
#' @export
print.rmpss_result <- function(x, digits = getOption("digits"), ...) {
  cat_outcome(x, x$counts[["function"]], digits)
  cat("\n")
  cat_par(labelled_par(x), digits)
  cat_choices(chosen_texts(x))
  cat_outputs(x, digits)
  invisible(x)
}

cat_par <- function(par, digits) {
  shown <- largest(par)
  if (length(shown) > 0) print(shown, digits = digits)
  if (length(shown) < length(par)) {
    cat(sprintf("These are the largest %d of %d; `$par` has them all.\n", length(shown), length(par)))
  }
}

cat_choices <- function(texts) {
  writeLines(sprintf("%s: %s", names(texts), texts))
}

# Each has its own format, since their units differ.
cat_outputs <- function(x, digits) {
  if (length(x$outputs) > 0) {
    cat("\nOutputs:\n")
    print(vapply(x$outputs, format, character(1), digits = digits), quote = FALSE, right = TRUE)
  }
}

#' @rdname rmpss_result
#' @export
summary.rmpss_result <- function(object, ...) {
  evaluations <- object$counts[["function"]]
  marks <- unique(ceiling(evaluations * (1:10) / 10))
  best <- c(NaN, object$history$value)[findInterval(marks, object$history$evaluation) + 1]
  more <- list(
    evaluations = evaluations,
    milestones = data.frame(evaluations = marks, best = best),
    par = labelled_par(object),
    choices = chosen_texts(object),
    fun_error = object$fun_error %||% 0,
    outputs = object$outputs %||% numeric()
  )
  structure(c(object[c("message", "status", "value", "nit")], more), class = "summary.rmpss_result")
}

#' @export
print.summary.rmpss_result <- function(x, digits = getOption("digits"), ...) {
  cat_outcome(x, x$evaluations, digits)
  cat(if (is_estimate(x)) "\nBest measurement along the way:\n" else "\nBest value along the way:\n")
  print(x$milestones, digits = digits, row.names = FALSE)
  cat(sprintf("\nPoint, with %d of %d non-zero:\n", sum(x$par != 0), length(x$par)))
  print(x$par, digits = digits)
  cat_choices(x$choices)
  cat_outputs(x, digits)
  invisible(x)
}

cat_outcome <- function(x, evaluations, digits) {
  writeLines(c(
    sprintf("<rmpss_result> %s", x$status),
    strwrap(x$message),
    cli::pluralize("Value {format_value(x, digits)} after {evaluations} evaluation{?s} in {x$nit} batch{?es}.")
  ))
}

format_value <- function(x, digits) {
  value <- format(x$value, digits = digits)
  if (!is_estimate(x) || is.na(x$value)) {
    return(value)
  }
  sprintf("%s (standard error %s)", value, if (is.na(x$fun_error)) "unknown" else format(x$fun_error, digits = 2))
}

# A result that an older version saved has no `fun_error`.
is_estimate <- function(x) {
  !identical(x$fun_error %||% 0, 0)
}

# The point's numbers, but for its choices, as one vector in which each has a name.
labelled_par <- function(result) {
  par <- flat_par(result)
  without_choices(set_names(par, names(par) %||% sprintf("[%d]", seq_along(par))), result)
}

# They stay in their own order.
largest <- function(par) {
  par[rank(-abs(par), ties.method = "first") <= most_shown]
}
