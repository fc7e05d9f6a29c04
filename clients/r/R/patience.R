# Whether and when to call a lost server again. Only time spent without a call counts.

first_pause <- 0.05
longest_pause <- 2

new_patience <- function(call, most = Inf) {
  new_environment(list(seconds = min(seconds_in("RMPSS_RECONNECT_SECONDS", 60, call), most), tries = 0, waited = 0))
}

seconds_in <- function(variable, usual, call) {
  given <- Sys.getenv(variable)
  seconds <- if (nzchar(given)) suppressWarnings(as.numeric(given)) else usual
  check_that(isTRUE(seconds >= 0), given, "a number, 0 or more", variable, call)
  seconds
}

# With no reason, the code is a proxy's or gRPC's own.
may_pass <- function(ending) {
  status <- grpc_status(ending)
  if (nzchar(ending$reason)) {
    status == "UNAVAILABLE" || reason_of(ending) %in% c("too_many_runs", "too_slow")
  } else {
    !status %in% c("UNAUTHENTICATED", "PERMISSION_DENIED", "RESOURCE_EXHAUSTED")
  }
}

# A first call that finds no service there is not made again, so that a wrong address is named at once.
is_worth_repeating <- function(patience, ending, is_first) {
  may_pass(ending) && !(is_first && patience$tries == 0 && found_no_service(ending))
}

# gRPC says only in words that a call reached nobody.
found_no_service <- function(ending) {
  found_nobody <- grepl("failed to connect|DNS resolution failed|errors resolving|^empty address list", ending$details)
  !nzchar(ending$reason) && (found_nobody || grpc_status(ending) == "UNIMPLEMENTED")
}

# Makes a call that is safe to repeat until it works. Returns its response, or the `ending` to give up with.
call_patiently <- function(try_once, patience, is_first) {
  force(patience)
  repeat {
    response <- try_once()
    ending <- response$ending
    if (grpc_status(ending) == "OK" || !is_worth_repeating(patience, ending, is_first)) {
      return(response)
    }
    pause <- next_pause(patience, ending)
    if (is.null(pause)) {
      return(list(ending = patience$last_word %||% ending))
    }
    rest(pause)
  }
}

# The seconds to wait before another try, or NULL to give up.
next_pause <- function(patience, ending) {
  # "The disk is full" says more than the refused connections that may follow it.
  if (nzchar(ending$reason)) patience$last_word <- ending
  patience$lost_at <- patience$lost_at %||% now()
  left <- patience$seconds - patience$waited - (now() - patience$lost_at)
  pause <- min(first_pause * 2^patience$tries, longest_pause)
  patience$tries <- patience$tries + 1
  # Jitter keeps a restarted server's clients from all calling at once. The clock's leaves R's random numbers alone.
  if (left > 0) min(pause * (1 - (now() * 1e4) %% 1 / 2), left)
}

note_connection <- function(patience) {
  patience$waited <- patience$waited + sum(now() - patience$lost_at)
  patience$lost_at <- NULL
}

# A server that answers and then always fails must still be given up, so only a new value renews.
renew <- function(patience) {
  if (patience$tries > 0) env_bind(patience, tries = 0, waited = 0, last_word = NULL)
}
