test_that("a restart changes nothing, and a lost stop is sent again", {
  server <- local_server()
  counts <- list()
  note <- function(key) function(result) counts[[key]] <<- c(counts[[key]], result$counts[["function"]])
  ramp <- function(w) -sum(w * seq_along(w))
  seen <- watch(ramp, at = c(3, 700), mishap = server$restart)
  solve <- function(fn, ...) minimize(fn, 200, method = "rmpss", max_evals = 1000, ...)
  expected <- solve(ramp, callback = note("kept"))
  expect_identical(solve(seen$fn, server = server$address, callback = note("lost")), expected)
  expect_length(seen$values, 1000)
  expect_identical(counts$lost, counts$kept)

  seen <- watch()
  restart_and_stop <- function(result) {
    server$restart()
    TRUE
  }
  result <- minimize(seen$fn, 4, server = server$address, callback = restart_and_stop)
  expect_identical(result$status, "stopped")
  expect_best_of(result, seen)
})

test_that("a private server that dies is replaced, whoever evaluates", {
  expected <- minimize(bowl, 4, max_evals = 40)
  fn <- at_top_level(function(w, folder, pid) {
    if (is.matrix(w)) w <- asplit(w, 1) else w <- list(w)
    vapply(w, FUN.VALUE = 1, function(point) {
      if (point[4] > 0.35 && dir.create(file.path(folder, "lock"), FALSE)) tools::pskill(pid, tools::SIGKILL)
      cat("\n", file = file.path(folder, "calls"), append = TRUE)
      sum((point - c(0.1, 0.2, 0.3, 0.4))^2)
    })
  })
  old <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(old))
  for (how in list(list(vectorized = TRUE), list(workers = 2), list(workers = "future", vectorized = TRUE))) {
    folder <- withr::local_tempdir()
    pid <- the$server$child[1]
    result <- suppressWarnings(
      exec(minimize, fn, 4, folder = folder, pid = pid, max_evals = 40, run_id = folder, !!!how),
      classes = "rmpss_idle_warning"
    )
    expect_identical(result, expected)
    expect_length(readLines(file.path(folder, "calls")), 40)
    expect_false(the$server$child[1] == pid)
  }
})

test_that("giving up tells the server's last words and how to resume, and starts no other evaluation", {
  withr::local_envvar(RMPSS_RECONNECT_SECONDS = 0.3)
  server <- local_server()
  seen <- watch(at = 12, mishap = function() {
    server$process$signal(tools::SIGTERM)
    server$process$wait()
    Sys.sleep(0.3)
  })
  error <- catch_cnd(minimize(seen$fn, 4, method = "rmpss", server = server$address, run_id = "mix"))
  expect_match(conditionMessage(error), "shutting down.*run_id.*mix")
  expect_identical(error[c("reason", "run_id")], list(reason = "shutting_down", run_id = "mix"))
  expect_length(seen$values, 12)
  expect_best_of(error$rmpss_result, seen)
})

test_that("Ctrl-C ends the wait for a lost server", {
  withr::local_envvar(RMPSS_RECONNECT_SECONDS = Inf)
  server <- local_server()
  seen <- watch(at = 14, mishap = function() {
    server$process$kill()
    system(sprintf("(sleep 0.5; kill -INT %d)", Sys.getpid()), wait = FALSE)
  })
  cnd <- tryCatch(minimize(seen$fn, 4, server = server$address), interrupt = identity)
  expect_best_of(cnd$rmpss_result, seen)
})

test_that("only a failure that may pass is waited out", {
  passes <- function(code, reason = "") may_pass(list(code = code, reason = reason))
  expect_identical(Filter(Negate(passes), 0:17), c(7L, 8L, 16L))
  expect_true(passes(4, "ERROR_REASON_TOO_SLOW"))
  expect_true(passes(8, "ERROR_REASON_TOO_MANY_RUNS"))
  expect_false(passes(13, "ERROR_REASON_OF_A_LATER_VERSION"))
})
