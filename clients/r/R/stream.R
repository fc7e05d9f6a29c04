# One Solve call.

largest_request <- 64 * 2^20
grpc_invalid_argument <- 3

open_stream <- function(address, call) {
  target <- sub("/+$", "", sub("^https?://", "", address))
  options <- c(
    # Without a pool of its own, a channel inherits the back-off of earlier ones that failed.
    list(grpc.use_local_subchannel_pool = 1),
    # This is also how long a silent address is given to answer.
    list(grpc.min_reconnect_backoff_ms = 4000),
    if (grepl("^(unix:|localhost:|127\\.|\\[::1\\]:)", target)) list(grpc.enable_http_proxy = 0),
    # Kestrel rejects a path as the authority.
    if (startsWith(target, "unix:")) list(grpc.default_authority = "localhost")
  )
  handle <- .Call(c_stream_open, target, startsWith(address, "https://"), options)
  new_environment(list(handle = handle, address = address, has_started = FALSE, call = call))
}

close_stream <- function(stream) {
  .Call(c_stream_close, stream$handle)
}

send <- function(stream, ...) {
  bytes <- RProtoBuf::serialize(proto("SolveRequest", ...), NULL)
  if (length(bytes) > largest_request) {
    abort_problem("The problem takes {length(bytes)} bytes; the limit is 64 MB.", stream$call, "problem_too_large")
  }
  .Call(c_stream_write, stream$handle, bytes)
}

# Workers may leave gaps, so each stretch of values goes by itself.
send_values <- function(stream, batch, sheet) {
  done <- sheet$done
  edges <- which(c(done, FALSE) != c(FALSE, done))
  for (k in seq_len(length(edges) / 2)) {
    stretch <- edges[2 * k - 1]:(edges[2 * k] - 1)
    first <- batch$first_index + stretch[1] - 1
    send(stream, values = proto("Values", batch_id = batch$id, first_index = first, values = sheet$values[stretch]))
  }
}

send_stop <- function(stream, out_of_time = FALSE) {
  send(stream, stop = proto("Stop", out_of_time = out_of_time))
}

receive <- function(stream) {
  bytes <- .Call(c_stream_read, stream$handle)
  if (is.null(bytes)) {
    abort_stream(stream, .Call(c_stream_finish, stream$handle))
  }
  stream$has_started <- TRUE
  response <- RProtoBuf::read(proto_type("SolveResponse"), bytes)
  if (response$has("result")) {
    .Call(c_stream_finish, stream$handle) # So that the server sees a finished call, not an abandoned one.
  }
  response
}

abort_stream <- function(stream, ending) {
  if (ending$code == grpc_invalid_argument && nzchar(ending$reason) && !stream$has_started) {
    abort_problem("{ending$details}", stream$call, tolower(sub("^ERROR_REASON_", "", ending$reason)))
  }
  cause <- c(x = "gRPC status {ending$code}: {ending$details}")
  message <- if (stream$has_started) {
    c("The run on {stream$address} broke off.", cause, i = "{.code rmpss::last_result()} has the best point so far.")
  } else {
    c(
      "No rmpss server answered at {stream$address}.",
      cause,
      i = "Start one with {.code rmpss serve}, or leave out {.arg server} and unset {.envvar RMPSS_SERVER} to use a
           private one."
    )
  }
  abort_rmpss(message, "rmpss_server_error", call = stream$call)
}
