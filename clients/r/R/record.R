# The result so far, kept on this side so that it outlives the server.
#
# `booked` is what the server has said, and the earlier chunks of the current batch; `rows` has their evaluations;
# `sheet` is the latest chunk. A record is replaced whole, so an interrupt never finds it half updated.
#
# A tally's `point`, `value`, `error`, `outputs` and `is_infeasible` are the server's answer, and `measured` is the last
# value of its history. That is the first `logged` parts of its `log`, and then its own `steps`. A log is only ever
# added to, which spares copying it after each batch. Points are bytes until a result is made.

new_record <- function(start, sign, is_noisy, demands) {
  log <- new_log()
  tally <- list(
    point = encode_doubles(start), value = NaN, error = if (is_noisy) NaN else 0, is_estimate = FALSE,
    outputs = numeric(), is_infeasible = FALSE, measured = NaN, nfev = 0, nit = 0, log = log, logged = 0, steps = list()
  )
  rows <- new_rows(length(start), demands)
  list(booked = tally, rows = rows, sheet = NULL, sign = sign, is_noisy = is_noisy, demands = demands, log = log)
}

# `log$parts[[i]] <- part` would copy all the parts.
new_log <- function() {
  parts <- list()
  put <- function(i, part) parts[[i]] <<- part # nolint: object_usage_linter.
  environment()
}

record_response <- function(record, response) {
  if (!is.null(response$started)) {
    # Each call sends the history afresh, perhaps in parts. The tally keeps the old one until the new is whole.
    record$log <- new_log()
    if (response$brings_stored) record$rows <- new_rows(record$rows$width, record$demands)
  }
  if (!is.null(response$stored)) {
    record$rows <- add_rows(record$rows, stored_sheet(response$stored, record$rows$width, record$demands))
  }
  progress <- response$progress
  log <- record$log
  if (length(progress$improvements) > 0) log$put(length(log$parts) + 1, progress$improvements)
  if (is.null(progress) || is.null(response$batch) && is.null(response$result)) {
    return(record)
  }
  turn_to(record, tally_of(progress, record), NULL)
}

tally_of <- function(progress, record) {
  log <- record$log
  logged <- length(log$parts)
  last <- if (logged > 0) log$parts[[logged]][[length(log$parts[[logged]])]]
  best <- if (length(progress$best_point) > 0) list(point = progress$best_point, value = progress$best_value) else last
  if (!is.null(progress$best_outputs)) best$outputs <- decode_best_outputs(progress$best_outputs, record$demands)
  if (length(best$point) == 0) best <- record$booked
  is_estimate <- record$is_noisy && !is.na(best$value)
  list(
    point = best$point, value = best$value, is_estimate = is_estimate,
    outputs = best$outputs %||% numeric(), is_infeasible = progress$best_is_infeasible,
    error = if (is_estimate) progress$best_value_error else record$booked$error,
    measured = if (logged > 0) last$value else NaN,
    nfev = progress$evaluations, nit = progress$batches, log = log, logged = logged, steps = list()
  )
}

record_sheet <- function(record, sheet) {
  turn_to(record, tally_so_far(record), sheet)
}

# `tally` has the values of the record's old sheet.
turn_to <- function(record, tally, sheet) {
  rows <- if (is.null(record$sheet)) record$rows else add_rows(record$rows, record$sheet)
  record[c("booked", "rows", "sheet")] <- list(tally, rows, sheet)
  record
}

tally_so_far <- function(record) {
  tally <- record$booked
  sheet <- record$sheet
  if (!any(sheet$done)) {
    return(tally)
  }

  done <- which(sheet$done)
  for (k in improvements(sheet$values[done], tally$measured, record$sign)) {
    point <- encode_doubles(points_of(sheet, done[k])[[1]])
    tally$measured <- value <- sheet$values[done[k]]
    tally$steps <- c(tally$steps, list(list(evaluation = tally$nfev + k, value = value, point = point)))
    # A lucky value must not displace an estimate.
    if (!tally$is_estimate && (tally$is_infeasible || length(improvements(value, tally$value, record$sign)) > 0)) {
      outputs <- sheet$outputs[[done[k]]] %||% numeric()
      tally[c("point", "value", "outputs", "is_infeasible")] <- list(point, value, outputs, FALSE)
    }
  }
  tally$nfev <- tally$nfev + length(done)
  tally$nit <- sheet$chunk$id
  tally
}

# Which values beat `best` and all before them. It is this side's only ranking, for what the server has not seen.
improvements <- function(values, best, sign) {
  ranks <- sign * c(best, values)
  ranks[!is.finite(ranks)] <- Inf
  which(ranks[-1] < cummin(ranks)[-length(ranks)])
}

steps_of <- function(tally) {
  c(unlist(tally$log$parts[seq_len(tally$logged)], recursive = FALSE), tally$steps)
}

encode_doubles <- function(numbers) {
  writeBin(numbers, raw(), endian = "little")
}

decode_doubles <- function(bytes) {
  readBin(bytes, "double", n = length(bytes) %/% 8, endian = "little")
}
