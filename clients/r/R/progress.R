seconds_between_updates <- 0.1

# Returns a function to call as often as one likes. The bar ends when `frame` does.
local_progress <- function(get_tally, max_evals, at_once, frame = caller_env()) {
  has_total <- !is.null(max_evals)
  gauge <- if (has_total) "{cli::pb_bar} {cli::pb_current}/{cli::pb_total}" else "{cli::pb_spin} {cli::pb_current}"
  bar <- cli::cli_progress_bar(
    total = if (has_total) max_evals else NA,
    format = paste(gauge, "evaluations | best {cli::pb_status} | {cli::pb_elapsed}"),
    auto_terminate = FALSE,
    .envir = frame
  )
  due <- 0
  function() {
    if (now() >= due) {
      tally <- get_tally()
      status <- paste0(format(tally$value), if (tally$is_infeasible) " (infeasible)")
      cli::cli_progress_update(id = bar, set = tally$nfev, status = status, force = at_once)
      due <<- now() + seconds_between_updates
    }
  }
}
