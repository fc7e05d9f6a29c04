gap <- at_top_level(function(w) w - aim)

# Global data, a global helper, an attached package, a closure's variable and a further argument.
local_tangled_function <- function(frame = parent.frame()) {
  withr::local_package("tools", .local_envir = frame)
  local_bindings(aim = centre, gap = gap, .env = globalenv(), .frame = frame)
  eval(quote(local({
    scale <- 3
    function(w, power) scale * sum(abs(gap(w))^power) + nchar(file_ext("a.b"))
  })), globalenv())
}

# Leaves a line in `folder` for each evaluation, in a file for each process.
logged <- at_top_level(function(w, folder, mishap = function(w) NULL) {
  mishap(w)
  value <- sum((w - c(0.1, 0.2, 0.3, 0.4))^2)
  cat(sprintf("%a\n", value), file = file.path(folder, Sys.getpid()), append = TRUE)
  value
})

expect_all_logged <- function(result, folder) {
  values <- as.numeric(unlist(lapply(dir(folder, full.names = TRUE), readLines)))
  expect_equal(result$counts[["function"]], length(values))
  expect_identical(result$value, min(values))
}

test_that("every kind of workers gives the serial result", {
  fn <- local_tangled_function()
  solve <- function(workers) minimize(fn, 4, power = 1.5, max_evals = 30, batch_size = 5, workers = workers)
  serial <- solve(NULL)
  expect_identical(solve(2), serial)
  expect_identical(solve(local_cluster()), serial)
  expect_identical(solve("future"), serial)
  local_plan(future::multisession, workers = 2)
  expect_identical(solve("future"), serial)
  local_plan(future::multicore, workers = 2)
  expect_identical(solve("future"), serial)
})

test_that("each worker gets the function once, and is left as it was", {
  counter <- local(envir = new.env(parent = globalenv()), {
    calls <- 0
    function(w, folder) {
      calls <<- calls + 1
      cat(calls, "\n", file = file.path(folder, Sys.getpid()), append = TRUE)
      sum(w^2 * 1:4)
    }
  })
  cluster <- local_cluster()
  local_plan(future::cluster, workers = cluster)
  state <- function() parallel::clusterEvalQ(cluster, list(grep("rmpss", search()), isNamespaceLoaded("rmpss")))
  for (workers in list(cluster, "future")) {
    folder <- withr::local_tempdir()
    minimize(counter, 4, folder = folder, max_evals = 30, batch_size = 6, workers = workers)
    counts <- lapply(dir(folder, full.names = TRUE), scan, quiet = TRUE)
    expect_length(counts, 2)
    expect_equal(counts, lapply(counts, seq_along))
    expect_identical(state(), rep(list(list(integer(), FALSE)), 2))
  }
})

test_that("cheap points are chunked and costly ones are not", {
  pool <- function(seconds) list(size = 4, chunk_seconds = 0.02, meter = list(points = 1000, seconds = seconds))
  expect_identical(chunk_size(pool(0.01), 100, vectorized = FALSE), 25)
  expect_identical(chunk_size(pool(50), 100, vectorized = FALSE), 1)
  expect_identical(chunk_size(pool(50), 100, vectorized = TRUE), 25)
})

test_that("a cluster loses no value to a target, an error or Ctrl-C, and stays usable", {
  cluster <- local_cluster()
  solve <- function(...) {
    folder <- withr::local_tempdir()
    outcome <- tryCatch(
      suppressMessages(minimize(logged, 4, folder = folder, ..., workers = cluster)),
      condition = identity
    )
    expect_all_logged(last_result(), folder)
    expect_identical(parallel::clusterApply(cluster, 1:2, identity), list(1L, 2L))
    outcome
  }
  expect_identical(solve(target = 0.01)$status, "target")

  fail <- at_top_level(function(w) if (w[4] > 0.35) stop(errorCondition("no licence", class = "my_error")))
  expect_s3_class(solve(mishap = fail), "my_error")

  interrupt_once <- local(envir = list2env(list(owner = Sys.getpid(), lock = tempfile()), parent = globalenv()), {
    function(w) if (w[4] > 0.35 && dir.create(lock, showWarnings = FALSE)) tools::pskill(owner, tools::SIGINT)
  })
  expect_s3_class(solve(mishap = interrupt_once), "interrupt")
})

test_that("a reply that someone left unread is not taken for a value", {
  cluster <- local_cluster()
  send_call(cluster[[1]], quote(list(indices = 1, values = -1, seconds = 0)), "another run")
  fn <- at_top_level(function(w) sum(w^2 * 1:4))
  expect_identical(minimize(fn, 4, max_evals = 9, workers = cluster), minimize(fn, 4, max_evals = 9))
})

test_that("Ctrl-C ends the workers that the run started, however busy", {
  folder <- withr::local_tempdir()
  hang <- at_top_level(function(w, owner, folder) {
    file.create(file.path(folder, Sys.getpid()))
    if (dir.create(file.path(folder, "lock"), showWarnings = FALSE)) tools::pskill(owner, tools::SIGINT)
    Sys.sleep(600)
  })
  cnd <- tryCatch(minimize(hang, 4, owner = Sys.getpid(), folder = folder, workers = 2), interrupt = identity)
  expect_s3_class(cnd$rmpss_result, "rmpss_result")
  pid <- as.integer(dir(folder, "[0-9]")[1])
  wait_until(function() !is_running(pid))
})

test_that("a lost worker is an error that carries the result", {
  die <- at_top_level(function(w) if (w[4] > 0.35) tools::pskill(Sys.getpid(), tools::SIGKILL))
  local_plan(future::cluster, workers = local_cluster())
  for (workers in list(2, "future")) {
    error <- expect_error(
      minimize(logged, 4, folder = withr::local_tempdir(), mishap = die, workers = workers),
      class = "rmpss_worker_error"
    )
    expect_identical(error$rmpss_result$value, bowl(error$rmpss_result$par))
  }
})

test_that("workers that single points leave idle are warned of once", {
  cluster <- local_cluster()
  fn <- at_top_level(function(w) sum(w^2 * 1:4))
  warnings <- capture_warnings(result <- minimize(fn, 4, max_evals = 25, workers = cluster))
  expect_length(warnings, 1)
  expect_match(warnings, "one of 2 workers.*batch_size = 2")
  expect_identical(result, expect_silent(minimize(fn, 4, max_evals = 25)))
  expect_silent(minimize(fn, 4, max_evals = 9, workers = cluster))
  expect_silent(minimize(fn, 4, max_evals = 25, batch_size = 1, workers = cluster))
  expect_silent(minimize(fn, 4, max_evals = 25, workers = cluster[1]))
  expect_silent(minimize(fn, 4, method = "rmpss", max_evals = 200, workers = cluster))
})
