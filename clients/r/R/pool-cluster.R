# A pool on a socket cluster: the user's, or a new one if `workers` is a number.

local_cluster_pool <- function(workers, parcel, frame) {
  is_ours <- is.numeric(workers)
  cluster <- if (is_ours) start_cluster(workers) else workers
  is_busy <- logical(length(cluster))
  pids <- integer()

  start <- function(i, call) {
    suspendInterrupts({
      # If the worker is lost, collect() finds its connection closed.
      tryCatch(send_call(cluster[[i]], call, parcel$key), error = identity)
      is_busy[i] <<- TRUE
    })
  }
  wait <- function(seconds = 0.1) {
    busy <- which(is_busy)
    busy[socketSelect(lapply(cluster[busy], `[[`, "con"), timeout = seconds)][1]
  }
  collect <- function(i) {
    reply <- tryCatch(receive_reply(cluster[[i]], parcel$key), error = lost_worker)
    is_busy[i] <<- FALSE
    reply
  }
  on_workers <- function(indices, call) {
    for (i in indices) start(i, call)
    lapply(indices, collect)
  }

  defer(frame = frame, function() {
    if (is_ours) {
      kill_processes(pids[is_busy[seq_along(pids)]])
      for (i in seq_along(cluster)) stop_node(cluster[i])
    } else {
      on_workers(which(!is_busy), parcel$unload)
    }
  })
  for (reply in on_workers(seq_along(cluster), parcel$load)) {
    if (!is.null(reply$error)) stop(reply$error)
    pids <- c(pids, reply$pid)
  }

  list(
    size = length(cluster), chunk_seconds = 0.02, must_drain = !is_ours,
    submit = function(task) start(match(FALSE, is_busy), parcel$work(task)),
    busy = function() sum(is_busy), wait = wait, collect = collect
  )
}

# clusterApplyLB() gives no value until it has all, so an interrupt would lose them. Hence the two generics beneath it,
# by which other packages add kinds of cluster. R exports them from 4.4 on, and the releases before that are final.
node_generic <- function(name) {
  if (getRversion() >= "4.4") getExportedValue("parallel", name) else utils::getFromNamespace(name, "parallel")
}

send_call <- function(node, call, tag) {
  task <- list(fun = "eval", args = list(call), return = TRUE, tag = tag)
  node_generic("sendData")(node, list(type = "EXEC", data = task, tag = NULL))
}

# Skips replies to earlier work that was interrupted, which must not pass for values.
receive_reply <- function(node, tag) {
  repeat {
    message <- node_generic("recvData")(node)
    if (identical(message$tag, tag)) {
      return(if (message$success) message$value else stop(message$value, call. = FALSE))
    }
  }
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
