# A pool on the current future plan.

local_future_pool <- function(parcel, frame) {
  size <- future::nbrOfWorkers()
  # Only the workers of a cluster plan, such as multisession, outlive a future and can keep the job.
  keeps_job <- inherits(future::plan(), "cluster")
  running <- list()

  # Until it is collected, a future holds its worker, so these land on one worker each.
  on_every_worker <- function(call) {
    lapply(lapply(seq_len(size), function(i) start_future(call)), future::value)
  }
  if (keeps_job) {
    on_every_worker(parcel$load)
    # After an interrupt this would wait for the busy workers. The next run's job replaces what is left.
    defer(frame = frame, function() if (length(running) == 0) try(on_every_worker(parcel$unload), silent = TRUE))
  }

  submit <- function(task, with_job = !keeps_job) {
    work <- parcel$work(task)
    expr <- if (with_job) call("{", parcel$load, work) else call("if", call("exists", parcel$key), work)
    running[[length(running) + 1]] <<- list(task = task, future = start_future(expr))
  }
  wait <- function(seconds = 0.002) {
    # A future that cannot say whether it is resolved has lost its worker, which its value will report.
    i <- Position(function(entry) tryCatch(future::resolved(entry$future), FutureError = function(cnd) TRUE), running)
    if (is.na(i)) Sys.sleep(seconds)
    i
  }
  collect <- function(i) {
    entry <- running[[i]]
    running[[i]] <<- NULL
    reply <- tryCatch(future::value(entry$future), FutureError = lost_worker)
    # The worker is new, or was busy with other work when the job went round.
    if (is.null(reply)) submit(entry$task, with_job = TRUE)
    reply
  }
  list(
    size = size, chunk_seconds = 0.5, must_drain = FALSE,
    submit = submit, wait = wait, collect = collect, busy = function() length(running)
  )
}

# The call holds all that it needs. A seed of NULL lets the function draw random numbers without a warning.
start_future <- function(call) {
  future::future(call, envir = globalenv(), substitute = FALSE, globals = FALSE, seed = NULL)
}
