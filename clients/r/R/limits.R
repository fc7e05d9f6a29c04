#' Limits on weights
#'
#' @description
#' They go in the `limits` of a [Simplex()], a [Box()] or a [Space()], in any combination.
#'
#' * `Limit()` bounds `sum(coefficients * x)`.
#' * `Turnover()` bounds `sum(abs(x - held))`. Weights that are not traded come back exactly as held, and without an
#'   `x0` the search starts there.
#' * `Gross()` bounds `sum(abs(x))`.
#' * `Count()` bounds how many of its `members` are not zero. A lower count needs `smallest_nonzero` or `step`.
#'
#' In a [Space()], `coefficients`, `held` and `members` are lists by block, and the default is every simplex.
#'
#' @param coefficients The factor of each weight; 0 for one that a named vector leaves out.
#' @param held The weights before trading; 0 for one that a named vector leaves out.
#' @param members Names, indices or a logical mask; by default, all the weights.
#' @param ... These dots are for future extensions and must be empty.
#' @param lower,upper The least and the greatest value. `NULL` is no bound, and equal values make an equality.
#' @param name Names the limit in messages.
#' @returns A limit.
#' @examplesIf has_server()
#' held <- c(bonds = 0.5, stocks = 0.4, gold = 0.1, cash = 0)
#' mandate <- Simplex(names(held), limits = list(Turnover(held, 0.2), Count(c("gold", "cash"), upper = 1)))
#' minimize(function(w) sum(c(1, 4, 3, 2) * w^2), mandate, max_evals = 300)$par
#' @export
Limit <- function(coefficients, ..., lower = NULL, upper = NULL, name = NULL) {
  check_dots_empty()
  new_limit(list(coefficients = as_numbers_by_block(coefficients, "coefficients")), lower, upper, name)
}

#' @rdname Limit
#' @export
Turnover <- function(held, upper, ..., name = NULL) {
  check_dots_empty()
  new_limit(list(measure = "MEASURE_TURNOVER", held = as_numbers_by_block(held, "held")), NULL, upper, name)
}

#' @rdname Limit
#' @export
Gross <- function(upper, ..., name = NULL) {
  check_dots_empty()
  new_limit(list(measure = "MEASURE_GROSS"), NULL, upper, name)
}

#' @rdname Limit
#' @export
Count <- function(members = NULL, ..., lower = NULL, upper = NULL, name = NULL) {
  check_dots_empty()
  for (part in if (is_bare_list(members)) members else list(members)) {
    is_valid <- is.null(part) || (is.character(part) || is.logical(part) || is_integerish(part)) && !anyNA(part)
    check_that(is_valid, part, "names, indices or a logical mask", "members", current_env())
  }
  new_limit(list(measure = "MEASURE_COUNT", members = members), lower, upper, name)
}

new_limit <- function(fields, lower, upper, name, call = caller_env()) {
  check_number(lower, optional = TRUE, call = call)
  check_number(upper, optional = TRUE, call = call)
  check_string(name, optional = TRUE, call = call)
  structure(c(fields, list(lower = lower, upper = upper, name = name)), class = "rmpss_limit")
}

as_numbers_by_block <- function(given, arg, call = caller_env()) {
  checked <- function(numbers) as_numbers(numbers, arg = arg, call = call)
  if (is_bare_list(given)) lapply(given, checked) else checked(given)
}

as_limits <- function(limits, call = caller_env()) {
  limits <- if (is_bare_list(limits) || is.null(limits)) unname(limits) else list(limits)
  wanted <- "made with Limit(), Turnover(), Gross() or Count()"
  for (limit in limits) {
    check_that(inherits(limit, "rmpss_limit"), limit, wanted, "limits", call)
  }
  limits
}
