# Shares the points of a sheet among a pool of workers. A pool is a list of:
#
#   size           how many tasks can be under way at once
#   chunk_seconds  how long a task should take for its overhead not to matter
#   submit(task)   starts one
#   busy()         how many are under way
#   wait(seconds)  which one has ended, or NA if none does within a moment, which is at most that long
#   collect(i)     its reply, or NULL if it had to be started again
#   must_drain     whether replies have to be collected even after an interrupt
#   meter          an environment for the points evaluated so far and the seconds that they took

check_workers <- function(workers, call) {
  if (identical(workers, "future")) {
    return(check_installed("future", "for `workers = \"future\"`.", call = call))
  }
  is_valid <- is.null(workers) || inherits(workers, "SOCKcluster") && length(workers) > 0 ||
    is_whole(workers) && workers >= 1
  check_that(is_valid, workers, "a number of processes, a socket cluster or \"future\"", "workers", call)
}

# NULL when this process is to do the work. The pool is released when `frame` ends.
local_pool <- function(workers, job, frame = caller_env()) {
  pool <- if (identical(workers, "future")) {
    if (!inherits(future::plan(), "sequential")) local_future_pool(new_parcel(job), frame)
  } else if (inherits(workers, "cluster") || isTRUE(workers > 1)) {
    local_cluster_pool(workers, new_parcel(job), frame)
  }
  if (!is.null(pool)) c(pool, meter = new_environment(list(points = 0, seconds = 0)))
}

defer <- function(action, frame) {
  do.call(on.exit, list(as.call(list(action)), add = TRUE, after = FALSE), envir = frame)
}

# After a failure or the loss of the server nothing new starts, but what is under way has been paid for, and is
# waited for.
share_sheet <- function(sheet, job, deadline, deliver, pool, link) {
  count <- length(sheet$values)
  await <- function(most_busy) {
    # A run that an operator has cancelled has no use for more values.
    while (pool$busy() > most_busy && (pool$must_drain || !link$has_ended)) {
      collect_reply(sheet, pool)
      deliver()
    }
  }
  drain <- function(cnd) drain_pool(sheet, pool, link)

  withCallingHandlers(interrupt = drain, error = drain, {
    sent <- 0
    repeat {
      size <- min(chunk_size(pool, count, job$vectorized), sheet$slice_size)
      indices <- seq(sent + 1, min(count, sent + size))
      points <- points_of(sheet, indices, job$vectorized)
      pool$submit(list(indices = indices, points = points, seconds_left = deadline - now()))
      sent <- max(indices)
      await(pool$size - 1)
      if (sent == count || must_halt(sheet, job, deadline, link)) break
    }
    await(0)
  })
  if (!is.null(sheet$failure)) stop(sheet$failure)
}

must_halt <- function(sheet, job, deadline, link) {
  !wants_values(link) || !is.null(sheet$failure) || reaches_target(sheet$values, job) || has_passed(deadline)
}

collect_reply <- function(sheet, pool) {
  i <- pool$wait()
  # An interrupt between taking a reply and entering it would lose its values.
  suspendInterrupts({
    reply <- if (!is.na(i)) pool$collect(i)
    sheet$values[reply$indices] <- reply$values
    if (length(reply$outputs) > 0) sheet$outputs[reply$indices] <- reply$outputs
    sheet$done[reply$indices] <- TRUE
    sheet$failure <- sheet$failure %||% reply$error
  })
  pool$meter$points <- pool$meter$points + length(reply$indices)
  pool$meter$seconds <- sum(pool$meter$seconds, reply$seconds)
}

drain_pool <- function(sheet, pool, link) {
  while_draining(pool, function() {
    collect_reply(sheet, pool)
    send_values(link, sheet)
    flush_stream(link$stream)
  })
}

while_draining <- function(pool, collect) {
  if (pool$must_drain && pool$busy() > 0) {
    cli::cli_inform(c(i = "Waiting for the evaluations under way. Interrupt again to leave them."))
    while (pool$busy() > 0) collect()
  }
}

# Costly points go one at a time, which keeps every worker busy when their costs differ.
chunk_size <- function(pool, count, vectorized) {
  even_share <- ceiling(count / pool$size)
  affordable <- floor(pool$chunk_seconds * pool$meter$points / max(pool$meter$seconds, 1e-6))
  max(1, if (vectorized) even_share else min(even_share, affordable))
}

lost_worker <- function(cause) {
  list(error = error_cnd(c("rmpss_worker_error", "rmpss_error"), message = "A worker failed.", parent = cause))
}
