# Ends an evaluation that takes too long. Only a process can be ended whatever it is doing, so each evaluation gets a
# fork of its worker. Workers run this file without the package, so it uses base R alone.

# The same function, except that it gives NaN once it has outlasted `seconds`.
with_timeout <- function(objective, seconds) {
  force(objective)
  function(point) {
    parent <- Sys.getpid()
    jit_level <- compiler::enableJIT(-1)
    fork <- parallel::mcparallel(evaluate_in_fork(objective, point, parent, jit_level))
    deadline <- now() + seconds
    collect <- function(seconds) suppressWarnings(parallel::mccollect(fork, wait = FALSE, timeout = seconds))
    replies <- NULL
    on.exit(if (is.null(replies)) {
      kill_processes(fork$pid)
      collect(1)
    })

    while (is.null(replies <- collect(max(0, min(0.1, deadline - now()))))) {
      if (has_passed(deadline)) {
        return(NaN)
      }
      Sys.sleep(0) # Looks for Ctrl-C.
    }
    reply <- replies[[1]]
    if (!is.list(reply)) stop(worker_error("The process of an evaluation ended without a value."))
    if (is.null(reply$error)) reply$value else stop(reply$error)
  }
}

evaluate_in_fork <- function(objective, point, parent, jit_level) {
  # R turns its compiler off in a fork, which would make loops several times slower.
  compiler::enableJIT(jit_level)
  reply <- tryCatch(
    list(value = objective(point)),
    error = function(cnd) list(error = cnd),
    interrupt = function(cnd) list(error = worker_error("An evaluation was interrupted."))
  )
  # A fork waits for its parent's leave to exit, even if that has died.
  if (!tools::pskill(parent, 0)) tools::pskill(Sys.getpid(), tools::SIGKILL)
  reply
}

# Kills what they have started too, such as a simulator, if the system has `ps` to list it.
kill_processes <- function(pids) {
  if (length(pids) > 0 && nzchar(Sys.which("ps"))) {
    listed <- suppressWarnings(system2("ps", "-A -o pid= -o ppid=", stdout = TRUE, stderr = FALSE))
    pairs <- matrix(scan(text = listed, what = integer(), quiet = TRUE), nrow = 2)
    while (length(children <- setdiff(pairs[1, pairs[2, ] %in% pids], pids)) > 0) pids <- c(pids, children)
  }
  tools::pskill(pids, tools::SIGKILL)
}
