ids <- function(trials) vapply(trials, `[[`, numeric(1), "id")

test_that("values come in any order", {
  withr::local_seed(1)
  study <- Study(new_name(), 4, max_evals = 60)
  running <- study$ask_batch(6)
  expect_identical(study$pending, running)
  expect_identical(study$result$status, "running")
  seen <- watch()
  while (length(running) > 0) {
    i <- sample(length(running), 1)
    study$tell(running[[i]], seen$fn(running[[i]]$x))
    running <- c(running[-i], study$ask_batch(1))
  }
  result <- study$result
  expect_best_of(result, seen)
  expect_equal(rowSums(result$evaluations[1:4]), rep(1, 60))
  expect_length(unique(seen$points), 60)
  expect_identical(result$history$value, unique(cummin(seen$values)))
  expect_identical(result$status, "max_evals")
  expect_lt(result$value, 1e-5)
})

test_that("a lost trial is offered again, and its first value counts", {
  study <- Study(new_name(), 4, max_evals = 1)
  first <- study$ask(lease = 0.3)
  expect_null(study$ask())
  second <- NULL
  wait_until(function() !is.null(second <<- study$ask()))
  expect_identical(second, first)
  study$tell(first, 3)
  expect_silent(study$tell(second, 3))
  expect_warning(study$tell(1L, 2), class = "rmpss_study_warning")
  expect_identical(study$result$evaluations$value, 3)
})

test_that("results that nobody asked for count towards no budget", {
  study <- Study(new_name(), 4, max_evals = 1)
  study$release(study$ask())
  points <- rbind(diag(4), centre)
  study$add(list(points, apply(points, 1, bowl)))
  expect_equal(study$result$par, centre)
  expect_length(study$pending, 0)
  expect_length(study$ask_batch(3), 1)
})

test_that("mistakes are refused by cause, and change nothing", {
  name <- new_name()
  reason <- function(expr) expect_error(expr, class = "rmpss_invalid_problem")$reason
  expect_identical(reason(Study(name)), "run_not_found")
  study <- Study(name, 4)
  trial <- study$ask()
  expect_identical(reason(Study(name, Simplex(4, upper = 0.5))), "different_problem")
  expect_identical(reason(minimize(bowl, 4, run_id = name)), "different_problem")
  expect_identical(reason(study$tell(2, 0)), "unknown_trial")
  other <- Study("other", 2, objective = "gain")
  expect_snapshot(error = TRUE, {
    Study("blend", max_evals = 5)
    study$tell(other$ask(), 0)
    study$tell(NULL, 0)
    study$tell(trial, c(1, 2))
    other$tell(1, c(risk = 1))
    study$add(1:3)
    study$work(bowl, timeout = 0)
    study$work(f = 2, bowl)
  })
  expect_identical(study$pending, list(trial))
  expect_snapshot({
    other
    other$pending[[1]]
  })
})

test_that("one who only joins gets points of the same form and names", {
  name <- new_name()
  space <- list(
    mix = Simplex(c("oak", "ash", "elm"), upper = c(ash = 0.5), limits = Limit(c(oak = 1, elm = 2), upper = 1.5)),
    knobs = Box(c(rate = 0.01, depth = 1), c(1, 5), log = c(TRUE, FALSE)),
    kind = Choice(c("x", "y")), inside = Hull(diag(2)), turn = Sphere(2)
  )
  study <- Study(name, space, maximize = TRUE, objective = "gain", subject_to = list(risk = c(NA, 1)))
  joined <- Study(name)
  trials <- joined$ask_batch(3)
  expect_identical(trials, study$pending)
  joined$tell(trials[[1]], c(risk = 0.5, gain = 1))
  joined$tell(trials[[2]], list(gain = 2, risk = 3))
  joined$tell(trials[[3]], NA)
  expect_identical(joined$result[c("par", "outputs")], list(par = trials[[1]]$x, outputs = c(gain = 1, risk = 0.5)))
  expect_identical(joined$result, study$result, ignore_attr = "campaign")

  outline <- function(study) {
    model <- model_of_result(study$result, new_endpoint(NULL, NULL, NULL, NULL), NULL)
    outline_of(new_slice(model, NULL, NULL))
  }
  expect_identical(outline(joined), outline(study))
})

test_that("a study predicts, plots and serves as earlier, on its own server and with its own token", {
  secret <- strrep("sesame", 4)
  server <- withr::with_envvar(c(RMPSS_TOKEN = secret), local_server())
  study <- Study("blend", 4, max_evals = 25, server = server$address, token = secret)
  result <- study$work(bowl)
  expect_equal(predict(study, result$par)$expected, result$value, tolerance = 0.01)
  expect_identical(predict(result, diag(4)), predict(study, diag(4)))
  withr::local_pdf(NULL)
  expect_identical(plot(result, c("history", "par", "ternary", "fit")), result)
  expect_identical(suggest(4, study, 0, noise = FALSE)$par, result$par)

  saved <- serialize(list(study, result), NULL)
  expect_length(grepRaw(secret, saved, fixed = TRUE), 0)
  copies <- unserialize(saved)
  expect_identical(expect_error(copies[[1]]$ask(), class = "rmpss_server_error")$reason, "bad_token")
  expect_identical(predict(copies[[2]], diag(4), token = secret), predict(study, diag(4)))
  withr::local_envvar(RMPSS_TOKEN = secret)
  expect_identical(copies[[1]]$result$evaluations, result$evaluations)
})

test_that("asks are distinct after the same seed, and leave the random numbers alone", {
  study <- Study(new_name(), 4, max_evals = 4)
  withr::local_seed(1)
  before <- .Random.seed
  expect_identical(ids(list(study$ask(), study$ask())), c(1, 2))
  study$work(bowl)
  expect_identical(.Random.seed, before)
})

test_that("a call that gets no answer is made again and counts once, but a dead address fails at once", {
  server <- local_server()
  study <- Study("blend", 4, server = server$address)
  study$release(study$ask())

  # The server carries out the first try of each request, and its reply is lost.
  deliver <- call_once
  requests <- list()
  local({
    local_namespace_binding("call_once", function(endpoint, service, method, request, ...) {
      response <- deliver(endpoint, service, method, request, ...)
      requests <<- c(requests, list(request))
      if (length(requests) %% 2 == 1) list(ending = list(code = 14, details = "Reset", reason = "")) else response
    })
    expect_identical(ids(study$ask_batch(2)), c(2, 3))
    study$add(list(centre, 0))
  })
  expect_identical(requests[c(1, 3)], requests[c(2, 4)])
  expect_identical(ids(study$pending), c(2, 3))

  server$process$suspend()
  expect_error(call_study(attr(study, "campaign"), "ListPending", list(), NULL, patience = 0.1), "DEADLINE_EXCEEDED")
  server$process$kill()
  took <- system.time(expect_error(Study("blend", server = server$address), "No rmpss server answered"))
  expect_lt(took[["elapsed"]], 10)
})
