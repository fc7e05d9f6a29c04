# A run's evaluations. They stay in their chunks until a column is read, so a result costs nothing per evaluation,
# even when a callback gets one after each batch. Like a tally's history, they are the first `logged` parts of a log.

most_rows_kept <- 1e5
most_numbers_kept <- 2^21

# `names` are those of the outputs so far, or NULL if the function returns one number.
new_rows <- function(width, demands) {
  most <- min(most_rows_kept, most_numbers_kept %/% width)
  list(log = new_log(), logged = 0, count = 0, width = width, most = most, names = demands$names)
}

add_rows <- function(rows, sheet) {
  part <- part_that_fits(rows, sheet)
  if (!is.null(part)) {
    rows$logged <- rows$logged + 1
    rows$count <- rows$count + length(part$values)
    if (!is.null(part$outputs)) rows$names <- union(rows$names, output_names(part$outputs))
    rows$log$put(rows$logged, part)
  }
  rows
}

part_that_fits <- function(rows, sheet) {
  room <- rows$most - rows$count
  if (room > 0 && any(sheet$done)) {
    indices <- which(sheet$done)
    if (length(indices) > room) indices <- indices[seq_len(room)]
    list(
      chunk = sheet$chunk, width = rows$width, indices = indices,
      values = sheet$values[indices], outputs = sheet$outputs[indices]
    )
  }
}

# The contract's Stored, as a sheet that is full.
stored_sheet <- function(stored, width, demands) {
  count <- length(stored$values)
  is_whole <- length(stored$points) == 8 * width * count
  if (!is_whole) abort_rmpss("The server's stored evaluations do not hold whole points.", "rmpss_server_error")
  outputs <- if (!is.null(demands)) decode_outputs(stored$outputs, demands, count)
  list(chunk = stored["points"], values = stored$values, outputs = outputs, done = rep(TRUE, count))
}

# The rows, and then those of a sheet that is being filled.
new_evaluations <- function(rows, sheet, labels) {
  last <- part_that_fits(rows, sheet)
  count <- rows$count + length(last$values)
  if (!is.null(last$outputs)) rows$names <- union(rows$names, output_names(last$outputs))
  names <- if (is.null(rows$names)) c(labels, value_label(labels)) else make.unique(c(labels, rows$names))
  source <- new.env(parent = emptyenv())
  # The sheet and the callers' frames are not the result's to keep alive.
  delayedAssign("cells", cells_of(rows, last), new_environment(list(rows = rows, last = last), topenv()), source)
  new_frame(set_names(.Call(c_columns_defer, source, count, length(names)), names), count)
}

cells_of <- function(rows, last) {
  parts <- c(rows$log$parts[seq_len(rows$logged)], if (!is.null(last)) list(last))
  cells <- lapply(parts, function(part) {
    measured <- if (is.null(rows$names)) part$values else output_matrix(part$outputs, rows$names)
    cbind(points_of(part, part$indices, as_rows = TRUE), measured)
  })
  do.call(rbind, cells) %||% numeric()
}

# The columns of a result's evaluations that follow the point: the value, or the outputs with the objective first.
measurements_of <- function(result) {
  result$evaluations[-seq_along(flat_par(result))]
}

# data.frame() would read every column, and change names that are not syntactic.
new_frame <- function(columns, count) {
  structure(columns, class = "data.frame", row.names = .set_row_names(as.integer(count)))
}
