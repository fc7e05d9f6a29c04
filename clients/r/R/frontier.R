#' Trace the trade-off between outputs
#'
#' @description
#' `frontier()` finds points at which one output of `fn` can improve only if another gets worse, spread from one end
#' of that trade-off to the other. They share their evaluations, and may lie on concave or broken parts, which a
#' weighted sum of the outputs misses.
#'
#' A `callback`, and an [error][rmpss_error] that ends the run, get an [rmpss_result] for the first output. Its
#' `evaluations` have every output, and can go into `earlier`.
#'
#' @inheritSection minimize Several outputs
#' @inheritSection minimize Tables
#' @inheritSection minimize Arguments that your function can take
#' @inheritSection minimize Parallel evaluation
#' @inheritSection minimize Resuming
#' @inheritParams minimize
#' @param fn The function. Its first argument is a point, and it returns a named vector or list of numbers.
#' @param minimize,maximize The names of the outputs for which lower, and higher, is better: two or three in all.
#' @param count The most points to give, from 2 to 1000.
#' @param method Only `"adaptive"` traces a frontier.
#' @param options Settings for the method, of which `"adaptive"` has none.
#' @param max_evals The most points to evaluate, for the whole frontier.
#' @returns An [rmpss_frontier].
#' @examplesIf has_server()
#' returns <- 100 * diff(log(EuStockMarkets))
#' portfolio <- function(w) c(gain = mean(returns %*% w), risk = sd(returns %*% w))
#' front <- frontier(portfolio, Simplex(colnames(returns)), minimize = "risk", maximize = "gain", count = 10,
#'                   max_evals = 600)
#' front
#' plot(front)
#' @export
frontier <- function(fn, space, ..., minimize = NULL, maximize = NULL, count = 50, subject_to = NULL, x0 = NULL,
                     method = "adaptive", options = NULL, max_evals = NULL, max_seconds = NULL, seed = 0,
                     noise = FALSE, batch_size = NULL, earlier = NULL, context = NULL, errors = NULL, confidence = NULL,
                     vectorized = FALSE, workers = NULL, callback = NULL, progress = NULL, server = NULL, token = NULL,
                     ca_file = NULL, run_id = NULL) {
  call <- current_env()
  given <- typed_names(sys.call(), parent.frame())
  check_no_abbreviation(given)
  check_evaluation(fn, vectorized, workers, callback, progress, call)
  endpoint <- new_endpoint(server, token, ca_file, call)
  run_id <- as_run_id(run_id, call)
  args <- arguments_for(fn, list(...), given, frontier_shared_names, call)

  wanted <- encode_frontier(minimize, maximize, count, call)
  demands <- encode_demands(c(wanted$minimize, wanted$maximize)[1], subject_to, call, wanted)
  goal <- if (length(minimize) > 0) "minimize" else "maximize"
  modelling <- encode_modelling(context, errors, confidence, call)
  campaign <- new_campaign(as_blocks(space, x0, call), goal, seed, noise, earlier, demands, modelling, call)
  search <- encode_search(campaign$blocks, x0, method, options, max_evals, max_seconds, NULL, batch_size, call)
  link <- new_link(endpoint, c(campaign$problem, search), campaign$blocks, run_id, call)
  run_problem(link, campaign, fn, args, vectorized, workers, callback, progress)
}

encode_frontier <- function(minimize, maximize, count, call) {
  as_names <- function(x, arg) {
    check_that(is.null(x) || is.character(x) && !anyNA(x) && all(nzchar(x)), x, "names of outputs", arg, call)
    as.character(x)
  }
  check_whole(count, call = call)
  if (length(minimize) + length(maximize) == 0) {
    abort_problem("Name two or three outputs in {.arg minimize} and {.arg maximize}.", call)
  }
  list(minimize = as_names(minimize, "minimize"), maximize = as_names(maximize, "maximize"), count = count)
}
