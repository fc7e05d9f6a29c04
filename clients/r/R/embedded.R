# The private server: started on first use, reused, and gone when R is, since it exits when its input closes.

seconds_to_start <- 60
ready_line <- "^listening on ([^\n]+)\n.*"

embedded_address <- function(call) {
  if (!is.null(the$server) && is_gone(the$server)) {
    dead <- the$server
    the$server <- NULL
    .Call(c_child_end, dead$child)
  }
  the$server <- the$server %||% start_server(server_executable(), call)
  the$server$address
}

# A cleaner of temporary files may take the socket from under a server that has long been idle.
is_gone <- function(server) {
  is.null(.Call(c_child_read, server$child, FALSE)) || !file.exists(sub("^unix:", "", server$address))
}

server_executable <- function() {
  candidates <- c(Sys.getenv("RMPSS_SERVER_BIN"), Filter(file.exists, installed_executable()), Sys.which("rmpss"))
  Find(nzchar, path.expand(unname(candidates)))
}

start_server <- function(executable, call) {
  if (is.null(executable)) {
    abort_start("The rmpss server is neither installed nor on the {.envvar PATH}.", call)
  }
  if (!is_runnable(executable)) {
    abort_start("Cannot run the rmpss server {.file {executable}}.", call)
  }
  settings <- c("DOTNET_EnableDiagnostics=0", "RMPSS_PRIVATE_TCP=0")
  child <- .Call(c_child_start, c("env", settings, executable, "serve", "--embedded"))
  line <- ""
  on.exit(if (!grepl(ready_line, line)) .Call(c_child_end, child))
  line <- first_line(child)
  if (!grepl(ready_line, line)) {
    abort_start("{.file {executable}} did not start as an rmpss server; see its output above, if any.", call)
  }
  list(child = child, address = sub(ready_line, "\\1", line))
}

is_runnable <- function(executable) {
  !is.null(executable) && nzchar(Sys.which(executable))
}

first_line <- function(child) {
  deadline <- now() + seconds_to_start
  text <- ""
  while (!grepl("\n", text, fixed = TRUE) && !has_passed(deadline)) {
    more <- .Call(c_child_read, child, TRUE)
    if (is.null(more)) break
    text <- paste0(text, more)
    Sys.sleep(0) # Looks for Ctrl-C.
  }
  text
}

abort_start <- function(message, call, .envir = parent.frame()) {
  remedy <- "Run {.code rmpss::install_server()}, set {.envvar RMPSS_SERVER_BIN} to the server's executable, or pass
             {.code server = \"host:port\"}."
  abort_rmpss(c(message, i = remedy), "rmpss_server_error", call = call, .envir = .envir)
}
