#' Share one search among many workers
#'
#' @description
#' A study is a search that any number of processes and machines share. Each asks for a point when it is free and
#' tells the value when it has one, so no worker waits for another. The server keeps the study in its journal.
#'
#' `Study()` creates the study, or joins it if the problem is the same. A `max_evals` or a `target` that is given
#' replaces the study's. With no `space` it only joins, and points take their form and names from the server: the
#' option of a [Choice()] is then its text.
#'
#' A study can be saved, or sent to another process, which needs this package. Its token stays behind, and the copy
#' uses `RMPSS_TOKEN`. A call that is lost is made again for `RMPSS_RECONNECT_SECONDS` (an environment variable; 60 by
#' default), and is never counted twice.
#'
#' @section Asking and telling:
#' A trial is a list of its `id` and its point `x`, shaped as the function of [minimize()] gets it.
#'
#' * `study$ask(lease = NULL)` gives a trial, or `NULL` once the study has ended or its budget is all handed out. After
#'   `lease` seconds without a value, the same trial is offered again. One that is lost three times has failed.
#' * `study$ask_batch(count, lease = NULL)` gives a list of up to `count` trials.
#' * `study$tell(trial, value)` takes a trial or its id, and a number or, with `objective`, the named outputs. `NA`
#'   marks a failed point. The first value counts, however late. A second is ignored, with a warning if it differs.
#' * `study$release(trial)` drops a trial that will not be made, and frees its place in the budget.
#' * `study$add(table)` takes results that nobody asked for, in any form of `earlier`. They count towards no budget.
#' * `study$result` is the [rmpss_result] so far, from all workers. Its status is `"running"` until the study ends.
#' * `study$pending` is a list of the trials that are handed out and have no value.
#' * [predict()][predict.rmpss_study] gives the model's values at points of your own.
#'
#' @section Working:
#' `study$work(fn, ..., workers = NULL, timeout = NULL)` asks, evaluates and tells until `ask()` gives nothing, and
#' returns the result so far. `fn`, `...` and `workers` are as for [minimize()].
#'
#' It holds a lease of `RMPSS_LEASE_SECONDS` (60 by default) on each trial and renews it, even while R is busy. So the
#' trials of a worker that is killed go to another.
#'
#' An evaluation that outlasts `timeout` seconds is ended, along with the programs that it started, and fails. Each
#' evaluation then runs in a fork of its worker, as in [parallel::mclapply()]: what it assigns is lost, it has random
#' numbers of its own, and the worker cannot be on Windows.
#'
#' After an error or an interrupt, finished values are told, unfinished trials are released, and the condition carries
#' the result so far: see [rmpss_error]. If a value cannot be told, the message has the call to make later.
#'
#' @inheritSection minimize Tables
#' @inheritSection minimize Several outputs
#' @inheritParams minimize
#' @param run_id The study's name, of up to 200 characters. It cannot be that of a run.
#' @param space As for [minimize()], or `NULL` to join a study that exists.
#' @param maximize Whether higher values are better.
#' @param max_evals The most trials to evaluate, by all workers together.
#' @param seed Seeds the search. The points also depend on the order in which values come.
#' @returns An object of class `rmpss_study`.
#' @examplesIf interactive() && has_server()
#' loss <- function(w) sum((w - c(0.5, 0.3, 0.2))^2)
#' study <- Study(basename(tempfile("blend")), Simplex(c("oak", "ash", "elm")), max_evals = 20)
#'
#' trial <- study$ask()
#' study$tell(trial, loss(trial$x))
#'
#' study$work(loss)
#' predict(study, c(oak = 0.4, ash = 0.4, elm = 0.2))
#' @export
Study <- function(run_id, space = NULL, x0 = NULL, maximize = FALSE, max_evals = NULL, target = NULL, seed = 0,
                  noise = FALSE, objective = NULL, subject_to = NULL, earlier = NULL, context = NULL, errors = NULL,
                  confidence = NULL, server = NULL, token = NULL, ca_file = NULL) {
  call <- current_env()
  check_required(run_id)
  check_string(run_id)
  check_flag(maximize)
  study <- list(run_id = as_run_id(run_id, call), endpoint = seal_endpoint(new_endpoint(server, token, ca_file, call)))
  if (is.null(space)) {
    check_only_joining(call)
    return(open_study(list(study = study), call))
  }

  goal <- if (maximize) "maximize" else "minimize"
  demands <- encode_demands(objective, subject_to, call)
  modelling <- encode_modelling(context, errors, confidence, call)
  campaign <- new_campaign(as_blocks(space, x0, call), goal, seed, noise, earlier, demands, modelling, call)
  search <- encode_search(campaign$blocks, x0, "adaptive", NULL, max_evals, NULL, target, NULL, call)
  open_study(list(blocks = campaign$blocks, problem = c(campaign$problem, search), study = study), call)
}

