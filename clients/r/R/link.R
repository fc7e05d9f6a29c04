# A run's connection to its server, over as many calls as it takes. The contract's Session has the rules.
#
#   is_in_turn  whether the call has started and, as far as is known, has not ended
#   inbox       responses that were read on the way to a confirmation
#   backlog     the values of this call that the journal may not have, each with its chunk
#   missing     how many points of the batch have no value
#   unread      how many have not arrived
#   is_fresh    whether no batch has come yet, so that the stored evaluations may not all have
#   limit       when to stop waiting for the server

longest_silence <- 0.25
seconds_to_leave <- 2
# A confirmation comes after the batch's chunks, which must be held meanwhile.
most_numbers_ahead <- 2^23

new_link <- function(endpoint, problem, blocks, run_id, call) {
  new_environment(list(
    endpoint = endpoint, problem = problem, blocks = blocks, run_id = run_id, call = call,
    patience = new_patience(call), is_in_turn = FALSE, has_ended = FALSE, is_confirming = FALSE,
    is_fresh = TRUE, inbox = list(), backlog = list(), limit = Inf
  ))
}

call_server <- function(link) {
  lost <- link$stream
  link$stream <- open_stream(link$endpoint, link$call)
  if (!is.null(lost)) close_stream(lost)

  unsaved <- as_unsaved(link$backlog)
  session <- list(
    run_id = link$run_id, reconnect_token = link$started$reconnect_token, keep_alive = TRUE,
    unsaved_count = length(unsaved), compact_batches = TRUE, send_stored = link$is_fresh && nzchar(link$run_id)
  )
  write_request(link$stream, list(problem = link$problem, session = session), link$call)
  for (message in unsaved) write_request(link$stream, list(unsaved = message))
}

as_unsaved <- function(backlog) {
  keys <- vapply(backlog, function(entry) paste(entry$chunk$id, entry$chunk$first_index), character(1))
  lapply(split(backlog, match(keys, keys)), function(entries) {
    list(chunk = entries[[1]]$chunk, values = lapply(entries, `[[`, "values"))
  })
}

hang_up <- function(link) {
  if (!is.null(link$stream)) close_stream(link$stream)
}

is_journalled <- function(link) {
  !is.null(link$started) && nzchar(link$run_id)
}

wants_values <- function(link) {
  link$is_in_turn && is.null(link$stop)
}

# The next response, from a new call if need be.
receive <- function(link) {
  if (length(link$inbox) > 0) {
    response <- link$inbox[[1]]
    link$inbox[[1]] <- NULL
    return(response)
  }
  repeat {
    response <- hear(link)
    if (is.null(response$ending)) {
      return(response)
    }
    reconnect(link, response$ending)
  }
}

reconnect <- function(link, ending) {
  is_first <- is.null(link$started)
  may_call_again <- (is_first || is_journalled(link)) && is_worth_repeating(link$patience, ending, is_first)
  pause <- if (may_call_again) next_pause(link$patience, ending)
  if (is.null(pause)) {
    link$has_ended <- TRUE
    if (may_pass(ending)) ending <- link$patience$last_word %||% ending
    if (is_first) abort_at_start(link, ending) else abort_in_run(link, ending)
  }
  rest(pause, link$limit)
  call_server(link)
}

hear <- function(link) {
  response <- read_response(link$stream, link$limit)
  link$heard <- now()
  while (length(link$backlog) > 0 && isTRUE(link$backlog[[1]]$told <= response$saved)) link$backlog[[1]] <- NULL

  if (!is.null(chunk <- response$batch)) {
    link$is_fresh <- FALSE
    response$count <- count_points(chunk, link)
    link$unread <- chunk$size - chunk$first_index - response$count
  } else if (!is.null(response$confirmation)) {
    link$is_confirming <- FALSE
  } else if (!is.null(response$started)) {
    check_features(link, response$started$features)
    response$brings_stored <- link$is_fresh
    suspendInterrupts(take_turn(link, response$started))
  } else if (!is.null(response$result)) {
    link$is_in_turn <- FALSE
    link$has_ended <- TRUE
    read_response(link$stream, link$limit) # So that the server sees a finished call, not an abandoned one.
  } else if (!is.null(response$ending)) {
    link$is_in_turn <- FALSE
  }
  response
}

