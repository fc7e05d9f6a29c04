# Shares the points of a sheet among a pool of workers. A pool is a list of:
#
#   size           how many tasks can be under way at once
#   chunk_seconds  how long a task should take for its overhead not to matter
#   submit(task)   starts one
#   busy()         how many are under way
#   wait()         which one has ended, or NA if none does within a moment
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

share_sheet <- function(sheet, job, deadline, tick, pool) {
  count <- ncol(sheet$points)
  sent <- 0
  failure <- NULL
  may_send <- function() {
    sent < count && is.null(failure) && (sent == 0 || !reaches_target(sheet$values, job) && !has_passed(deadline))
  }
  collect <- function() {
    i <- pool$wait()
    # An interrupt between taking a reply and entering it would lose its values.
    suspendInterrupts({
      reply <- if (!is.na(i)) pool$collect(i)
      if (!is.null(reply)) enter_reply(reply, sheet, pool$meter)
      failure <<- failure %||% reply$error
    })
  }
  drain <- function(cnd) {
    if (pool$must_drain && pool$busy() > 0) {
      cli::cli_inform(c(i = "Waiting for the evaluations under way. To give up on the cluster, interrupt again."))
      while (pool$busy() > 0) collect()
    }
  }

  # After a failure nothing new starts, but what is under way has been paid for, and is waited for.
  withCallingHandlers(interrupt = drain, error = drain, {
    while (may_send() || pool$busy() > 0) {
      if (may_send() && pool$busy() < pool$size) {
        indices <- seq(sent + 1, min(count, sent + chunk_size(pool, count, job$vectorized)))
        points <- sheet$points[, indices, drop = FALSE]
        pool$submit(list(indices = indices, points = points, seconds_left = deadline - now()))
        sent <- max(indices)
      } else {
        collect()
        if (!is.null(tick)) tick()
      }
    }
  })
  if (!is.null(failure)) stop(failure)
}

enter_reply <- function(reply, sheet, meter) {
  sheet$values[reply$indices] <- reply$values
  sheet$done[reply$indices] <- TRUE
  meter$points <- meter$points + length(reply$indices)
  meter$seconds <- meter$seconds + reply$seconds
}

# Costly points go one at a time, which keeps every worker busy when their costs differ.
chunk_size <- function(pool, count, vectorized) {
  even_share <- ceiling(count / pool$size)
  affordable <- floor(pool$chunk_seconds * pool$meter$points / max(pool$meter$seconds, 1e-6))
  max(1, if (vectorized) even_share else min(even_share, affordable))
}

lost_worker <- function(cause) {
  error <- error_cnd(c("rmpss_worker_error", "rmpss_error"), message = "A worker failed.", parent = cause)
  list(indices = integer(), values = numeric(), seconds = 0, error = error)
}
