centre <- c(0.1, 0.2, 0.3, 0.4)

bowl <- function(w) sum((w - centre)^2)

# `$fn` remembers the `$points` that it was given and the `$values` that it returned. Its calls numbered `at` first
# call `mishap`.
watch <- function(fn = bowl, at = 0, mishap = NULL) {
  seen <- new_environment(list(points = list(), values = numeric()))
  seen$fn <- function(x, ...) {
    if ((length(seen$values) + 1) %in% at) mishap()
    value <- fn(x, ...)
    seen$points <- c(seen$points, list(x))
    seen$values <- c(seen$values, value)
    value
  }
  seen
}

expect_best_of <- function(result, seen) {
  expect_equal(result$counts[["function"]], length(seen$values))
  expect_identical(result$value, min(seen$values))
  expect_identical(result$par, seen$points[[which.min(seen$values)]])
  expect_evaluations(result, seen)
}

expect_evaluations <- function(result, seen) {
  expect_identical(unname(as.matrix(result$evaluations)), unname(cbind(do.call(rbind, seen$points), seen$values)))
}

press_ctrl_c <- function(pid = Sys.getpid()) {
  tools::pskill(pid, tools::SIGINT)
  Sys.sleep(60)
}

# A server on TCP for one test, with a store of its own. `$restart()` kills it and starts another in its place.
local_server <- function(arguments = NULL, store = NULL, frame = parent.frame()) {
  store <- store %||% file.path(withr::local_tempdir(.local_envir = frame), "runs.db")
  server <- new_environment(list(address = "127.0.0.1:0"))
  server$restart <- function() {
    if (!is.null(server$process)) server$process$kill()
    command <- c("serve", "--listen", server$address, "--store", store, arguments)
    server$process <- processx::process$new(server_executable(), command, stdout = "|")
    line <- character()
    wait_until(function() length(line <<- server$process$read_output_lines(1)) == 1)
    server$address <- sub("listening on ", "", line)
  }
  withr::defer(server$process$kill(), frame)
  server$restart()
  server
}

local_cluster <- function(frame = parent.frame()) {
  cluster <- start_cluster(2)
  withr::defer(lapply(1:2, function(i) stop_node(cluster[i])), frame)
  cluster
}

local_plan <- function(..., frame = parent.frame()) {
  old <- future::plan(...)
  withr::defer(future::plan(old), frame)
}

# Replaces one of the package's functions until `frame` ends.
local_namespace_binding <- function(name, value, frame = parent.frame()) {
  old <- get(name, asNamespace("rmpss"))
  utils::assignInNamespace(name, value, "rmpss")
  withr::defer(utils::assignInNamespace(name, old, "rmpss"), frame)
}

wait_until <- function(condition) {
  deadline <- Sys.time() + 60
  while (!condition()) {
    if (Sys.time() > deadline) stop("Gave up waiting.")
    Sys.sleep(0.02)
  }
}

is_running <- function(pid) {
  tryCatch(ps::ps_status(ps::ps_handle(pid)) != "zombie", error = function(cnd) FALSE)
}

# A function that a user typed at the prompt.
at_top_level <- function(fn) {
  `environment<-`(fn, globalenv())
}

# Equal weights have a risk of 0.137, and the least is 0.084. It needs nothing that a worker lacks.
portfolio <- at_top_level(function(w) {
  c(largest = max(w), risk = sqrt(sum((w * 1:4 / 10)^2)), gain = sum(w * c(0.02, 0.05, 0.08, 0.11)))
})

# As a run that seeks `gain` under a bound on `risk` has them.
outputs_at <- function(w) portfolio(w)[c("gain", "risk", "largest")]

new_name <- function() basename(tempfile("gr\u00f6\u00dfe \u91cd "))

# A function whose call number `at` first calls `mishap`. `$calls` counts those that returned.
count_calls <- function(fn, at = 0, mishap = function() stop("no licence")) {
  counter <- new_environment(list(calls = 0))
  counter$fn <- function(w) {
    if ((counter$calls + 1) %in% at) mishap()
    counter$calls <- counter$calls + 1
    fn(w)
  }
  counter
}
