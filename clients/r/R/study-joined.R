# The problem that the server returns to one who only joins a study, as a campaign. It has what points, tables and
# plots need, and leaves the other rules to the server.

decode_campaign <- function(problem, sizes) {
  blocks <- Map(decode_block, problem$space$blocks, sizes)
  names <- vapply(problem$space$blocks, `[[`, character(1), "name")
  kept <- c(
    list(goal = problem$goal, noise = problem$noise, objective = if (nzchar(problem$objective)) problem$objective),
    lapply(problem[c("subject_to", "context", "errors")], by_key)
  )
  list(blocks = if (any(nzchar(names))) set_names(blocks, names) else blocks, problem = kept)
}

# A map as encode_map() makes it. Its entries come in no set order.
by_key <- function(entries) {
  keys <- vapply(entries, `[[`, character(1), "key")
  set_names(as.list(entries), keys)[order(keys, method = "radix")]
}

decode_block <- function(block, size) {
  names <- c(block$simplex$names, block$box$names)
  if (length(names) == 0) names <- NULL
  if (!is.null(block$simplex)) {
    numbers <- lapply(block$simplex[c("prices", "lower", "upper")], decode_per_weight)
    limits <- Filter(function(limit) limit$measure == "MEASURE_UNSPECIFIED", block$simplex$limits)
    new_block("simplex", c(numbers, list(count = size, limits = lapply(limits, decode_linear_limit))), names)
  } else if (!is.null(block$box)) {
    new_block("box", block$box[c("lower", "upper")], names)
  } else if (!is.null(block$choice)) {
    Choice(block$choice$options)
  } else if (!is.null(block$hull)) {
    Hull(do.call(rbind, lapply(block$hull$vertices, `[[`, "values")))
  } else {
    Sphere(size)
  }
}

decode_linear_limit <- function(limit) {
  list(coefficients = decode_per_weight(limit$coefficients), lower = limit$lower, upper = limit$upper)
}

decode_per_weight <- function(numbers) {
  numbers$all %||% numbers$each$values %||% unlist(lapply(by_key(numbers$named$values), `[[`, "value"))
}
