# The result so far, kept on this side so that it outlives the server.
#
# `reported` is what the server has said. It has yet to hear of the current batch: `booked` adds the earlier chunks
# of that, and `sheet` is the latest. A record is replaced whole, so an interrupt never finds it half updated.

new_record <- function(start, sign) {
  tally <- list(point = start, value = NaN, nfev = 0, nit = 0, steps = list())
  list(reported = tally, booked = tally, sheet = NULL, sign = sign)
}

record_progress <- function(record, progress) {
  tally <- record$reported
  for (step in progress$improvements) {
    tally <- add_step(tally, step$evaluation, step$value, decode_doubles(step$point))
  }
  best_point <- progress$best_point
  if (length(best_point) > 0) {
    tally$point <- decode_doubles(best_point)
    tally$value <- tally$steps[[length(tally$steps)]]$value
  }
  tally$nfev <- progress$evaluations
  tally$nit <- progress$batches
  list(reported = tally, booked = tally, sheet = NULL, sign = record$sign)
}

record_sheet <- function(record, sheet) {
  record$booked <- tally_so_far(record)
  record$sheet <- sheet
  record
}

tally_so_far <- function(record) {
  tally <- record$booked
  sheet <- record$sheet
  for (i in which(sheet$done %||% FALSE)) {
    tally$nfev <- tally$nfev + 1
    tally$nit <- record$reported$nit + 1
    value <- sheet$values[i]
    if (is.finite(value) && !isTRUE(record$sign * value >= record$sign * tally$value)) {
      tally <- add_step(tally, tally$nfev, value, sheet$points[, i])
    }
  }
  tally
}

# A long history comes without some of its points.
add_step <- function(tally, evaluation, value, point) {
  if (length(point) > 0) {
    tally$point <- point
    tally$value <- value
  }
  tally$steps[[length(tally$steps) + 1]] <- list(evaluation = evaluation, value = value, point = point)
  tally
}
