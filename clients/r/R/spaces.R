#' Weights with a total
#'
#' By default the weights are non-negative and sum to 1. The server checks the constraints when a run starts, and
#' refuses impossible ones before any evaluation.
#'
#' `prices`, `lower`, `upper`, `smallest_nonzero` and `step` each take one number for all weights, or one per weight.
#' When the weights have names, a named vector is matched by name, and may leave some out.
#'
#' @param weights How many weights there are, or their names.
#' @param ... These dots are for future extensions and must be empty.
#' @param total What `sum(prices * x)` equals.
#' @param at_most If `TRUE`, part of the total may go unused.
#' @param prices Positive numbers; 1 by default.
#' @param lower,upper The bounds of each weight; `lower` may be negative. A weight that a named vector leaves out has
#'   a lower bound of 0 and no upper bound. `NULL` is no bound. If a weight can then fall without end, the search needs
#'   a start (`x0`), which sets the scale.
#' @param limits A [Limit()], [Turnover()], [Gross()] or [Count()], or a list of them. They may overlap or be redundant.
#' @param max_nonzero At most this many weights differ from zero.
#' @param smallest_nonzero Each weight is zero or at least this far from zero.
#' @param step Each weight is a whole multiple of this. A step of 0 is continuous.
#' @returns A block, to be the `space` of [minimize()] or a part of it.
#' @seealso [Box()], [Choice()], [Hull()] and [Sphere()] for the other blocks.
#' @examplesIf has_server()
#' budget <- Simplex(
#'   c("search", "social", "radio", "print"),
#'   total = 90000,
#'   lower = c(print = 5000),
#'   limits = Limit(c(search = 1, social = 1), upper = 50000, name = "online")
#' )
#' reach <- function(spend) sum(c(5, 4, 2, 1) * sqrt(spend))
#' maximize(reach, budget)$par
#' @export
Simplex <- function(weights, ..., total = 1, at_most = FALSE, prices = NULL, lower = 0, upper = NULL,
                    limits = list(), max_nonzero = NULL, smallest_nonzero = NULL, step = NULL) {
  check_dots_empty()
  is_names <- is.character(weights) && !anyNA(weights)
  check_that(is_names || is_whole(weights), weights, "a number of weights or their names", "weights", current_env())
  count <- if (is_names) length(weights) else weights
  check_whole(count, arg = "weights")
  check_number(total)
  check_flag(at_most)
  check_whole(max_nonzero, optional = TRUE)

  fields <- list(
    count = count,
    total = total,
    at_most = at_most,
    prices = as_numbers(prices, optional = TRUE),
    lower = as_numbers(lower, optional = TRUE) %||% -Inf,
    upper = as_numbers(upper, optional = TRUE),
    limits = as_limits(limits),
    max_nonzero = max_nonzero,
    smallest_nonzero = as_numbers(smallest_nonzero, optional = TRUE),
    step = as_numbers(step, optional = TRUE)
  )
  new_block("simplex", fields, if (is_names) unname(weights))
}

#' Ranges, choices, convex hulls and directions
#'
#' @description
#' * `Box()`: coordinates that each lie in a range. `-Inf` and `Inf` need a start (`x0`), which sets the scale.
#' * `Choice()`: one of several options, which have no order. The function gets the option itself.
#' * `Hull()`: the points inside the convex hull of the rows of `vertices`.
#' * `Sphere()`: the points of `m` coordinates with Euclidean norm 1.
#'
#' @param lower,upper The bounds of each coordinate. One of them may be a single number for all. Their names name
#'   the coordinates.
#' @param ... These dots are for future extensions and must be empty.
#' @param step Each coordinate is a whole multiple of its step: one for all, one each, or by name. 0 is continuous.
#' @param log Whether to search on a logarithmic scale, given in the same ways.
#' @param limits As for [Simplex()].
#' @param options A vector, or a named list of anything. Tables know an option of a list by its name.
#' @param vertices A numeric matrix or data frame with one row per vertex. Its column names name the coordinates.
#' @param m The number of coordinates.
#' @returns A block, to be the `space` of [minimize()] or a part of it.
#' @seealso [Simplex()] for weights.
#' @examplesIf has_server()
#' # A mixture of two normal distributions.
#' space <- list(share = 2, mean = Box(c(short = 1, long = 3), c(3, 6)), sd = Box(0.1, c(1, 1)))
#' log_likelihood <- function(p, y) {
#'   sum(log(p$share[1] * dnorm(y, p$mean[1], p$sd[1]) + p$share[2] * dnorm(y, p$mean[2], p$sd[2])))
#' }
#' maximize(log_likelihood, space, y = faithful$eruptions, max_evals = 500)$par
#'
#' triangle <- rbind(c(x = 0, y = 0), c(2, 0), c(0, 2))
#' minimize(function(p) sum((p - 3)^2), Hull(triangle), max_evals = 200)$par
#' @export
Box <- function(lower, upper, ..., step = NULL, log = FALSE, limits = list()) {
  check_dots_empty()
  check_that(is.logical(log) && !anyNA(log), log, "TRUE or FALSE for each coordinate", "log", current_env())
  lower <- as_numbers(lower)
  upper <- as_numbers(upper)
  if (length(lower) == 1 && length(upper) > 1) lower <- rep(unname(lower), length(upper))
  if (length(upper) == 1 && length(lower) > 1) upper <- rep(unname(upper), length(lower))
  names <- names(lower) %||% names(upper)
  if (!is.null(names) && !is.null(names(log))) {
    rest <- setdiff(names, names(log))
    log <- in_order(c(log, set_names(logical(length(rest)), rest)), names, "log", current_env())
  }
  fields <- list(
    lower = unname(lower),
    upper = in_order(upper, names, "upper", current_env()),
    step = as_numbers(step, optional = TRUE),
    log = unname(log),
    limits = as_limits(limits)
  )
  new_block("box", fields, names)
}

