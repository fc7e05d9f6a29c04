# What a problem asks of the function's outputs, and the contract's Outputs.

# The fields of the contract's Problem that are about outputs.
encode_demands <- function(objective, subject_to, call, frontier = NULL) {
  is_name <- is.null(objective) || is_string(objective) && nzchar(objective)
  check_that(is_name, objective, "the name of an output", "objective", call)
  is_valid <- is.null(subject_to) || is.list(subject_to)
  check_that(is_valid, subject_to, "a list such as `list(risk = c(NA, 0.1))`", "subject_to", call)
  check_names(subject_to, call = call)
  bounds <- Map(encode_bounds, subject_to, sprintf("subject_to$%s", names(subject_to)), list(call))
  list(objective = objective, subject_to = if (length(bounds) > 0) encode_map(bounds), frontier = frontier)
}

encode_bounds <- function(bounds, arg, call) {
  sides <- c("lower", "upper")
  # Other names came along with a number, as from quantile().
  is_by_name <- any(names(bounds) %in% sides)
  is_pair <- if (is_by_name) all(names(bounds) %in% sides) && !anyDuplicated(names(bounds)) else length(bounds) == 2
  check_that(is_values(bounds) && is_pair, bounds, "a lower and an upper bound, with NA for none", arg, call)
  pair <- as.double(if (is_by_name) bounds[sides] else bounds)
  # NaN is a computation gone wrong, which the server refuses.
  is_set <- is.nan(pair) | !is.na(pair) & pair != c(-Inf, Inf)
  set_names(as.list(pair), sides)[is_set]
}

# The `names` of the outputs that a problem mentions, the objective first, with a `lower` and an `upper` bound for
# each. NULL if the function returns one number.
demands_of <- function(problem) {
  if (is.null(problem$objective)) {
    return(NULL)
  }
  bounds <- lapply(problem$subject_to, `[[`, "value")
  names <- unique(c(problem$objective, problem$frontier$minimize, problem$frontier$maximize, names(bounds)))
  side <- function(side, none) vapply(names, function(name) bounds[[name]][[side]] %||% none, 1, USE.NAMES = FALSE)
  list(names = names, lower = side("lower", -Inf), upper = side("upper", Inf))
}

# A row for each point's outputs. Those that nothing mentions may come and go.
output_matrix <- function(rows, names = output_names(rows)) {
  numbers <- as.double(unlist(lapply(rows, `[`, names), use.names = FALSE))
  matrix(replace(numbers, is.na(numbers), NaN), length(rows), length(names), byrow = TRUE, list(NULL, names))
}

output_names <- function(rows) {
  unique(unlist(lapply(rows, names)))
}

# The fields of the contract's Values.
encode_outputs <- function(rows) {
  numbers <- output_matrix(rows)
  list(values = numbers[, 1], outputs = list(names = colnames(numbers), numbers = t(numbers)))
}

# A list of each point's outputs.
decode_outputs <- function(outputs, demands, count = length(outputs$numbers) %/% max(1, length(outputs$names))) {
  given <- as.character(outputs$names)
  numbers <- matrix(as.double(outputs$numbers), length(given), count)
  names <- union(demands$names, given)
  numbers <- numbers[match(names, given), , drop = FALSE]
  numbers[is.na(numbers)] <- NaN
  lapply(seq_len(count), function(i) set_names(numbers[, i], names))
}

# Those of an answer, which has none while there is no answer.
decode_best_outputs <- function(outputs, demands) {
  if (length(outputs$names) > 0) decode_outputs(outputs, demands)[[1]] else numeric()
}

decode_output_frame <- function(outputs, demands, count) {
  rows <- decode_outputs(outputs, demands, count)
  new_frame(lapply(columns_of(output_matrix(rows, union(demands$names, outputs$names))), unname), count)
}
