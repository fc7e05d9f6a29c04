# A chunk and its values. It is filled in place, so that an error loses none.
#
# For a function of several outputs it gains `outputs`, a list by point, and `values` are as value_function() has them.

# Values that took less than this in all are not worth a message of their own.
longest_hold <- 0.002
# A compact chunk may stand for far more points than fit in memory.
numbers_per_slice <- 2^17

# `pieces` are the chunks as they came, each with its `count` of points and the number that it comes `after`.
new_sheet <- function(chunk, count, width, pieces = list(list(chunk = chunk, after = 0, count = count))) {
  as.environment(list(
    chunk = chunk, pieces = pieces, width = width, slice_size = max(1, numbers_per_slice %/% width),
    values = rep(NaN, count), done = logical(count), sent = logical(count)
  ))
}

# The sheets of a batch's chunks as one, for a function that gets it whole.
join_sheets <- function(sheets) {
  sheet <- sheets[[1]]
  if (length(sheets) > 1) {
    points <- unlist(lapply(sheets, function(part) points_of(part, seq_along(part$values))))
    chunk <- list(id = sheet$chunk$id, size = sheet$chunk$size, first_index = 0, points = encode_doubles(points))
    pieces <- lapply(sheets, function(part) replace(part$pieces[[1]], "after", part$chunk$first_index))
    sheet <- new_sheet(chunk, chunk$size, sheet$width, pieces)
  }
  sheet$slice_size <- length(sheet$values)
  sheet
}

# A list of points, or a matrix with a row for each.
points_of <- function(sheet, indices, as_rows = FALSE) {
  .Call(c_chunk_points, sheet$chunk, sheet$width, indices, as_rows)
}

# Evaluates in this process. Goes no further once the target is reached, the deadline has passed, or `deliver()`
# says no. The last values are left for the caller to deliver.
fill_sheet <- function(sheet, job, deadline, deliver) {
  fill_part <- if (job$vectorized) fill_rows else fill_points
  filled <- 0
  due <- min(now() + longest_hold, deadline)
  repeat {
    part <- (filled + 1):fill_part(sheet, filled, job, due)
    filled <- filled + length(part)
    if (filled == length(sheet$values) || reaches_target(sheet$values[part], job)) break
    if (now() >= due) {
      if (!deliver() || has_passed(deadline)) break
      due <- min(now() + longest_hold, deadline)
    }
  }
}

# These evaluate one or more points after the first `filled`, and return how many are filled then.

fill_points <- function(sheet, filled, job, until) {
  frame <- environment()
  frame$fn <- value_function(job, output_keeper(sheet, filled))
  .Call(c_chunk_evaluate, sheet, filled, frame, job$sign, job$target, until)
}

fill_rows <- function(sheet, filled, job, until) {
  indices <- (filled + 1):min(length(sheet$values), filled + sheet$slice_size)
  fn <- value_function(job, output_keeper(sheet, filled))
  sheet$values[indices] <- as_values(fn(points_of(sheet, indices, as_rows = TRUE)), length(indices))
  sheet$done[indices] <- TRUE
  max(indices)
}

output_keeper <- function(sheet, filled) {
  function(rows) {
    sheet$outputs[filled + seq_along(rows)] <- rows
    filled <<- filled + length(rows)
  }
}
