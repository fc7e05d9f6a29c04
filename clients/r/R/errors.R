#' Errors, warnings and interrupts
#'
#' @description
#' Once a run has started, any error or interrupt that ends it goes on with its own class, and with the
#' [result][rmpss_result] so far in its field `rmpss_result`. If nothing catches it, [last_result()] has the same.
#'
#' The package's own errors have the class `rmpss_error` and one of these:
#'
#' * `rmpss_invalid_problem`: an argument is malformed or the problem is impossible. Nothing was evaluated. Its
#'   `reason` is `"malformed_problem"`, `"empty_space"`, `"unbounded_space"`, `"no_point_found"`,
#'   `"problem_too_large"` or, when another problem has the `run_id`, `"different_problem"`. A [Study()] may also give
#'   `"run_not_found"`, `"unknown_trial"` or `"malformed_request"`.
#' * `rmpss_bad_value`: the function did not return one number per point, or an output was missing or no number.
#' * `rmpss_server_error`: the server could not be built, started or reached, refused the run, or was lost. If the
#'   server gave a `reason`, it is one such as `"bad_token"`, `"run_in_use"`, `"too_many_runs"` or
#'   `"store_unavailable"`; it is `"outdated_server"` if the server is too old for an argument. If the run broke off
#'   and can be resumed, `run_id` is its name.
#' * `rmpss_worker_error`: a parallel worker could not load the function, or was lost.
#'
#' A start that had to be moved a long way gives a warning of class `rmpss_start_warning`. A function that has
#' changed since its run was stored gives one of class `rmpss_resume_warning`. Those of [suggest()] have the class
#' `rmpss_suggest_warning`. Workers that sit idle for want of a `batch_size` give one of class `rmpss_idle_warning`.
#' Those about values that a study is told or given have the class `rmpss_study_warning`.
#'
#' @examplesIf has_server()
#' fragile <- function(w) if (runif(1) < 0.05) stop("out of memory") else sum(w^2 * 1:3)
#' tryCatch(minimize(fragile, 3), error = function(error) error$rmpss_result)
#'
#' tryCatch(minimize(sum, Simplex(3, lower = 0.5)), rmpss_invalid_problem = conditionMessage)
#' @name rmpss_error
NULL

abort_rmpss <- function(message, class, ..., call = NULL, .envir = parent.frame()) {
  cli::cli_abort(message, class = c(class, "rmpss_error"), ..., call = call, .envir = .envir)
}

abort_problem <- function(message, call, reason = "malformed_problem", .envir = parent.frame()) {
  abort_rmpss(message, "rmpss_invalid_problem", reason = reason, call = call, .envir = .envir)
}

# Calling handlers pass the condition on from where it arose, so traceback() and recover() still see the user's code.
with_result_attached <- function(expr, result_after) {
  withCallingHandlers(
    expr,
    error = function(cnd) {
      cnd$rmpss_result <- result_after("an error")
      if (inherits(cnd, "rlang_error")) cnd_signal(cnd) else stop(cnd)
    },
    interrupt = function(cnd) {
      cnd$rmpss_result <- result_after("an interrupt")
      signalCondition(cnd)
      cli::cli_inform(c(i = "Interrupted. {.code rmpss::last_result()} has the best point so far."))
    }
  )
}
