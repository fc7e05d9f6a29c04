test_that("an error goes on with its class and its stack, and carries the result", {
  seen <- watch(at = 14, mishap = function() stop(errorCondition("no licence", class = "my_error")))
  stack <- NULL
  error <- expect_error(
    withCallingHandlers(minimize(seen$fn, 4), error = function(cnd) stack <<- sys.calls()),
    "no licence",
    class = "my_error"
  )
  expect_true(any(vapply(stack, is_call, logical(1), "mishap")))
  expect_best_of(error$rmpss_result, seen)
  expect_identical(last_result(), error$rmpss_result)
})

test_that("the result on an error is that of a run stopped at the same place", {
  seen <- watch(at = 24, mishap = function() abort("no licence"))
  rescued <- catch_cnd(maximize(seen$fn, 4, method = "rmpss"))$rmpss_result
  same <- c("par", "value", "counts", "nit", "history", "evaluations")
  expect_identical(rescued[same], maximize(bowl, 4, method = "rmpss", max_evals = 23)[same])
})

test_that("an error before any value carries the start", {
  result <- catch_cnd(minimize(function(w) stop("typo"), 4, x0 = centre))$rmpss_result
  expect_equal(result[c("par", "value")], list(par = centre, value = NaN))
})

test_that("an error in the callback carries the result", {
  seen <- watch()
  error <- catch_cnd(minimize(seen$fn, 4, callback = function(result) if (result$nit == 2) stop("full disk")))
  expect_best_of(error$rmpss_result, seen)
})

test_that("Ctrl-C carries the result, and the next run works", {
  seen <- watch(at = 14, mishap = press_ctrl_c)
  expect_best_of(tryCatch(minimize(seen$fn, 4), interrupt = function(cnd) cnd$rmpss_result), seen)
  expect_identical(minimize(bowl, 4, max_evals = 3)$status, "max_evals")
})

test_that("no thread of gRPC's can take Ctrl-C, which would crash R", {
  skip_if_not(dir.exists("/proc/self/task"))
  masks <- callr::r(function() {
    before <- dir("/proc/self/task", full.names = TRUE)
    masks <- NULL
    rmpss::minimize(sum, 2, max_evals = 9, callback = function(result) {
      threads <- setdiff(dir("/proc/self/task", full.names = TRUE), before)
      masks <<- grep("^SigBlk", unlist(lapply(file.path(threads, "status"), readLines)), value = TRUE)
    })
    masks
  })
  expect_gt(length(masks), 0)
  expect_true(all(bitwAnd(strtoi(substring(masks, nchar(masks)), 16), 2^(tools::SIGINT - 1)) > 0))
})

test_that("Ctrl-C ends a wait for a server that has hung", {
  server <- local_server()
  seen <- watch(at = 14, mishap = function() {
    server$process$suspend()
    system(sprintf("(sleep 1; kill -INT %d)", Sys.getpid()), wait = FALSE)
  })
  cnd <- tryCatch(minimize(seen$fn, 4, server = server$address), interrupt = identity)
  expect_best_of(cnd$rmpss_result, seen)
})

test_that("last_result() has a run that was left by any other way", {
  seen <- watch(at = 14, mishap = function() warning("singular"))
  tryCatch(minimize(seen$fn, 4), warning = identity)
  expect_best_of(last_result(), seen)
})

test_that("a lost server with no journal loses no value", {
  server <- local_server(store = "none")
  seen <- watch(at = 14, mishap = server$process$kill)
  error <- expect_error(minimize(seen$fn, 4, server = server$address), "broke off", class = "rmpss_server_error")
  expect_best_of(error$rmpss_result, seen)
})
