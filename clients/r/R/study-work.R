# A study's worker: asks, evaluates and tells. The state of one call of `study$work()` is a shift:
#
#   asking    the request for trials whose answer has not come
#   held      the trials that have no value yet, by id
#   untold    the values that the server has not acknowledged, by id
#   replies   every evaluation with its point, in case the server is lost
#   failure   the error that ends the shift, once the evaluations under way have ended
#   patience  the most seconds to wait for the server

work_on_study <- function(campaign, job, workers, call) {
  shift <- new_environment(list(
    campaign = campaign, call = call, lease = lease_seconds(call),
    held = list(), untold = list(), replies = new_log(), patience = Inf
  ))
  shift$keep_leases <- local_renewal(campaign, shift$lease, call)

  result <- NULL
  result_after <- function(cause) result <<- wind_up(shift)
  # Some ways out, such as a warning that is caught further up, pass no handler of ours.
  on.exit(the$last_result <- result %||% result_after("an early exit"), add = TRUE, after = FALSE)
  with_result_attached(result_after = result_after, {
    shift$pool <- local_pool(workers, job) %||% new_inline_pool(job)
    salvage <- function(cnd) salvage_replies(shift)
    withCallingHandlers(keep_workers_busy(shift), interrupt = salvage, error = salvage)
    raise_failure(shift)
    result <- study_result(campaign, call)
  })
  result
}

keep_workers_busy <- function(shift) {
  repeat {
    if (is.null(shift$failure)) start_trials(shift)
    if (shift$pool$busy() == 0) break
    while (is.na(i <- shift$pool$wait())) next
    take_replies(shift, i)
    warn_of_values(unless_refused(shift, tell_untold(shift)))
  }
}

# Asks only for the workers that are free, since a trial that waited in a queue would be chosen on old data.
start_trials <- function(shift) {
  pool <- shift$pool
  size <- if (is.finite(pool$size)) pool$size else parallel::detectCores()
  if (pool$busy() < size) {
    shift$asking <- new_ask(size - pool$busy(), shift$lease)
    for (trial in unless_refused(shift, hold_trials(shift))) {
      pool$submit(list(indices = trial$id, points = list(decode_doubles(trial$point)), seconds_left = Inf))
    }
  }
}

# Returns the new trials. One whose lease ran out may be offered to the shift that still has it.
hold_trials <- function(shift) {
  trials <- call_shift(shift, "AskTrials", shift$asking)$trials
  names(trials) <- id_key(vapply(trials, `[[`, numeric(1), "id"))
  fresh <- trials[!names(trials) %in% names(shift$held)]
  env_bind(shift, held = c(shift$held, fresh), asking = NULL)
  shift$keep_leases(ids_of(shift$held))
  fresh
}

# Takes reply `i`, and all others that are ready, so that a fast worker cannot keep the rest waiting.
take_replies <- function(shift, i) {
  while (!is.na(i)) {
    # An interrupt between taking a reply and entering it would lose its value.
    suspendInterrupts(enter_reply(shift, shift$pool$collect(i)))
    i <- if (shift$pool$busy() > 0) shift$pool$wait(0) else NA
  }
}

enter_reply <- function(shift, reply) {
  shift$failure <- shift$failure %||% reply$error
  if (length(reply$indices) > 0) {
    key <- id_key(reply$indices)
    reply$point <- shift$held[[key]]$point
    shift$replies$put(length(shift$replies$parts) + 1, reply)
    shift$untold[[key]] <- reply$outputs[[1]] %||% reply$values
    shift$held[[key]] <- NULL
  }
}

tell_untold <- function(shift) {
  if (length(shift$untold) > 0) {
    response <- tell_values(shift$campaign, ids_of(shift$untold), shift$untold, shift$call, shift$patience)
    shift$untold <- list()
    response
  }
}

# After a call has failed nothing new starts, and the server is not waited for a second time.
unless_refused <- function(shift, expr) {
  tryCatch(expr, rmpss_error = function(cnd) {
    env_bind(shift, failure = cnd, patience = seconds_to_leave)
    NULL
  })
}

raise_failure <- function(shift) {
  untold <- shift$untold
  shift$untold <- list()
  if (length(untold) > 0) abort_untold(ids_of(untold), untold, shift$failure, shift$call)
  if (!is.null(shift$failure)) stop(shift$failure)
}

# After an interrupt, takes the values that are ready, and those that the pool must wait for.
salvage_replies <- function(shift) {
  pool <- shift$pool
  if (pool$busy() > 0) take_replies(shift, pool$wait(0))
  shift$patience <- seconds_to_leave
  while_draining(pool, function() {
    take_replies(shift, pool$wait())
    if (is.null(shift$failure)) unless_refused(shift, tell_untold(shift))
  })
}

# Tells what is finished and releases the rest, if that can be done soon. Returns the result so far.
wind_up <- function(shift) {
  shift$patience <- seconds_to_leave
  # Nothing that goes wrong here may hide what ended the shift. A lease that is not released runs out by itself.
  quietly <- function(expr) tryCatch(expr, error = function(cnd) NULL, interrupt = function(cnd) NULL)
  quietly(tell_untold(shift))
  if (length(shift$untold) > 0) cli::cli_inform(advice_on_untold(ids_of(shift$untold), shift$untold))
  # The server may have answered a request that was cut short here. The same request gets the same trials.
  if (!is.null(shift$asking) && is.null(shift$failure)) quietly(hold_trials(shift))
  shift$keep_leases(NULL)
  if (length(shift$held) > 0) quietly(call_shift(shift, "ReleaseTrials", list(trial_ids = ids_of(shift$held))))
  quietly(study_result(shift$campaign, shift$call, shift$patience)) %||%
    result_alone(shift$campaign, shift$replies$parts)
}

call_shift <- function(shift, method, request) {
  call_study(shift$campaign, method, request, shift$call, shift$patience)
}

id_key <- function(ids) {
  sprintf("%.0f", ids)
}

ids_of <- function(by_id) {
  as.double(names(by_id))
}
