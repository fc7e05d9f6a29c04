# A failed call as the user should hear of it.

grpc_status <- function(ending) {
  c(
    "OK", "CANCELLED", "UNKNOWN", "INVALID_ARGUMENT", "DEADLINE_EXCEEDED", "NOT_FOUND", "ALREADY_EXISTS",
    "PERMISSION_DENIED", "RESOURCE_EXHAUSTED", "FAILED_PRECONDITION", "ABORTED", "OUT_OF_RANGE", "UNIMPLEMENTED",
    "INTERNAL", "UNAVAILABLE", "DATA_LOSS", "UNAUTHENTICATED"
  )[ending$code + 1] %|% "UNKNOWN"
}

reason_of <- function(ending) {
  if (nzchar(ending$reason)) tolower(sub("^ERROR_REASON_", "", ending$reason))
}

cause_of <- function(ending) {
  is_worded <- nzchar(ending$reason) || is.null(ending$code)
  if (is_worded) ending$details else paste0(grpc_status(ending), ": ", ending$details)
}

abort_at_start <- function(link, ending, what = "run") {
  reason <- reason_of(ending)
  if (!is.null(reason) && grpc_status(ending) == "INVALID_ARGUMENT") {
    abort_problem("{with_own_labels(ending$details, link$blocks)}", link$call, reason)
  }
  # gRPC's words for a channel whose authorities it could not load.
  if (isTRUE(nzchar(link$endpoint$roots)) && startsWith(ending$details, "empty address list")) {
    abort_problem("The certificates in {.arg ca_file} are damaged.", link$call)
  }
  cause <- c(x = "{cause_of(ending)}")
  message <- if (!is.null(reason)) {
    remedy <- c(i = "Give the server's token as {.arg token} or in {.envvar RMPSS_TOKEN}.")
    c("The {what} was refused by {link$endpoint$name}.", cause, if (reason == "bad_token") remedy)
  } else if (!is.null(link$endpoint$roots) && grepl("ssl|tls|peer name", ending$details, ignore.case = TRUE)) {
    c(
      "No secure connection to {link$endpoint$name}.",
      cause,
      i = "Its certificate must name that host. If a private authority signed it, name that in {.arg ca_file}."
    )
  } else {
    proxy <- proxy_of(link$endpoint)
    c(
      "No rmpss server answered at {link$endpoint$name}.",
      cause,
      i = "Check the address, and whether it needs {.code https://}. Start a server with {.code rmpss serve}, or leave
           out {.arg server} and unset {.envvar RMPSS_SERVER} to use a private one.",
      i = if (!is.null(proxy)) "The call went through the proxy {proxy}, unless {.envvar no_proxy} lists the host."
    )
  }
  abort_rmpss(message, "rmpss_server_error", reason = reason, call = link$call)
}

# An older server ignores the fields that it does not know, and would solve another problem.
check_features <- function(link, applied) {
  features <- c("noise", "batch_size", "earlier", "objective", "subject_to", "frontier",
                "context", "errors", "confidence", "explain", "ranges_within")
  used <- names(Filter(Negate(is.null), link$problem[features]))
  ignored <- setdiff(c(used, if (has_space_rules(link$problem$space)) "space_rules"), applied)
  if (length(ignored) > 0) {
    link$has_ended <- TRUE
    abort_outdated(link, ignored)
  }
}

abort_outdated <- function(link, features) {
  is_private <- is.null(link$endpoint$address)
  message <- c(
    "There is no support for {.code {features}} on {link$endpoint$name}, which is too old.",
    i = if (is_private) "Upgrade it with {.code rmpss::install_server()}, and restart R." else "Upgrade it."
  )
  abort_rmpss(message, "rmpss_server_error", reason = "outdated_server", call = link$call)
}

abort_in_run <- function(link, ending) {
  run_id <- if (is_journalled(link)) link$run_id
  message <- c(
    "The run on {link$endpoint$name} broke off.",
    x = "{cause_of(ending)}",
    i = "{.code rmpss::last_result()} has the best point so far.",
    i = if (!is.null(run_id)) "To resume, make the same call with {.arg run_id} {.str {run_id}}."
  )
  abort_rmpss(message, "rmpss_server_error", reason = reason_of(ending), run_id = run_id, call = link$call)
}