# `frame` is that of Study().
check_only_joining <- function(frame) {
  defaults <- formals(Study)
  for (name in setdiff(names(defaults), c("run_id", "server", "token", "ca_file"))) {
    if (!identical(frame[[name]], defaults[[name]])) {
      message <- "With no {.arg space}, {.fn Study} only joins, and takes no {.arg {name}}."
      abort_problem(c(message, i = "Give the whole problem."), frame)
    }
  }
}

open_study <- function(campaign, call) {
  opened <- call_study(campaign, "OpenStudy", list(problem = campaign$problem), call)
  started <- opened$started
  if (is.null(campaign$problem)) {
    campaign <- c(campaign, decode_campaign(opened$problem, started$block_sizes))
  } else {
    check_features(list(endpoint = campaign$study$endpoint, problem = campaign$problem, call = call), started$features)
  }
  # The server has this table, so copies of the study need not carry it.
  campaign$problem$earlier <- NULL
  campaign$study[c("layout", "start")] <- list(new_layout(campaign$blocks, started$block_sizes), started$start)
  for (warning in started$warnings) warn(warning, class = "rmpss_start_warning")
  new_study(campaign)
}

# The methods enclose the campaign alone, so a saved study holds nothing of its caller's, such as the token.
new_study <- function(campaign) {
  force(campaign)
  study <- new_environment(list(
    ask = function(lease = NULL) Find(Negate(is.null), ask_study(campaign, 1, lease, current_env())),
    ask_batch = function(count, lease = NULL) ask_study(campaign, count, lease, current_env()),
    tell = function(trial, value) tell_study(campaign, trial, value, current_env()),
    release = function(trial) release_trial(campaign, trial, current_env()),
    add = function(table) add_to_study(campaign, table, current_env()),
    work = function(fn, ..., workers = NULL, timeout = NULL) {
      check_no_abbreviation(typed_names(sys.call(), parent.frame()), "fn")
      check_evaluation(fn, FALSE, workers, NULL, NULL, current_env())
      job <- new_study_job(campaign, fn, list(...), timeout, current_env())
      work_on_study(campaign, job, workers, current_env())
    }
  ))
  makeActiveBinding("result", function() study_result(campaign, NULL), study)
  makeActiveBinding("pending", function() pending_trials(campaign), study)
  lockEnvironment(study, bindings = TRUE)
  structure(study, class = "rmpss_study", campaign = campaign)
}

#' @export
print.rmpss_study <- function(x, ...) {
  study <- attr(x, "campaign")$study
  cat(sprintf("<rmpss_study> %s on %s\n", quoted(study$run_id), study$endpoint$name))
  invisible(x)
}

ask_study <- function(campaign, count, lease, call) {
  check_whole(count, call = call)
  check_number(lease, optional = TRUE, call = call)
  decode_trials(call_study(campaign, "AskTrials", new_ask(count, lease), call), campaign)
}

pending_trials <- function(campaign) {
  decode_trials(call_study(campaign, "ListPending", list(), NULL), campaign)
}

tell_study <- function(campaign, trial, value, call) {
  id <- trial_id(trial, campaign, call)
  values <- list(trial_value(value, campaign, call))
  warn_of_values(tryCatch(
    tell_values(campaign, id, values, call),
    rmpss_server_error = function(cnd) abort_untold(id, values, cnd, call)
  ))
}

release_trial <- function(campaign, trial, call) {
  call_study(campaign, "ReleaseTrials", list(trial_ids = trial_id(trial, campaign, call)), call)
  invisible()
}

add_to_study <- function(campaign, table, call) {
  problem <- campaign$problem
  encoded <- encode_earlier(table, campaign$blocks, NULL, demands_of(problem)$names, problem, call, "table")
  if (!is.null(encoded)) {
    warn_of_values(call_study(campaign, "AddResults", list(request_id = new_request_id(), table = encoded), call))
  }
}

# The target is left to the server, which hears from all workers.
new_study_job <- function(campaign, fn, args, timeout, call) {
  check_number(timeout, optional = TRUE, call = call)
  check_that(is.null(timeout) || isTRUE(timeout > 0), timeout, "a positive number of seconds", "timeout", call)
  problem <- campaign$problem
  new_job(fn, args, campaign$study$layout, FALSE, sign_of(problem$goal), NULL, demands_of(problem), timeout)
}
