# Keeps the leases on a worker's trials. R cannot do that while it evaluates, so a thread does: see src/repeater.cpp.

longest_between_renewals <- 3600

# Returns a function that takes the ids of the trials to keep from now on. Renewing stops when `frame` ends.
local_renewal <- function(campaign, lease, call, frame = caller_env()) {
  interval <- min(lease / 3, longest_between_renewals)
  repeater <- .Call(c_repeater_start, interval)
  defer(function() .Call(c_repeater_stop, repeater), frame)
  endpoint <- unseal_endpoint(campaign$study$endpoint, call)
  function(ids) {
    if (length(ids) == 0) {
      return(.Call(c_repeater_set, repeater, NULL, NULL))
    }
    # A private server that was replaced has another address.
    route <- new_route(endpoint, "/rmpss.v1.StudyService/RenewTrials", min(interval, seconds_per_try), call)
    request <- list(run_id = campaign$study$run_id, trial_ids = ids, lease = lease)
    .Call(c_repeater_set, repeater, route, .Call(c_request_encode, request, "rmpss.v1.RenewTrialsRequest"))
  }
}

lease_seconds <- function(call) {
  seconds <- seconds_in("RMPSS_LEASE_SECONDS", 60, call)
  check_that(seconds > 0, seconds, "positive", "RMPSS_LEASE_SECONDS", call)
  seconds
}
