# A server and the way to reach it. Its `address` is NULL for the private one.

new_endpoint <- function(server, token, ca_file, call) {
  check_string(server, optional = TRUE, call = call)
  check_string(ca_file, optional = TRUE, call = call)

  address <- Find(nzchar, c(server, Sys.getenv("RMPSS_SERVER")))
  is_secure <- !is.null(address) && startsWith(address, "https://")
  if (!is.null(ca_file) && !is_secure) {
    abort_problem("{.arg ca_file} needs a {.arg server} of the form {.str https://host:port}.", call)
  }
  list(
    address = address,
    name = if (is.null(address)) "the private server" else address,
    roots = if (!is.null(ca_file)) read_certificates(ca_file, call) else if (is_secure) "",
    headers = new_headers(address, token, call)
  )
}

new_headers <- function(address, token, call) {
  # check_string() would show the value.
  if (!is.null(token) && !is_string(token)) {
    abort_problem("{.arg token} must be a string.", call)
  }
  c(
    authorization = if (!is.null(address)) bearer(token %||% Sys.getenv("RMPSS_TOKEN"), call),
    traceparent = trace_parent()
  )
}

# For an object that may be saved, or sent to another process. R serialises a weak reference as an empty one, so the
# token stays behind.
seal_endpoint <- function(endpoint) {
  key <- new_environment()
  replace(endpoint, c("headers", "key"), list(new_weakref(key, endpoint$headers), key))
}

unseal_endpoint <- function(sealed, call, token = NULL) {
  kept <- if (is.null(token)) wref_value(sealed$headers)
  replace(sealed, "headers", list(kept %||% new_headers(sealed$address, token, call)))
}

read_certificates <- function(ca_file, call) {
  if (dir.exists(ca_file) || file.access(ca_file, 4) != 0) {
    why <- if (dir.exists(ca_file)) "is a folder" else if (file.exists(ca_file)) "may not be read" else "does not exist"
    abort_problem(paste0("{.arg ca_file}, {.file {ca_file}}, ", why, "."), call)
  }
  text <- paste(readLines(ca_file, warn = FALSE, skipNul = TRUE), collapse = "\n")
  pattern <- "-----BEGIN CERTIFICATE-----[A-Za-z0-9+/=[:space:]]+-----END CERTIFICATE-----"
  certificates <- regmatches(text, gregexpr(pattern, text, useBytes = TRUE))[[1]]
  if (length(certificates) == 0) {
    abort_problem("{.arg ca_file}, {.file {ca_file}}, holds no certificate in PEM form.", call)
  }
  paste0(certificates, "\n", collapse = "")
}

bearer <- function(token, call) {
  token <- gsub("^[ \t\r\n]+|[ \t\r\n]+$", "", token, useBytes = TRUE)
  if (!all(as.integer(charToRaw(token)) %in% 32:126)) {
    abort_problem("The token cannot go in a header: it may hold only printable ASCII characters.", call)
  }
  if (nzchar(token)) paste("Bearer", token)
}

trace_parent <- function() {
  parent <- Sys.getenv("TRACEPARENT")
  pattern <- "^(?!ff)[0-9a-f]{2}-(?!0{32})[0-9a-f]{32}-(?!0{16})[0-9a-f]{16}-[0-9a-f]{2}\\z"
  if (grepl(pattern, parent, perl = TRUE, useBytes = TRUE)) parent
}
