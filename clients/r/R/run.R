# The conversation with the server, from the problem to the result.

run_problem <- function(link, campaign, fn, args, vectorized, workers, callback, progress) {
  campaign$batch_size <- link$problem$batch_size
  run <- new_environment(list(link = link, campaign = campaign, reached_target = FALSE, single_batches = 0))
  on.exit(leave(link, run$sheet))
  on.exit(hang_up(link), add = TRUE)
  call_server(link)
  first <- receive(link)
  started <- first$started
  for (warning in started$warnings) warn(warning, class = "rmpss_start_warning")
  warn_of_resuming(first)

  problem <- link$problem
  sign <- sign_of(problem$goal)
  is_noisy <- !is.null(problem$noise)
  # Under noise one value may reach the target by luck, so the server waits for its estimate to.
  target <- if (!is_noisy) problem$target
  demands <- demands_of(problem)
  job <- new_job(fn, args, new_layout(link$blocks, started$block_sizes), vectorized, sign, target, demands)
  run$job <- bind_job(job)
  run$labels <- labels_of(link$blocks)
  run$deadline <- now() + (problem$max_seconds %||% Inf) - started$seconds_used
  run$record <- new_record(started$start, sign, is_noisy, demands)

  result <- NULL
  result_after <- function(cause) {
    result <<- new_result(run, "stopped", paste0("Stopped by ", cause, "."))
  }
  # Some ways out, such as a warning that is caught further up, pass no handler of ours.
  on.exit(the$last_result <- result %||% result_after("an early exit"), add = TRUE, after = FALSE)

  if (progress %||% is_interactive()) {
    run$tick <- local_progress(function() tally_so_far(run$record), problem$max_evals, at_once = isTRUE(progress))
  }
  with_result_attached(result_after = result_after, {
    run$pool <- local_pool(workers, job)
    result <- converse(run, callback)
  })
  result
}

warn_of_resuming <- function(response) {
  for (warning in response$warnings) warn(warning, class = "rmpss_resume_warning")
}

converse <- function(run, callback) {
  repeat {
    response <- receive(run$link)
    run$record <- record_response(run$record, response)
    warn_of_resuming(response)
    if (!is.null(response$result)) break
    if (!is.null(response$batch) && wants_values(run$link)) take_chunk(run, response$batch, response$count, callback)
  }
  if (response$result$status == "STATUS_CANCELLED" && length(run$link$backlog) > 0) {
    for (late in hand_in_late(run$link)) {
      run$record <- record_response(run$record, late)
      response <- late
    }
  }
  result <- final_result(run, response$result)
  report(run, callback, result)
  as_asked(result, response$result, run)
}

# A frontier, explain() and ranges() need more of the server's ending than a result has.
as_asked <- function(result, ending, run) {
  problem <- run$link$problem
  if (isTRUE(problem$explain) || !is.null(problem$ranges_within)) result$ending <- ending
  if (is.null(problem$frontier)) result else new_frontier(result, ending, run)
}

# Shows the callback each batch once, and returns whether it wants to stop. Only TRUE says so, not whatever a logging
# call happens to return.
report <- function(run, callback, result) {
  is_news <- !is.null(run$unreported_batch)
  run$unreported_batch <- NULL
  is_news && !is.null(callback) && isTRUE(callback(result))
}

# A batch of a set size is evaluated whole, so it waits for its last chunk.
take_chunk <- function(run, chunk, count, callback) {
  sheet <- new_sheet(chunk, count, run$link$width)
  if (is.null(run$link$problem$batch_size)) {
    return(take_sheet(run, sheet, callback))
  }
  run$gathered <- c(if (chunk$first_index > 0) run$gathered, sheet)
  if (chunk$first_index + count == chunk$size) take_sheet(run, join_sheets(run$gathered), callback)
}

take_sheet <- function(run, sheet, callback) {
  # After a reconnection the same batch begins again, which is no news.
  is_new <- !identical(sheet$chunk$id, run$unreported_batch)
  if (is_new && report(run, callback, new_result(run, "running", "The run has not ended."))) {
    send_stop(run$link)
  } else if (is_done(run) || !answer_sheet(run, sheet) && is_done(run)) {
    send_stop(run$link, out_of_time = has_passed(run$deadline))
  }
}

# However short the time, the first point of a run gets a value.
is_done <- function(run) {
  run$reached_target || has_passed(run$deadline) && tally_so_far(run$record)$nfev > 0
}

# Returns whether every point got a value.
answer_sheet <- function(run, sheet) {
  link <- run$link
  chunk <- sheet$chunk
  if (chunk$first_index == 0) link$missing <- chunk$size
  run$sheet <- sheet
  job <- run$job
  if (chunk$id > 0) {
    if (!is.null(run$pool) && is.null(run$unreported_batch)) watch_for_idleness(run, chunk$size)
    run$record <- record_sheet(run$record, sheet)
    run$unreported_batch <- chunk$id
  } else {
    # This is a stored point, sent to see if the function has changed. It counts for nothing.
    job$target <- -Inf
  }

  deliver <- function() {
    send_values(link, sheet)
    if (!is.null(run$tick)) run$tick()
    wants_more(link)
  }
  if (is.null(run$pool)) {
    fill_sheet(sheet, job, run$deadline, deliver)
  } else {
    share_sheet(sheet, job, run$deadline, deliver, run$pool, link)
  }
  deliver()
  run$reached_target <- reaches_target(sheet$values, job)
  all(sheet$done)
}

batches_until_idle <- 10

# The points must not depend on the workers, so only the user can ask for larger batches.
watch_for_idleness <- function(run, size) {
  run$single_batches <- if (size == 1) run$single_batches + 1 else -Inf
  if (run$single_batches == batches_until_idle && run$pool$size > 1 && is.null(run$link$problem$batch_size)) {
    cli::cli_warn(class = "rmpss_idle_warning", c(
      "The search asks for one point at a time, so only one of {run$pool$size} workers is busy.",
      i = "To use them all, set {.code batch_size = {run$pool$size}}."
    ))
  }
}
