# The user's tables as the contract's Table. The server finds the columns that it needs, and refuses what is wrong in
# them by row and column.

# `outputs` are the names of those that the problem mentions, if any. `modelling` is from encode_modelling().
encode_earlier <- function(earlier, blocks, objective, outputs, modelling, call, arg = "earlier") {
  if (is.null(earlier)) {
    return(NULL)
  }
  if (inherits(earlier, "rmpss_study")) earlier <- earlier$result$evaluations
  beside <- c(names(modelling$context), error_columns(modelling))
  if (is.data.frame(earlier) || is.matrix(earlier)) {
    columns <- columns_of(earlier)
    # A plan's own columns are no measurements.
    columns[setdiff(c("expected", "expected_error"), c(labels_of(blocks), objective, outputs, beside))] <- NULL
  } else {
    is_pair <- is_bare_list(earlier) && length(earlier) == 2
    check_that(is_pair, earlier, "a data frame, or a list of points and their values", arg, call)
    if (identical(names(earlier)[2], "points")) earlier <- rev(earlier)
    columns <- point_columns(earlier[[1]], blocks, arg, call)
    if (is.null(outputs)) {
      name <- value_heading(names(columns), objective, blocks)
      objective <- objective %||% name
      columns <- c(columns, set_names(list(unlist(earlier[[2]], use.names = FALSE)), name))
    } else {
      columns <- c(columns, output_columns(earlier[[2]], outputs, beside, arg, call))
    }
  }
  # read.csv() has "worst.day" for "worst day".
  for (name in setdiff(c(outputs, beside), names(columns))) {
    names(columns)[names2(columns) == make.names(name)] <- name
  }
  are_labels <- names2(columns) %in% names(modelling$context)
  columns[are_labels] <- lapply(columns[are_labels], label_texts)
  encode_table(columns, blocks, objective)
}

# The name for the values that follow points with these `headings`, if they have any. `errors` may refer to it.
value_heading <- function(headings, objective, blocks) {
  if (!is.null(headings)) c(setdiff(objective, headings), value_label(c(headings, labels_of(blocks))))[1]
}

# One spelling for a label of `context` and for the cells of its column. The server itself matches "2.0" with "2".
label_texts <- function(labels) {
  if (inherits(labels, "POSIXt")) {
    # as.character() would spell each time by what the others need.
    return(sub(" 00:00:00$", "", format(labels, "%Y-%m-%d %H:%M:%S")))
  }
  replace(as.character(labels), is.na(labels), NA)
}

# Outputs come as a vectorized function returns them. A plain vector is the objective's column. `beside` names the
# labels and errors, which may be here or with the points.
output_columns <- function(measured, names, beside, arg, call) {
  if (!is.list(measured) && !is.matrix(measured)) {
    return(set_names(list(measured), names[1]))
  }
  if (is.matrix(measured) || !is.null(names(measured))) {
    return(columns_of(measured))
  }
  cell <- function(i, name) {
    row <- measured[[i]]
    if (is_failure(row, 1)) {
      return(NA)
    }
    if (!name %in% names(row) || length(row[[name]]) != 1) {
      abort_problem(c(
        "Row {i} of {.arg {arg}} must have one number named {.val {name}}.",
        i = if (!is.null(names(row))) "It has {.val {names(row)}}."
      ), call)
    }
    as.vector(row[[name]])
  }
  names <- union(names, intersect(beside, output_names(measured)))
  lapply(set_names(names), function(name) unlist(lapply(seq_along(measured), cell, name)))
}

encode_points <- function(points, blocks, arg, call) {
  if (!is.null(points)) encode_table(point_columns(points, blocks, arg, call), blocks)
}

encode_table <- function(columns, blocks, objective = NULL) {
  names <- as_server_labels(names2(columns), blocks)
  list(columns = unname(Map(encode_column, columns, as_utf8(names))), objective = objective)
}

# A factor stands for its labels, never its codes. TRUE and dates are text, so they cannot pass for the values.
encode_column <- function(cells, name) {
  if (is.numeric(cells)) {
    numbers <- as.double(cells)
    return(list(name = name, numbers = replace(numbers, is.na(numbers), NaN)))
  }
  rows <- which(!is.na(cells))
  texts <- Map(function(row, text) list(key = row - 1, value = text), rows, as_utf8(as.character(cells)[rows]))
  list(name = name, numbers = rep(NaN, length(cells)), texts = texts)
}

# A file that was read in the wrong encoding must not spoil the whole request with one of its notes.
as_utf8 <- function(text) {
  iconv(enc2utf8(text), "UTF-8", "UTF-8", sub = "byte")
}

# The columns of a data frame, a matrix or a named list, or the numbers of one point.
columns_of <- function(x) {
  if (is.matrix(x)) {
    set_names(lapply(seq_len(ncol(x)), function(k) x[, k]), colnames(x))
  } else {
    Filter(function(column) NCOL(column) == 1 && !is.data.frame(column), as.list(x))
  }
}

# Points come as the function takes one or many, as a list of those, or as a data frame.
point_columns <- function(points, blocks, arg, call) {
  is_valid <- is.null(points) || is.atomic(points) || is.list(points)
  check_that(is_valid, points, "a matrix, a data frame or a list of points", arg, call)
  if (is_bare_list(points) && is.null(names(points))) {
    stack_points(lapply(points, point_columns, blocks, arg, call), arg, call)
  } else if (is_bare_list(points) && is_named(blocks) && all(names(points) %in% names(blocks))) {
    do.call(c, lapply(names(points), function(name) labelled_columns(points[[name]], name, blocks, arg, call)))
  } else if (is_named(blocks)) {
    columns_of(points)
  } else {
    block_columns(points, blocks[[1]])
  }
}

block_columns <- function(points, block) {
  if (block$kind == "choice" && !is.data.frame(points)) {
    return(list(choice = option_texts(points, block)))
  }
  columns <- if (block_size(block) == 1 && is.atomic(points) && !is.matrix(points)) list(points) else columns_of(points)
  # Names that came along with whole points mean nothing to a block that has none.
  is_by_position <- is.null(block$names) && length(columns) == block_size(block) &&
    !any(names(columns) %in% labels_of(list(block)))
  if (is_by_position) unname(columns) else columns
}

labelled_columns <- function(points, name, blocks, arg, call) {
  columns <- block_columns(points, blocks[[name]])
  if (blocks[[name]]$kind == "choice") {
    return(set_names(columns, name))
  }
  if (!is.null(names(columns))) {
    return(set_names(columns, paste0(name, ".", names(columns))))
  }
  labels <- labels_of(blocks[name])
  if (length(columns) != length(labels)) {
    message <- "In {.arg {arg}}, {.field {name}} has {length(columns)} number{?s} per point, not {length(labels)}."
    abort_problem(message, call)
  }
  set_names(columns, labels)
}

stack_points <- function(rows, arg, call) {
  first <- if (length(rows) > 0) rows[[1]]
  for (i in seq_along(rows)) {
    row <- rows[[i]]
    if (length(row) != length(first)) {
      abort_problem("Row {i} of {.arg {arg}} has {length(row)} number{?s}, but row 1 has {length(first)}.", call)
    }
    if (!identical(names(row), names(first))) {
      if (!setequal(names(row), names(first))) {
        abort_problem("Row {i} of {.arg {arg}} has other names than row 1.", call)
      }
      rows[[i]] <- row[names(first)]
    }
  }
  # as.vector() gives a factor's labels.
  stack <- function(k) unlist(lapply(rows, function(row) as.vector(row[[k]])), use.names = FALSE)
  set_names(lapply(seq_along(first), stack), names(first))
}
