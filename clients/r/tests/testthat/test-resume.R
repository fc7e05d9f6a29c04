# The client's part in resuming. The rules themselves are the server's, and its ResumeTests have them.

published <- function(fn = bowl, ..., max_evals = 60) minimize(fn, 4, method = "rmpss", max_evals = max_evals, ...)
break_down <- function() stop("no licence")

test_that("after an error or Ctrl-C only the check is repeated, and it counts nowhere", {
  for (mishap in c(break_down, press_ctrl_c)) {
    run_id <- new_name()
    seen <- watch(at = 14, mishap = mishap)
    catch_cnd(published(seen$fn, run_id = run_id))
    again <- watch()
    batches <- numeric()
    note <- function(result) batches <<- c(batches, result$nit)
    result <- expect_silent(published(again$fn, run_id = run_id, callback = note))
    expect_identical(result, published())
    expect_length(again$values, 60 - 13 + 1)
    expect_equal(batches, 2:result$nit)
  }
})

test_that("the check goes by the usual route", {
  expected <- published()
  run_id <- new_name()
  catch_cnd(published(watch(at = 14, mishap = break_down)$fn, run_id = run_id))
  many <- function(w) apply(w, 1, bowl)
  expect_identical(expect_silent(published(many, vectorized = TRUE, run_id = run_id)), expected)

  remote <- at_top_level(function(w, owner) if (Sys.getpid() != owner) sum((w - c(0.1, 0.2, 0.3, 0.4))^2))
  expect_identical(expect_silent(published(remote, owner = Sys.getpid(), workers = 2, run_id = run_id)), expected)
})

test_that("a resumed run's result so far and progress bar begin from the stored ones", {
  run_id <- new_name()
  seen <- watch(at = 14, mishap = break_down)
  catch_cnd(published(seen$fn, run_id = run_id))
  withr::local_options(cli.dynamic = FALSE)
  only_check <- watch(at = 2, mishap = break_down)
  shown <- capture_messages(try(published(only_check$fn, run_id = run_id, progress = TRUE), TRUE))
  expect_match(shown[1], "13/60 evaluations")
  expect_best_of(last_result(), seen)
})

test_that("a changed function is warned of, and its check cannot reach the target", {
  run_id <- new_name()
  catch_cnd(published(watch(at = 14, mishap = break_down)$fn, target = -1, run_id = run_id))
  changed <- watch(function(w) if (length(changed$values) == 0) -2 else bowl(w))
  expect_warning(published(changed$fn, target = -1, run_id = run_id), "changed", class = "rmpss_resume_warning")
  resumed <- last_result()
  expect_match(resumed$message, "stored values")
  expect_identical(replace(resumed, "message", ""), replace(published(), "message", ""))
})

test_that("the time that earlier calls used counts", {
  run_id <- new_name()
  published(watch(at = 3, mishap = function() Sys.sleep(1.5))$fn, max_evals = 9, run_id = run_id)
  result <- published(watch(at = 2, mishap = function() Sys.sleep(0.6))$fn, max_seconds = 2, run_id = run_id)
  expect_identical(result$status, "max_seconds")
  expect_lte(result$counts[["function"]], 10)
})

test_that("kill -9 loses only the evaluation in flight, and a name is the same in any locale", {
  server <- local_server()
  run_id <- new_name()
  doomed <- callr::r_bg(args = list(server$address, charToRaw(run_id)), env = c(LC_ALL = "C"), function(address, name) {
    calls <- 0
    slow <- function(w) {
      if ((calls <<- calls + 1) == 14) tools::pskill(Sys.getpid(), tools::SIGKILL)
      Sys.sleep(if (calls == 13) 0.3 else 0.005) # Only a slow value is waited for.
      sum((w - c(0.1, 0.2, 0.3, 0.4))^2)
    }
    rmpss::minimize(slow, 4, method = "rmpss", server = address, run_id = rawToChar(name))
  })
  doomed$wait()
  seen <- watch()
  expect_identical(published(seen$fn, server = server$address, run_id = run_id), published())
  expect_length(seen$values, 60 - 13 + 1)
})

test_that("an operator's cancel is noticed before another slow evaluation, and ends the run's own workers", {
  server <- local_server()
  cancel <- at_top_level(function(command) {
    system2(command[1], command[-1], stdout = FALSE)
    Sys.sleep(0.3)
  })
  command <- function(run_id) c(server_executable(), "runs", "cancel", run_id, "--server", server$address)
  seen <- watch(at = 3, mishap = function() cancel(command("serial")))
  result <- published(seen$fn, server = server$address, run_id = "serial")
  expect_identical(result$status, "cancelled")
  expect_equal(result$counts[[1]], 3)
  expect_length(seen$values, 3)

  fn <- at_top_level(function(w, lock, cancel, command) {
    if (dir.create(lock, showWarnings = FALSE)) cancel(command) else Sys.sleep(600)
    1
  })
  result <- published(
    fn, lock = tempfile(), cancel = cancel, command = command("shared"),
    workers = 2, server = server$address, run_id = "shared"
  )
  expect_identical(result$status, "cancelled")
})
