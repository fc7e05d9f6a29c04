# One call, to Solve by default. Requests and responses are lists: see src/message.cpp.

largest_request <- 64 * 2^20
keepalive_ms <- 60000

open_stream <- function(endpoint, call, method = "/rmpss.v1.SolverService/Solve", seconds = Inf) {
  route <- new_route(endpoint, method, seconds, call)
  # gRPC's epoll set outlives its channels, and the forks that inherit it take each other's events and hang.
  if (!nzchar(Sys.getenv("GRPC_POLL_STRATEGY"))) {
    Sys.setenv(GRPC_POLL_STRATEGY = "poll")
    on.exit(Sys.unsetenv("GRPC_POLL_STRATEGY"))
  }
  .Call(c_stream_open, route)
}

# Where a call goes, and the `seconds` that it may take: see src/route.h.
new_route <- function(endpoint, method, seconds, call) {
  target <- sub("/+$", "", sub("^https?://", "", endpoint$address %||% embedded_address(call)))
  options <- c(
    # Without a pool of its own, a channel inherits the back-off of earlier ones that failed.
    list(grpc.use_local_subchannel_pool = 1),
    # This is also how long a silent address is given to answer.
    list(grpc.min_reconnect_backoff_ms = 4000),
    # The link has its own retries, and neither of these is free.
    list(grpc.enable_retries = 0, grpc.enable_channelz = 0),
    if (is_local(target)) list(grpc.enable_http_proxy = 0),
    if (startsWith(target, "unix:")) {
      # Kestrel rejects a path as the authority.
      list(grpc.default_authority = "localhost")
    } else {
      # Pings find a server whose machine went away. gRPC's own threads hear the answers while R evaluates.
      list(
        grpc.keepalive_time_ms = keepalive_ms,
        grpc.keepalive_timeout_ms = keepalive_ms,
        grpc.http2.max_pings_without_data = 0
      )
    }
  )
  list(target, endpoint$roots, options, endpoint$headers, method, seconds)
}

is_local <- function(address) {
  grepl("^(https?://)?(unix:|localhost:|127\\.|\\[::1\\]:)", address)
}

# The one that gRPC takes from the environment, without its password.
proxy_of <- function(endpoint) {
  named <- Find(nzchar, Sys.getenv(c("grpc_proxy", "https_proxy", "http_proxy")))
  if (!is.null(named) && isFALSE(is_local(endpoint$address))) gsub("^.*(://|@)|/$", "", named)
}

close_stream <- function(stream) {
  .Call(c_stream_close, stream)
}

# Does not wait: the request goes out by the next flush or read.
write_request <- function(stream, request, call = NULL, type = "rmpss.v1.SolveRequest", is_last = FALSE) {
  bytes <- .Call(c_request_encode, request, type)
  if (length(bytes) > largest_request) {
    abort_problem("The problem takes {length(bytes)} bytes; the limit is 64 MB.", call, "problem_too_large")
  }
  .Call(c_stream_write, stream, bytes, is_last)
}

# Whether every request has gone out.
flush_stream <- function(stream) {
  while (is.null(is_sound <- .Call(c_stream_flush, stream))) rest(0)
  is_sound
}

# The next response or, if there are no more, one that holds the call's `ending`.
read_response <- function(stream, limit, type = "rmpss.v1.SolveResponse") {
  repeat {
    while (is.null(news <- .Call(c_stream_read, stream))) rest(0, limit)
    response <- if (is.raw(news)) .Call(c_response_decode, news, type) else list(ending = news)
    if (is.null(response$keep_alive)) {
      return(response)
    }
    if (response$keep_alive$seconds > 0) keep_alive(stream, response$keep_alive$seconds)
  }
}

# A call of one request, whose types are named after the method. Returns the last response, if there is
# one, with the call's `ending`.
call_once <- function(endpoint, service, method, request, call, seconds = Inf) {
  stream <- open_stream(endpoint, call, sprintf("/rmpss.v1.%s/%s", service, method), seconds)
  on.exit(close_stream(stream))
  write_request(stream, request, call, sprintf("rmpss.v1.%sRequest", method), is_last = TRUE)
  last <- list()
  while (is.null((response <- read_response(stream, Inf, sprintf("rmpss.v1.%sResponse", method)))$ending)) {
    last <- response
  }
  c(last, response)
}

keep_alive <- function(stream, seconds) {
  beat <- .Call(c_request_encode, list(keep_alive = list()), "rmpss.v1.SolveRequest")
  .Call(c_stream_keep_alive, stream, beat, seconds)
}

# Even a rest of no length looks for Ctrl-C.
rest <- function(seconds, limit = Inf) {
  if (now() + seconds > limit) stop("The server did not answer in time.")
  Sys.sleep(seconds)
}
