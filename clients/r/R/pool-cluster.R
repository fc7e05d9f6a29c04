# A pool on a socket cluster: the user's, or a new one if `workers` is a number.
#
# clusterApplyLB() gives no value until it has all, so an interrupt would lose them and leave replies unread. Hence
# the two functions beneath it, which parallel does not export.

local_cluster_pool <- function(workers, parcel, frame) {
  send_call <- utils::getFromNamespace("sendCall", "parallel")
  receive_result <- utils::getFromNamespace("recvResult", "parallel")
  is_ours <- is.numeric(workers)
  cluster <- if (is_ours) start_cluster(workers) else workers
  is_busy <- logical(length(cluster))
  pids <- integer()

  defer(frame = frame, function() {
    if (is_ours) {
      tools::pskill(pids[is_busy], tools::SIGKILL)
    }
    # One lost worker must not keep the others from being released.
    for (i in which(is_ours | !is_busy)) {
      try(if (is_ours) stop_node(cluster[i]) else parallel::clusterCall(cluster[i], eval, parcel$unload), silent = TRUE)
    }
  })
  pids <- unlist(parallel::clusterCall(cluster, eval, parcel$load))

  # Half a message, sent or read, would spoil the connection, so interrupts wait.
  submit <- function(task) {
    i <- match(FALSE, is_busy)
    suspendInterrupts({
      # If the worker is lost, collect() finds its connection closed.
      try(send_call(cluster[[i]], "eval", list(parcel$work(task))), silent = TRUE)
      is_busy[i] <<- TRUE
    })
  }
  collect <- function() {
    busy <- which(is_busy)
    i <- busy[socketSelect(lapply(cluster[busy], `[[`, "con"), timeout = 0.1)][1]
    if (is.na(i)) {
      return(NULL)
    }
    suspendInterrupts({
      is_busy[i] <<- FALSE
      reply <- tryCatch(receive_result(cluster[[i]]), error = lost_worker)
    })
    if (inherits(reply, "try-error")) lost_worker(simpleError(reply)) else reply
  }
  list(
    size = length(cluster), chunk_seconds = 0.02, must_drain = !is_ours,
    submit = submit, collect = collect, busy = function() sum(is_busy)
  )
}

start_cluster <- function(count) {
  # Otherwise TCP holds the tail of each message back for tens of milliseconds.
  local_options(socketOptions = "no-delay")
  cluster <- parallel::makePSOCKcluster(
    count,
    useXDR = FALSE,
    rscript_args = c("-e", shQuote("options(socketOptions = 'no-delay')"))
  )
  parallel::clusterCall(cluster, eval, call(".libPaths", .libPaths()))
  cluster
}

# stopCluster() leaves the connection open when it cannot write to it.
stop_node <- function(node) {
  tryCatch(parallel::stopCluster(node), error = function(cnd) close(node[[1]]$con))
}
