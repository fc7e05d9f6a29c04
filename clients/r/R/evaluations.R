# A run's evaluations. They stay in their chunks until a column is read, so a result costs nothing per evaluation,
# even when a callback gets one after each batch. Like a tally's history, they are the first `logged` parts of a log.

most_rows_kept <- 1e5
most_numbers_kept <- 2^21

new_rows <- function(width) {
  list(log = new_log(), logged = 0, count = 0, width = width, most = min(most_rows_kept, most_numbers_kept %/% width))
}

add_rows <- function(rows, sheet) {
  part <- part_that_fits(rows, sheet)
  if (!is.null(part)) {
    rows$logged <- rows$logged + 1
    rows$count <- rows$count + length(part$values)
    rows$log$put(rows$logged, part)
  }
  rows
}

part_that_fits <- function(rows, sheet) {
  room <- rows$most - rows$count
  if (room > 0 && any(sheet$done)) {
    indices <- which(sheet$done)
    if (length(indices) > room) indices <- indices[seq_len(room)]
    list(chunk = sheet$chunk, width = rows$width, indices = indices, values = sheet$values[indices])
  }
}

# The contract's Stored, as a sheet that is full.
stored_sheet <- function(stored, width) {
  is_whole <- length(stored$points) == 8 * width * length(stored$values)
  if (!is_whole) abort_rmpss("The server's stored evaluations do not hold whole points.", "rmpss_server_error")
  list(chunk = stored["points"], values = stored$values, done = rep(TRUE, length(stored$values)))
}

# The rows, and then those of a sheet that is being filled.
new_evaluations <- function(rows, sheet, labels) {
  last <- part_that_fits(rows, sheet)
  count <- rows$count + length(last$values)
  source <- new.env(parent = emptyenv())
  # The sheet and the callers' frames are not the result's to keep alive.
  delayedAssign("cells", cells_of(rows, last), new_environment(list(rows = rows, last = last), topenv()), source)
  new_frame(set_names(.Call(c_columns_defer, source, count, rows$width + 1), c(labels, value_label(labels))), count)
}

cells_of <- function(rows, last) {
  parts <- c(rows$log$parts[seq_len(rows$logged)], if (!is.null(last)) list(last))
  cells <- lapply(parts, function(part) cbind(points_of(part, part$indices, as_rows = TRUE), part$values))
  do.call(rbind, cells) %||% numeric()
}

# data.frame() would read every column, and change names that are not syntactic.
new_frame <- function(columns, count) {
  structure(columns, class = "data.frame", row.names = .set_row_names(as.integer(count)))
}