count_points <- function(chunk, link) {
  count <- .Call(c_chunk_count, chunk, link$width)
  if (count == 0) {
    abort_in_run(link, list(details = "The server sent a chunk that does not hold whole points.", reason = ""))
  }
  count
}

take_turn <- function(link, started) {
  env_bind(
    link,
    started = started, run_id = started$run_id, width = length(started$start),
    backlog = list(), told = 0, is_in_turn = TRUE, is_confirming = FALSE
  )
  note_connection(link$patience)
  if (!is.null(link$stop)) write_request(link$stream, list(stop = link$stop))
}

# Sends what is new on a sheet. Workers may leave gaps, so each stretch of values goes by itself.
send_values <- function(link, sheet) {
  fresh <- sheet$done & !sheet$sent
  edges <- which(c(fresh, FALSE) != c(FALSE, fresh))
  # An interrupt must not leave a value marked as sent when it was not, or the other way round.
  suspendInterrupts({
    for (k in seq_len(length(edges) / 2)) {
      for (piece in sheet$pieces) {
        first <- max(edges[2 * k - 1], piece$after + 1)
        last <- min(edges[2 * k] - 1, piece$after + piece$count)
        if (first <= last) send_stretch(link, piece$chunk, first - 1 - piece$after, sheet, first:last)
      }
    }
    sheet$sent[fresh] <- TRUE
  })
}

send_stretch <- function(link, chunk, offset, sheet, indices) {
  values <- list(batch_id = chunk$id, first_index = chunk$first_index + offset, values = sheet$values[indices])
  if (!is.null(sheet$outputs)) values[c("values", "outputs")] <- encode_outputs(sheet$outputs[indices])
  link$missing <- link$missing - length(indices)
  if (chunk$id > 0 && nzchar(link$run_id)) {
    link$told <- link$told + length(indices)
    link$backlog[[length(link$backlog) + 1]] <- list(chunk = chunk, values = values, told = link$told)
  }
  if (link$missing > 0 && !link$is_confirming && now() - link$heard > longest_silence) {
    values$confirm <- link$is_confirming <- link$unread * link$width <= most_numbers_ahead
  }
  renew(link$patience)
  write_request(link$stream, list(values = values))
}

# Sees the values out, and tells whether to start another evaluation. If not, receive() has what comes instead.
wants_more <- function(link) {
  if (link$missing > 0 && !flush_stream(link$stream)) link$is_in_turn <- FALSE
  while (link$is_confirming && link$is_in_turn) {
    response <- hear(link)
    if (is.null(response$ending)) link$inbox[[length(link$inbox) + 1]] <- response
  }
  link$is_in_turn
}

send_stop <- function(link, out_of_time = FALSE) {
  if (is.null(link$stop)) {
    link$stop <- list(out_of_time = out_of_time)
    if (link$is_in_turn) write_request(link$stream, list(stop = link$stop))
  }
}

# Makes one brief try to add to a cancelled run the values that were under way. It stays cancelled. Returns that call's
# responses, or none if it did not reach a result.
hand_in_late <- function(link) {
  env_bind(link, limit = now() + seconds_to_leave, stop = list(out_of_time = FALSE), has_ended = FALSE)
  on.exit(link$has_ended <- TRUE)
  responses <- list()
  tryCatch(error = identity, {
    call_server(link)
    while (!link$has_ended && is.null((response <- hear(link))$ending)) responses <- c(responses, list(response))
  })
  if (link$has_ended) responses
}

# After an error or an interrupt, leaves the run ready to be resumed, if that can be done soon.
leave <- function(link, sheet) {
  if (is_journalled(link) && !link$has_ended) {
    link$limit <- now() + seconds_to_leave
    # Nothing that goes wrong here may hide what ended the run.
    tryCatch(error = identity, interrupt = identity, {
      if (!is.null(sheet)) send_values(link, sheet)
      send_stop(link)
      while (!link$has_ended) receive(link)
    })
  }
}
