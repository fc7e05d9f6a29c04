# A choice's one number in a point is the index of its option, from 0. Users see the option, and tables its text.

option_index <- function(option, block, arg, call) {
  index <- Position(function(other) identical(other, option), block$options)
  if (is.na(index) && is.atomic(option) && length(option) == 1) index <- match(as.character(option), block$texts)
  check_that(!is.na(index), option, "one of the options", arg, call)
  index - 1
}

# For one option or several.
option_texts <- function(options, block) {
  if (!is.atomic(options) && !is_bare_list(options)) options <- list(options)
  block$texts[vapply(options, option_index, numeric(1), block, "option", NULL) + 1]
}

is_choice <- function(blocks) {
  vapply(blocks, function(block) block$kind == "choice", logical(1))
}

# Where each choice lies in a point.
choice_places <- function(blocks) {
  cumsum(vapply(blocks, block_size, numeric(1)))[is_choice(blocks)]
}

# The way back from shape(), for one point or, as a matrix, for many.
flatten_points <- function(points, blocks, are_many = FALSE) {
  parts <- if (is_named(blocks)) points else list(points)
  parts[is_choice(blocks)] <- Map(
    function(part, block) vapply(if (are_many) part else list(part), option_index, numeric(1), block, "option", NULL),
    parts[is_choice(blocks)], blocks[is_choice(blocks)]
  )
  if (are_many) label(do.call(cbind, parts), labels_of(blocks)) else unlist(parts)
}

# Columns of flat points, with options that are single values as they are, and others by their texts.
with_options <- function(columns, blocks) {
  places <- choice_places(blocks)
  columns[places] <- Map(
    function(indices, block) (if (is.list(block$options)) block$texts else block$options)[indices + 1],
    columns[places], blocks[is_choice(blocks)]
  )
  columns
}

# The way back from with_options().
with_indices <- function(columns, blocks) {
  places <- choice_places(blocks)
  columns[places] <- Map(
    function(cells, block) match(as.character(cells), block$texts) - 1,
    columns[places], blocks[is_choice(blocks)]
  )
  columns
}

# The best point of a result or a plan. A result that an older version saved has no blocks, and no choices.
flat_par <- function(x) {
  blocks <- attr(x, "campaign")$blocks
  if (is.null(x$par) || !any(is_choice(blocks))) unlist(x$par) else flatten_points(x$par, blocks)
}

without_choices <- function(par, x) {
  par[!seq_along(par) %in% choice_places(attr(x, "campaign")$blocks)]
}

chosen_texts <- function(x) {
  blocks <- attr(x, "campaign")$blocks
  choices <- blocks[is_choice(blocks)]
  texts <- Map(function(block, index) block$texts[index + 1], choices, flat_par(x)[choice_places(blocks)])
  set_names(as.character(texts), labels_of(choices))
}
