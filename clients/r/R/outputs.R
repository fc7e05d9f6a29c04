# What a function of several outputs returns. Workers run this file without the package, so it uses base R alone.
#
# A point's outputs are a named vector of doubles, which begins with those of `demands`: see demands.R.

# The job's function as one that returns values, and hands each call's list of outputs to `keep()`. A point that has
# failed or breaks a bound gets NaN, so it is never taken for the best, or for the target.
value_function <- function(job, keep) {
  demands <- job$demands
  if (is.null(demands)) {
    return(job$objective)
  }
  function(x) {
    returned <- job$objective(x)
    rows <- if (job$vectorized) as_output_rows(returned, nrow(x), demands) else list(as_outputs(returned, demands))
    keep(rows)
    vapply(rows, function(outputs) if (is_admitted(outputs, demands)) outputs[[1]] else NaN, numeric(1))
  }
}

# For one point's outputs, or for columns of them.
is_admitted <- function(outputs, demands) {
  admitted <- TRUE
  for (k in seq_along(demands$names)) {
    output <- outputs[[k]]
    admitted <- admitted & is.finite(output) & output >= demands$lower[k] & output <= demands$upper[k]
  }
  admitted
}

as_outputs <- function(returned, demands) {
  if (is_failure(returned, 1)) {
    return(structure(rep(NaN, length(demands$names)), names = demands$names))
  }
  outputs <- if (is.matrix(returned)) drop(returned) else returned
  if (is.null(names(outputs)) || !is.atomic(outputs) && !is.list(outputs)) {
    stop_bad_value(
      sprintf("`fn` must return a named vector or list with %s, not %s.", quoted(demands$names), describe(returned)),
      "To mark a failed point, return NA."
    )
  }
  unlist(as_output_columns(as.list(outputs), 1, demands))
}

as_output_rows <- function(returned, count, demands) {
  is_by_row <- is.list(returned) & is.null(names(returned)) & length(returned) == count
  if (is_by_row || is_failure(returned, count)) {
    return(lapply(returned, as_outputs, demands))
  }
  columns <- if (is.matrix(returned)) asplit(returned, 2) else returned
  # R drops a matrix of one row to a vector.
  if (is.null(names(columns)) || !is.list(columns) && count > 1) {
    stop_bad_value(
      "With `vectorized = TRUE`, `fn` must return a data frame, a matrix or a list with a column for each of",
      sprintf("%s. It returned %s.", quoted(demands$names), describe(returned))
    )
  }
  numbers <- do.call(cbind, as_output_columns(as.list(columns), count, demands))
  lapply(seq_len(count), function(i) numbers[i, ])
}

is_failure <- function(returned, count) {
  is_values(returned) && length(returned) == count && is.null(c(names(returned), colnames(returned))) &&
    !any(is.finite(returned))
}

as_output_columns <- function(columns, count, demands) {
  given <- names(columns)
  check_output_names(given, demands$names)
  for (name in given) {
    column <- columns[[name]]
    if (!is_values(column) || length(column) != count) {
      wanted <- if (count == 1) "one number" else sprintf("one number for each of %d rows", count)
      stop_bad_output(sprintf("The output %s must be %s, not %s.", quoted(name), wanted, describe(column)), given)
    }
  }
  # NA becomes NaN, as it would on its way through the journal.
  lapply(columns[unique(c(demands$names, given))], function(column) replace(as.double(column), is.na(column), NaN))
}

check_output_names <- function(given, wanted) {
  if (any(is.na(given) | !nzchar(given) | duplicated(given))) {
    stop_bad_output("Each output must have a name of its own.", given)
  }
  lacking <- wanted[match(FALSE, wanted %in% given)]
  if (!is.na(lacking)) {
    is_joined <- any(startsWith(given, paste0(lacking, ".")))
    advice <- if (is_joined) "c() adds a number's own name to yours, and list() does not."
    stop_bad_output(sprintf("The output %s is missing.", quoted(lacking)), given, advice)
  }
}

stop_bad_output <- function(complaint, given, advice = NULL) {
  stop_bad_value(complaint, sprintf("`fn` returned %s.", quoted(given)), advice)
}

quoted <- function(names) {
  paste(encodeString(names, quote = "\""), collapse = ", ")
}
