# A point that a study has handed out, and what the user says of it.

decode_trials <- function(response, campaign) {
  lapply(response$trials, function(message) {
    trial <- list(id = message$id, x = shape(decode_doubles(message$point), campaign$study$layout))
    structure(trial, class = "rmpss_trial", run_id = campaign$study$run_id)
  })
}

#' @export
print.rmpss_trial <- function(x, ...) {
  cat(sprintf("<rmpss_trial> %.0f of %s\n", x$id, quoted(attr(x, "run_id"))))
  print(x$x, ...)
  invisible(x)
}

# Every study numbers its trials from 1, so the server cannot tell that a trial is another's.
trial_id <- function(trial, campaign, call) {
  if (!inherits(trial, "rmpss_trial")) {
    check_that(is_whole(trial), trial, "a trial or its id", "trial", call)
    check_whole(trial, bits = 64, call = call)
    return(as.double(trial))
  }
  if (attr(trial, "run_id") != campaign$study$run_id) {
    abort_problem("Trial {trial$id} belongs to the study {.str {attr(trial, 'run_id')}}.", call, "unknown_trial")
  }
  trial$id
}

# A number, or the outputs.
trial_value <- function(value, campaign, call) {
  # An error in the user's own expression must not pass for a bad value.
  force(value)
  demands <- demands_of(campaign$problem)
  tryCatch(if (is.null(demands)) as_value(value) else as_outputs(value, demands), rmpss_bad_value = function(cnd) {
    message <- if (is.null(demands)) {
      "{.arg value} must be one number, or NA for a failed point, not {describe(value)}."
    } else {
      "{.arg value} must hold the outputs, as a function would return them."
    }
    abort_rmpss(message, "rmpss_bad_value", parent = if (!is.null(demands)) cnd, call = call)
  })
}
