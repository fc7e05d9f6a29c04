# Calls the user's function. Workers run this file without the package, so it uses base R alone.

# `sign * value` is to be minimised.
new_job <- function(fn, args, layout, vectorized, sign, target, demands, timeout = NULL) {
  list(
    fn = fn, args = args, layout = layout, vectorized = vectorized, sign = sign, demands = demands, timeout = timeout,
    target = if (is.null(target)) -Inf else sign * target
  )
}

# Adds `objective`, which takes flat points. Each layer of calls costs as much as a cheap function does.
bind_job <- function(job) {
  fn <- job$fn
  layout <- job$layout
  is_flat <- is.null(names(layout)) && is.null(layout[[1]]$names) && is.null(layout[[1]]$options)
  bind <- function(...) if (is_flat) function(point) fn(point, ...) else function(point) fn(shape(point, layout), ...)
  job$objective <- if (is_flat && length(job$args) == 0) fn else do.call(bind, job$args, quote = TRUE)
  if (!is.null(job$timeout)) job$objective <- with_timeout(job$objective, job$timeout)
  job
}

reaches_target <- function(values, job) {
  any(is.finite(values) & job$sign * values <= job$target)
}

has_passed <- function(deadline) {
  deadline < Inf && now() >= deadline
}

as_value <- function(value) {
  if (is_values(value) && length(value) == 1) {
    return(as.double(value))
  }
  stop_bad_value(
    sprintf("`fn` must return one number, not %s.", describe(value)),
    if (is.null(value)) "To mark a failed point, return NA.",
    if (is_values(value) || is.list(value)) advice_on_outputs(),
    if (is_values(value) && is.null(names(value))) "To evaluate a whole batch in one call, use `vectorized = TRUE`."
  )
}

as_values <- function(values, count) {
  if (is_values(values) && length(values) == count && sum(dim(values) > 1) <= 1) {
    return(as.double(values))
  }
  stop_bad_value(
    "With `vectorized = TRUE`, `fn` must return one number per row.",
    sprintf("It got %d %s and returned %s.", count, ngettext(count, "row", "rows"), describe(values)),
    if (is.list(values) || NCOL(values) > 1) advice_on_outputs()
  )
}

advice_on_outputs <- function() {
  "To return several outputs, name them, and give the one to optimise as `objective`."
}

# A bare NA is logical.
is_values <- function(x) {
  is.numeric(x) || is.logical(x)
}

stop_bad_value <- function(...) {
  stop(errorCondition(paste(c(...), collapse = " "), class = c("rmpss_bad_value", "rmpss_error")))
}

describe <- function(x) {
  if (is.null(x) || is.atomic(x) && length(x) == 1 && !is.object(x)) {
    deparse1(as.vector(x))
  } else if (!is.null(dim(x))) {
    sprintf("a %s %s", paste(dim(x), collapse = " by "), class(x)[1])
  } else if (is.vector(x)) {
    sprintf("a %s of length %d", if (is.list(x)) "list" else paste(mode(x), "vector"), length(x))
  } else {
    sprintf("an object of class <%s>", class(x)[1])
  }
}