#' @rdname Box
#' @export
Choice <- function(options) {
  if (is.factor(options)) options <- as.character(options)
  is_valid <- is.atomic(options) && !anyNA(options) || is_bare_list(options) && is_named(options)
  check_that(is_valid, options, "a vector without NA, or a named list", "options", current_env())
  texts <- if (is.list(options)) names(options) else as.character(options)
  new_block("choice", list(count = 1, options = unname(options), texts = texts))
}

#' @rdname Box
#' @export
Hull <- function(vertices) {
  rows <- if (is.data.frame(vertices)) as.matrix(vertices) else vertices
  wanted <- "a numeric matrix with one row per vertex"
  check_that(is.matrix(rows) && is.numeric(rows), vertices, wanted, "vertices", current_env())
  new_block("hull", list(vertices = unname(rows)), colnames(rows))
}

#' @rdname Box
#' @export
Sphere <- function(m) {
  check_whole(m)
  new_block("sphere", list(count = m))
}

#' Blocks with limits across them
#'
#' A named list of blocks is a space too. This adds limits that span several simplexes and boxes.
#'
#' @param blocks A named list of blocks. The function gets a list with the same names.
#' @param ... These dots are for future extensions and must be empty.
#' @param limits A [Limit()] or the like, or a list of them, with their numbers in lists by block.
#' @returns A space for [minimize()].
#' @examplesIf has_server()
#' regions <- list(north = Simplex(3, total = 100), south = Simplex(3, total = 80))
#' space <- Space(regions, limits = Limit(list(north = c(1, 0, 0), south = c(1, 0, 0)), upper = 70))
#' maximize(function(x) sum(c(5, 2, 1) * log1p(x$north), c(4, 1, 3) * log1p(x$south)), space, max_evals = 300)$par
#' @export
Space <- function(blocks, ..., limits = list()) {
  check_dots_empty()
  check_that(is_bare_list(blocks), blocks, "a named list of blocks", "blocks", current_env())
  structure(blocks, limits = as_limits(limits))
}

new_block <- function(kind, fields, names = NULL) {
  structure(c(list(kind = kind, names = names), fields), class = "rmpss_block")
}

# The contract takes the bounds of a box, and the numbers of a hull or a sphere, in order only.
in_order <- function(numbers, names, arg, call) {
  if (is.null(names) || is.null(names(numbers)) || identical(names, names(numbers))) {
    return(unname(numbers))
  }
  if (anyDuplicated(names) || !identical(sort(names), sort(names(numbers)))) {
    abort_problem("{.arg {arg}} must have the names {.val {names}}, not {.val {names(numbers)}}.", call)
  }
  unname(numbers[match(names, names(numbers))])
}

# A space as a list of blocks, which has names unless the space is a single block.
as_blocks <- function(space, x0, call) {
  if (!is_bare_list(space)) {
    return(list(as_block(space, x0, "space", call)))
  }
  check_names(space, call = call)
  blocks <- lapply(set_names(names2(space)), function(name) {
    as_block(space[[name]], if (is.list(x0)) x0[[name]], paste0("space$", name), call)
  })
  structure(blocks, limits = attr(space, "limits"))
}

as_block <- function(block, start, arg, call) {
  if (is_whole(block)) {
    block <- Simplex(block)
  }
  wanted <- "a number of weights, a Simplex(), a Box(), a Choice(), a Hull() or a Sphere()"
  check_that(inherits(block, "rmpss_block"), block, wanted, arg, call)
  # As in optim(), the start lends its names.
  start <- if (is.numeric(start)) drop(start) else start
  if (is.null(block$names) && block$kind != "choice" && is_dictionaryish(start) && length(start) == block_size(block)) {
    block["names"] <- list(names(start))
  }
  block
}

block_size <- function(block) {
  switch(block$kind, box = length(block$lower), hull = ncol(block$vertices), block$count)
}
