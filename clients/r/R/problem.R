# The arguments of minimize(), frontier() and suggest() as the contract's Problem.

# The fields that they share. A result or a plan keeps this, to ask about the model later. `demands` are from
# encode_demands(), and `modelling` from encode_modelling(). Without demands, `value_column` may name the values of
# `earlier`.
new_campaign <- function(blocks, goal, seed, noise, earlier, demands, modelling, call, value_column = NULL,
                         outputs = demands_of(demands)$names) {
  check_whole(seed, bits = 64, call = call)
  problem <- list(
    space = encode_space(blocks, call),
    goal = paste0("GOAL_", toupper(goal)),
    seed = seed,
    noise = encode_noise(noise, call),
    earlier = encode_earlier(earlier, blocks, value_column, outputs, modelling, call)
  )
  list(blocks = blocks, problem = c(problem, demands, modelling))
}

# The fields of the contract's Problem that say how to model the table.
encode_modelling <- function(context, errors, confidence, call) {
  is_valid <- is.null(context) || is.atomic(context) || is.list(context)
  check_that(is_valid, context, 'a list such as `list(rig = "large")`', "context", call)
  check_names(context, call = call)
  labels <- Map(encode_label, as.list(context), sprintf("context$%s", names(context)), list(call))
  is_valid <- is.null(errors) || is.character(errors) || is.list(errors)
  check_that(is_valid, errors, 'names of columns, such as `c(yield = "spread")`', "errors", call)
  check_names(errors, call = call)
  for (name in names(errors)) {
    check_that(is_string(errors[[name]]), errors[[name]], "the name of a column", paste0("errors$", name), call)
  }
  check_number(confidence, optional = TRUE, call = call)
  list(
    context = if (length(labels) > 0) encode_map(labels),
    errors = if (length(errors) > 0) encode_map(as.list(errors)),
    confidence = confidence
  )
}

encode_label <- function(label, arg, call) {
  is_valid <- is.null(label) || is.atomic(label) && length(label) == 1
  check_that(is_valid, label, "the one label that the answer is for, or NA for a new one", arg, call)
  list(text = if (!is.null(label) && !is.na(label)) as_utf8(label_texts(label)))
}

# The columns that have standard errors.
error_columns <- function(problem) {
  vapply(problem$errors, `[[`, character(1), "value", USE.NAMES = FALSE)
}

# A value times this is to be minimised.
sign_of <- function(goal) {
  if (goal == "GOAL_MAXIMIZE") -1 else 1
}

encode_noise <- function(noise, call) {
  is_number <- is.numeric(noise) && length(noise) == 1
  check_that(is.null(noise) || is_bool(noise) || is_number, noise, "TRUE, FALSE or a standard deviation", "noise", call)
  if (!is.null(noise) && !isTRUE(noise == 0)) list(deviation = if (is_number) noise)
}

encode_search <- function(blocks, x0, method, options, max_evals, max_seconds, target, batch_size, call) {
  check_string(method, call = call)
  check_names(options, call = call)
  for (name in names(options)) {
    check_number(options[[name]], arg = paste0("options$", name), call = call)
  }
  check_whole(max_evals, bits = 64, optional = TRUE, call = call)
  check_number(max_seconds, optional = TRUE, call = call)
  check_number(target, optional = TRUE, call = call)
  check_whole(batch_size, optional = TRUE, call = call)

  is_by_block <- is_named(blocks) && is.list(x0)
  list(
    start = if (!is_by_block) encode_start(x0, if (length(blocks) == 1) blocks[[1]], "x0", call),
    block_starts = if (is_by_block) encode_block_starts(x0, blocks, call),
    method = method,
    options = encode_map(options),
    max_evals = max_evals,
    max_seconds = max_seconds,
    target = target,
    batch_size = batch_size
  )
}

encode_block_starts <- function(x0, blocks, call) {
  check_names(x0, call = call)
  x0 <- Filter(Negate(is.null), x0)
  starts <- Map(function(start, name) encode_start(start, blocks[[name]], paste0("x0$", name), call), x0, names(x0))
  encode_map(starts)
}

encode_start <- function(start, block, arg, call) {
  if (identical(block$kind, "choice") && !is.null(start)) start <- option_index(start, block, arg, call)
  start <- as_numbers(start, optional = TRUE, arg = arg, call = call)
  if (is.null(start)) {
    NULL
  } else if (identical(block$kind, "simplex") && !is.null(names(start))) {
    encode_named(start, arg, call)
  } else {
    list(each = encode_numbers(in_order(start, block$names, arg, call)))
  }
}

encode_map <- function(values) {
  Map(function(key, value) list(key = key, value = value), names2(values), values)
}
