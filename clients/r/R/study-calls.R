# The calls of a study. Each can be repeated safely, so one that is lost is simply made again.
#
# A study is known here by its campaign, whose `study` has its `run_id`, its sealed `endpoint`, and the `layout` and
# `start` of its points. That holds no connection, so a fork or another process may use it.

# A replica that has frozen is given up after this. A fit that takes longer goes on, and the next try finds it done.
seconds_per_try <- 60

# `patience` is the most seconds for a caller that should not wait as long as usual.
call_study <- function(campaign, method, request, call, patience = Inf) {
  link <- list(endpoint = unseal_endpoint(campaign$study$endpoint, call), blocks = campaign$blocks, call = call)
  request$run_id <- campaign$study$run_id
  try_once <- function() call_once(link$endpoint, "StudyService", method, request, call, min(seconds_per_try, patience))
  insist(link, try_once, patience, is_first = method == "OpenStudy")
}

consult_study <- function(campaign, endpoint, call, ...) {
  link <- list(endpoint = endpoint, blocks = campaign$blocks, call = call)
  request <- list(study = campaign$study$run_id, ...)
  insist(link, function() try_suggest(endpoint, request, call), Inf, is_first = FALSE)
}

insist <- function(link, try_once, seconds, is_first) {
  response <- call_patiently(try_once, new_patience(link$call, seconds), is_first)
  if (grpc_status(response$ending) != "OK") abort_in_study(link, response$ending, is_first)
  response
}

abort_in_study <- function(link, ending, is_first) {
  reason <- reason_of(ending)
  if (isTRUE(reason %in% c("unknown_trial", "run_not_found"))) abort_problem("{ending$details}", link$call, reason)
  if (grpc_status(ending) == "UNIMPLEMENTED") abort_outdated(link, "Study()")
  if (is_first || !is.null(reason)) abort_at_start(link, ending, "request")
  message <- c("The study cannot be reached on {link$endpoint$name}.", x = "{cause_of(ending)}")
  abort_rmpss(message, "rmpss_server_error", call = link$call)
}

# R's own random numbers are the user's, and after set.seed() they are the same in every process.
new_request_id <- function() {
  source <- file("/dev/urandom", "rb", raw = TRUE)
  on.exit(close(source))
  paste(readBin(source, "raw", 16), collapse = "")
}

new_ask <- function(count, lease) {
  list(request_id = new_request_id(), count = count, lease = lease)
}

# `values` has a number, or the outputs, for each of `ids`.
tell_values <- function(campaign, ids, values, call, patience = Inf) {
  told <- if (is.null(campaign$problem$objective)) list(values = unlist(values)) else encode_outputs(values)
  call_study(campaign, "TellTrials", c(list(trial_ids = ids), told), call, patience)
}

# What to say of values that could not be told, as bullets for cli. Each number reads back exactly.
advice_on_untold <- function(ids, values) {
  texts <- vapply(values, deparse1, character(1), control = c("niceNames", "digits17"))
  calls <- gsub("([{}])", "\\1\\1", sprintf("study$tell(%.0f, %s)", ids, texts))
  c(i = "To keep what was evaluated, call this later:", set_names(calls, " "))
}

abort_untold <- function(ids, values, cause, call) {
  message <- c("The study could not be told {length(ids)} value{?s}.", advice_on_untold(ids, values))
  abort_rmpss(message, "rmpss_server_error", reason = cause$reason, parent = cause, call = call)
}

warn_of_values <- function(response) {
  for (warning in response$warnings) warn(warning, class = "rmpss_study_warning")
}
