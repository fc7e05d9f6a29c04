# The conversation with the server, from the problem to the result.

run_problem <- function(problem, blocks, fn, args, vectorized, workers, callback, progress, address, call) {
  stream <- open_stream(address, call)
  on.exit(close_stream(stream))
  send(stream, problem = problem)
  started <- receive(stream)$started
  for (warning in decode_text(started$warnings)) {
    warn(warning, class = "rmpss_start_warning")
  }

  sign <- if (problem$goal == proto_type("Goal")$GOAL_MAXIMIZE) -1 else 1
  layout <- new_layout(blocks, started$block_sizes)
  run <- new_environment(list(
    stream = stream,
    job = new_job(fn, args, layout, vectorized, sign, if (problem$has("target")) problem$target),
    deadline = if (problem$has("max_seconds")) now() + problem$max_seconds else Inf,
    record = new_record(started$start, sign),
    reached_target = FALSE
  ))

  result <- NULL
  result_after <- function(cause) {
    result <<- new_result(tally_so_far(run$record), run$job, "stopped", paste0("Stopped by ", cause, "."))
  }
  # Some ways out, such as a warning that is caught further up, pass no handler of ours.
  on.exit(the$last_result <- result %||% result_after("an early exit"), add = TRUE)

  if (progress %||% is_interactive()) {
    run$tick <- local_progress(function() tally_so_far(run$record), problem$max_evals, at_once = isTRUE(progress))
  }
  with_result_attached(result_after = result_after, {
    run$pool <- local_pool(workers, run$job)
    result <- converse(run, callback)
  })
  result
}

converse <- function(run, callback) {
  shown <- 0
  is_stopping <- FALSE
  # Shows the callback each new result once. Only TRUE stops a run, not whatever a logging call happens to return.
  wants_stop <- function(result) {
    is_news <- !is.null(callback) && run$record$reported$nfev > shown
    shown <<- run$record$reported$nfev
    is_news && isTRUE(callback(result))
  }

  repeat {
    response <- receive(run$stream)
    if (response$has("progress")) {
      run$record <- record_progress(run$record, response$progress)
    }
    if (response$has("result")) {
      result <- final_result(run$record$reported, run$job, response$result)
      wants_stop(result)
      return(result)
    }
    if (is_stopping || !response$has("batch")) {
      next
    }
    if (wants_stop(new_result(run$record$reported, run$job, "running", "The run has not ended."))) {
      send_stop(run$stream)
      is_stopping <- TRUE
    } else if (!answer_chunk(run, response$batch)) {
      send_stop(run$stream, out_of_time = has_passed(run$deadline))
      is_stopping <- TRUE
    }
  }
}

# Returns whether every point got a value. However short the time, the first point of a run gets one.
answer_chunk <- function(run, batch) {
  is_first <- batch$id == 1 && batch$first_index == 0
  if (run$reached_target || !is_first && has_passed(run$deadline)) {
    return(FALSE)
  }
  sheet <- new_sheet(matrix(decode_doubles(batch$points), nrow = length(run$record$reported$point)))
  run$record <- record_sheet(run$record, sheet)
  if (is.null(run$pool)) {
    fill_sheet(sheet, run$job, run$deadline, run$tick)
  } else {
    share_sheet(sheet, run$job, run$deadline, run$tick, run$pool)
  }
  if (!is.null(run$tick)) run$tick()
  run$reached_target <- reaches_target(sheet$values, run$job)
  send_values(run$stream, batch, sheet)
  all(sheet$done)
}
