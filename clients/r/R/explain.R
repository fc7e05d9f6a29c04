#' What each limit costs, and how firmly each weight is fixed
#'
#' @description
#' `explain()` says which limits and bounds hold a result back. `ranges()` finds how far each coordinate can go among
#' the feasible points near the result that are nearly as good. For a log-likelihood these are profile intervals, at 95%
#' if `within` is 1.92.
#'
#' Both evaluate only feasible points, and keep holdings, lots and choices as they are. They warn if they could not
#' finish, as when the result is not an optimum.
#'
#' @inheritParams minimize
#' @param fn The function that was optimised.
#' @param result An [rmpss_result], without noise.
#' @param within How much worse than the result a point may be.
#' @returns A data frame, whose attribute `nfev` is the number of points evaluated.
#'
#'   That of `explain()` has a row for each `side` of every named limit and bounded output, and of anything else that
#'   binds: its `name`, its `bound`, the result's `level`, and the `price`. That is the slope of the best value in the
#'   bound: 0 if it is slack, and `NaN` where feasible points cannot tell, as for an equality.
#'
#'   That of `ranges()` has a row for each coordinate but a choice: its `name`, `lower`, `x` and `upper`.
#' @examplesIf has_server()
#' audience <- function(x) sum(c(3, 2, 1) * sqrt(x))
#' result <- maximize(audience, Simplex(c("tv", "web", "print"), total = 900, upper = c(tv = 300)))
#' explain(audience, result)
#' ranges(audience, result, within = 0.5)
#' @export
explain <- function(fn, result, ..., vectorized = FALSE, workers = NULL, server = NULL, token = NULL, ca_file = NULL) {
  call <- current_env()
  check_no_abbreviation(typed_names(sys.call(), parent.frame()), c("fn", "result"))
  endpoint <- new_endpoint(server, token, ca_file, call)
  end <- ask_about(result, list(explain = TRUE), fn, list(...), vectorized, workers, endpoint, call)
  column <- function(name, type) vapply(end$ending$prices, `[[`, type, name)
  blocks <- attr(result, "campaign")$blocks
  names <- column("name", character(1))
  frame <- data.frame(
    name = c(labels_of(blocks), names)[match(names, c(server_labels_of(blocks), names))],
    side = c("lower", "upper")[1 + column("is_upper", logical(1))],
    bound = column("bound", numeric(1)),
    level = column("level", numeric(1)),
    price = column("price", numeric(1))
  )
  structure(frame, nfev = end$counts[["function"]])
}

#' @rdname explain
#' @export
ranges <- function(fn, result, within, ..., vectorized = FALSE, workers = NULL, server = NULL, token = NULL,
                   ca_file = NULL) {
  call <- current_env()
  check_no_abbreviation(typed_names(sys.call(), parent.frame()), c("fn", "result", "within"))
  check_number(within, call = call)
  endpoint <- new_endpoint(server, token, ca_file, call)
  end <- ask_about(result, list(ranges_within = within), fn, list(...), vectorized, workers, endpoint, call)
  blocks <- attr(result, "campaign")$blocks
  x <- unname(flatten_points(result$par, blocks))
  # There are no ends if the function failed at the answer.
  ends <- function(found) if (length(found) > 0) found else NaN
  frame <- data.frame(name = labels_of(blocks), lower = ends(end$ending$least), x, upper = ends(end$ending$greatest))
  frame <- frame[setdiff(seq_along(x), choice_places(blocks)), ]
  structure(frame, row.names = seq_len(nrow(frame)), nfev = end$counts[["function"]])
}

# A run that asks a question about a result, in place of searching.
ask_about <- function(result, question, fn, args, vectorized, workers, endpoint, call) {
  campaign <- attr(result, "campaign")
  is_valid <- inherits(result, "rmpss_result") && !is.null(campaign)
  check_that(is_valid, result, "a result of `minimize()` or `maximize()`", "result", call)
  check_evaluation(fn, vectorized, workers, NULL, NULL, call)
  kept <- c("space", "goal", "seed", "noise", "objective", "subject_to", "frontier")
  start <- list(each = encode_numbers(unname(flatten_points(result$par, campaign$blocks))))
  problem <- c(campaign$problem[intersect(kept, names(campaign$problem))], list(start = start), question)

  # The run is a means, so the user's own stays the latest.
  latest <- the$last_result
  on.exit(the$last_result <- latest)
  link <- new_link(endpoint, problem, campaign$blocks, "", call)
  end <- run_problem(link, campaign, fn, args, vectorized, workers, NULL, NULL)
  if (end$convergence != 0) warn(end$message, class = "rmpss_unfinished_warning")
  end
}
