#' Suggest the next points to measure
#'
#' For a campaign that you keep in a table, with days between its rounds. Nothing is stored: the same table and
#' `seed` give the same points. Without data, they are spread well over the space.
#'
#' @inheritSection minimize Tables
#' @inheritParams minimize
#' @param earlier The measurements so far: see "Tables".
#' @param count How many points to suggest, up to 1000. They are chosen to be worth measuring together.
#' @param ... These dots are for future extensions and must be empty.
#' @param maximize Whether higher values are better.
#' @param pending Points that are under way, which the suggestions keep clear of: see "Tables".
#' @param noise `TRUE` if one point gives different values, or their standard deviation; `FALSE` if they are exact.
#' @param remaining How many evaluations you can still afford, these included.
#' @param objective The name of the column of `earlier` that has the values.
#' @param subject_to A named list with a lower and an upper bound for other columns of `earlier`, as in
#'   `list(cost = c(NA, 12))`. `NA`, `-Inf` or `Inf` is no bound. It needs `objective`.
#' @param formulas Outputs that are computed from coordinates and other outputs, as text or as one-sided formulas:
#'   `list(dose = ~ heat * minutes)`. The server does the arithmetic, so they cannot use R's variables. They need
#'   `objective`, and no column. A bound on one that uses nothing measured holds for every suggestion.
#' @param same The names of the coordinates, choices or blocks that all the suggestions share, at a value that is chosen
#'   for you.
#' @param candidates The only points to suggest, each until it has been tried, in any form of `pending`.
#' @param frontier Asks for a trade-off in place of one goal, as in `list(minimize = c("haze", "wear"), count = 10)`.
#'   The names are as for [frontier()], and the plan then has a `front`.
#' @returns An [rmpss_plan].
#' @examplesIf has_server()
#' space <- Simplex(c("flour", "sugar", "butter"), total = 100, lower = 10, step = 1)
#' taste <- function(recipes) with(recipes, 9 - (flour - 50)^2 / 200 - (sugar - 20)^2 / 300 + rnorm(flour, sd = 0.2))
#'
#' tried <- NULL
#' for (week in 1:3) {
#'   recipes <- as.data.frame(suggest(space, tried, 6, maximize = TRUE))
#'   tried <- rbind(tried, cbind(recipes, score = taste(recipes)))
#' }
#' suggest(space, tried, 3, maximize = TRUE, objective = "score")
#' @export
suggest <- function(space, earlier = NULL, count = 1, ..., maximize = FALSE, pending = NULL, noise = TRUE,
                    remaining = NULL, objective = NULL, subject_to = NULL, context = NULL, errors = NULL,
                    confidence = NULL, formulas = NULL, same = NULL, candidates = NULL, frontier = NULL, seed = 0,
                    server = NULL, token = NULL, ca_file = NULL) {
  call <- current_env()
  check_dots_empty()
  check_whole(count)
  check_flag(maximize)
  check_whole(remaining, bits = 64, optional = TRUE)
  check_string(objective, optional = TRUE)
  endpoint <- new_endpoint(server, token, ca_file, call)

  plate <- encode_plate(formulas, frontier, call)
  if (!is.null(frontier)) {
    objective <- objective %||% c(frontier$minimize, frontier$maximize)[1]
    maximize <- objective %in% frontier$maximize
  }
  goal <- if (maximize) "maximize" else "minimize"
  # Without bounds, the objective is just the name of a column, which any server knows how to find.
  demands <- if (length(subject_to) > 0 || !is.null(plate)) encode_demands(objective, subject_to, call)
  value_column <- if (is.null(demands)) objective
  modelling <- encode_modelling(context, errors, confidence, call)
  blocks <- as_blocks(space, NULL, call)
  outputs <- measured_outputs(earlier, demands, plate)
  campaign <- new_campaign(blocks, goal, seed, noise, earlier, demands, modelling, call, value_column, outputs)
  campaign$plate <- plate
  response <- consult(
    campaign, endpoint, call,
    count = count, pending = encode_points(pending, blocks, "pending", call), remaining = remaining,
    same = encode_same(same, call), candidates = encode_points(candidates, blocks, "candidates", call)
  )
  # Later questions need the frontier's outputs, but not its points again.
  if (!is.null(frontier)) campaign$plate$frontier$count <- 2
  if (!is.null(plate)) campaign$output_count <- length(response$best_outputs$names)
  for (warning in response$warnings) warn(warning, class = "rmpss_suggest_warning")
  new_plan(response, campaign)
}

# One Suggest call, with the request's other fields in `...`.
consult <- function(campaign, endpoint, call, ...) {
  if (!is.null(campaign$study)) {
    return(consult_study(campaign, endpoint, call, ...))
  }
  request <- c(list(problem = campaign$problem, evaluated = campaign$evaluated, ...), campaign$plate)
  response <- call_patiently(function() try_suggest(endpoint, request, call), new_patience(call), is_first = TRUE)
  ending <- response$ending

  link <- list(endpoint = endpoint, blocks = campaign$blocks, problem = campaign$problem, call = call)
  if (grpc_status(ending) == "UNIMPLEMENTED") abort_outdated(link, "suggest()")
  if (grpc_status(ending) != "OK") abort_at_start(link, ending)
  # Here `batch_size` bears only on `evaluated`, and has_advice() tells whether that was ignored.
  check_features(link, c(response$features, "batch_size"))
  ignored <- setdiff(names(Filter(Negate(is.null), request[plate_features])), response$features)
  if (length(ignored) > 0) abort_outdated(link, ignored)
  response
}

# As a stream wherever a proxy may be in the way, unless the server is too old for that.
try_suggest <- function(endpoint, request, call) {
  if (!is.null(endpoint$address)) {
    last <- call_once(endpoint, "SuggestService", "StreamSuggest", list(request = request), call)
    if (grpc_status(last$ending) != "UNIMPLEMENTED") {
      return(c(last$response, last["ending"]))
    }
  }
  call_once(endpoint, "SuggestService", "Suggest", request, call)
}

# An older server ignores `evaluated`, and sets no field from `noise` on.
has_advice <- function(response) {
  !is.null(response$noise)
}
