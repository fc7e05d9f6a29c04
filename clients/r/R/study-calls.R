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
  call_patiently(link, "StudyService", method, request, patience)
}

consult_study <- function(campaign, endpoint, call, ...) {
  link <- list(endpoint = endpoint, blocks = campaign$blocks, call = call)
  call_patiently(link, "SuggestService", "Suggest", list(study = campaign$study$run_id, ...), Inf)
}

call_patiently <- function(link, service, method, request, seconds) {
  patience <- new_patience(link$call, seconds)
  is_first <- method == "OpenStudy"
  repeat {
    response <- call_once(link$endpoint, service, method, request, link$call, min(seconds_per_try, seconds))
    ending <- response$ending
    if (grpc_status(ending) == "OK") {
      return(response)
    }
    # A wrong address or an old server should be named at once, but not once the study is known to be there.
    is_hopeless <- is_first && patience$tries == 0 && found_no_service(ending)
    pause <- if (!is_hopeless && may_pass(ending)) next_pause(patience, ending)
    if (is.null(pause)) abort_in_study(link, if (may_pass(ending)) patience$last_word %||% ending else ending, is_first)
    rest(pause)
  }
}

# gRPC says only in words that a call reached nobody.
found_no_service <- function(ending) {
  found_nobody <- grepl("failed to connect|DNS resolution failed|^empty address list", ending$details)
  !nzchar(ending$reason) && (found_nobody || grpc_status(ending) == "UNIMPLEMENTED")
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
