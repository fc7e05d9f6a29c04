count_of <- function(result) result$counts[["function"]]

test_that("a slow trial holds nobody up", {
  study <- Study(new_name(), 4, max_evals = 12)
  slow <- study$ask()
  result <- study$work(function(w, s) s * bowl(w), s = 1)
  expect_identical(list(count_of(result), result$status), list(11, "running"))
  expect_identical(study$pending, list(slow))
  study$tell(slow$id, bowl(slow$x))
  expect_identical(study$result$status, "max_evals")
  expect_length(study$pending, 0)
})

test_that("a lease is renewed while R is busy, and the function's forks can call the server", {
  withr::local_envvar(RMPSS_LEASE_SECONDS = 0.6)
  study <- Study(new_name(), 4, max_evals = 1)
  offered <- callr::r(args = list(study), timeout = 120, function(study) {
    offered <- list()
    study$work(function(w) {
      until <- Sys.time() + 1.5
      while (Sys.time() < until) offered <<- c(offered, parallel::mclapply(c(1, 1), study$ask_batch, mc.cores = 2))
      0
    })
    offered
  })
  expect_identical(unique(offered), list(list()))
})

test_that("processes share a study with no server to set up", {
  study <- Study(new_name(), 4, max_evals = 20)
  cluster <- local_cluster()
  parallel::clusterApply(cluster, c(0.01, 0.05), study = study, at_top_level(function(pause, study) {
    set.seed(1)
    study$work(function(w) {
      Sys.sleep(pause)
      sum((w - 1:4 / 10)^2)
    })
  }))
  expect_identical(nrow(unique(study$result$evaluations)), 20L)
})

test_that("under a future plan nobody waits for a slow evaluation, and a hung one is ended", {
  local_plan(future::multisession, workers = 2)
  folder <- withr::local_tempdir()
  # The start does not end until the other worker has made all the rest.
  uneven <- at_top_level(function(w, folder) {
    if (w[4] == 1) while (length(dir(folder)) < 7) Sys.sleep(0.02) else file.create(tempfile(tmpdir = folder))
    sum(w^2)
  })
  corner <- c(0, 0, 0, 1)
  result <- Study(new_name(), 4, corner, max_evals = 8)$work(uneven, folder, workers = "future", timeout = 60)
  expect_true(all(is.finite(result$evaluations$value)))
  expect_gte(match(1, result$evaluations$w4), 7)

  hang <- at_top_level(function(w) if (w[4] == 1) Sys.sleep(600) else c(size = sum(w^2)))
  study <- Study(new_name(), 4, corner, max_evals = 4, objective = "size")
  result <- study$work(hang, workers = "future", timeout = 1)
  expect_identical(result$evaluations$w4[is.nan(result$evaluations$size)], 1)
  expect_identical(result$status, "max_evals")
})

test_that("a timeout ends an evaluation that is stuck outside R, and the program that it started", {
  file <- withr::local_tempfile()
  # In this process, processx would keep the parallel package from seeing its forks end.
  outcome <- callr::r(args = list(new_name(), file), timeout = 120, function(name, file) {
    study <- rmpss::Study(name, 4, c(0, 0, 0, 1), max_evals = 3)
    stuck <- function(w) {
      if (w[4] == 1) system(sprintf("echo %d $$ >%s; exec sleep 600", Sys.getpid(), file))
      stats::runif(1)
    }
    set.seed(1)
    values <- study$work(stuck, timeout = 0.7)$evaluations$value
    study <- rmpss::Study(name, 4, c(0, 0, 0, 1), max_evals = 9)
    error_of <- function(fn) class(tryCatch(study$work(fn, timeout = 60), error = identity))[1]
    mishaps <- c(function(w) rlang::abort("no licence", "my_error"), function(w) tools::pskill(Sys.getpid(), 9))
    list(values = values, errors = vapply(mishaps, error_of, character(1)))
  })
  expect_identical(is.nan(outcome$values), c(TRUE, FALSE, FALSE))
  expect_false(outcome$values[2] == outcome$values[3])
  expect_identical(outcome$errors, c("my_error", "rmpss_worker_error"))
  expect_false(any(vapply(scan(file, integer(), quiet = TRUE), is_running, logical(1))))
})

test_that("after an error or Ctrl-C, values are told, trials are released, and the condition has the result", {
  for (mishap in c(function() stop("no licence"), press_ctrl_c)) {
    study <- Study(new_name(), 4)
    seen <- watch(at = 4, mishap = mishap)
    cnd <- tryCatch(study$work(seen$fn), error = identity, interrupt = identity)
    expect_best_of(cnd$rmpss_result, seen)
    expect_identical(last_result(), cnd$rmpss_result)
    expect_length(study$pending, 0)
  }
})

test_that("Ctrl-C during an ask leaves no trial behind", {
  study <- Study(new_name(), 4)
  deliver <- call_once
  calls <- 0
  local_namespace_binding("call_once", function(...) {
    response <- deliver(...)
    if ((calls <<- calls + 1) == 1) press_ctrl_c()
    response
  })
  expect_s3_class(tryCatch(study$work(bowl), interrupt = identity), "interrupt")
  expect_length(study$pending, 0)
})

test_that("what other workers have under way is kept after an error or Ctrl-C", {
  cluster <- local_cluster()
  fn <- at_top_level(function(w, mishap) {
    if (w[4] == 1) mishap() else Sys.sleep(0.3)
    w[4]
  })
  interrupt <- local(envir = list2env(list(owner = Sys.getpid()), parent = globalenv()), {
    function() tools::pskill(owner, tools::SIGINT)
  })
  values_after <- function(mishap, class) {
    study <- Study(new_name(), 4, c(0, 0, 0, 1), max_evals = 2)
    cnd <- tryCatch(suppressMessages(study$work(fn, mishap, workers = cluster)), condition = identity)
    expect_s3_class(cnd, class)
    expect_length(study$pending, 0)
    count_of(cnd$rmpss_result)
  }
  expect_identical(values_after(at_top_level(function() stop("no licence")), "simpleError"), 1)
  expect_identical(values_after(interrupt, "interrupt"), 2)
})

test_that("a restart loses nothing, and a value that cannot be told is in the error", {
  server <- local_server()
  study <- Study("blend", 4, max_evals = 3, server = server$address)
  seen <- watch(at = 2, mishap = server$restart)
  expect_best_of(study$work(seen$fn), seen)

  study <- Study("blend", 4, max_evals = 9, server = server$address)
  seen <- watch(at = 2, mishap = server$process$kill)
  withr::local_envvar(RMPSS_RECONNECT_SECONDS = 0.1)
  error <- expect_error(study$work(seen$fn), class = "rmpss_server_error")
  expect_best_of(error$rmpss_result, seen)
  expect_error(study$tell(5, 0.25), "study$tell(5, 0.25)", fixed = TRUE)

  server$restart()
  eval(str2lang(regmatches(conditionMessage(error), regexpr("study\\$tell\\(5.*?\\)", conditionMessage(error)))))
  expect_identical(study$result$evaluations$value[4:5], seen$values)
})
