most_probes <- 20000
most_probed_numbers <- 40000
most_outputs <- 100

#' Predict the values at points of your own
#'
#' Asks the server's model of the data for the true values at some points, without the noise of a measurement. The data
#' of a result or a frontier are the rows of `earlier` and the run's own evaluations. The values are for the labels that
#' `context` gave. A [Study()] and its result both ask the study's own server, which answers from all that it knows now.
#'
#' @param object A plan, a result, a frontier or a study.
#' @param newdata The points, in any form that the `pending` of [suggest()] may have, such as a data frame or a matrix
#'   with a row for each. They need not lie in the space. Columns that are no part of a point are ignored.
#' @param ... These dots are for future extensions and must be empty.
#' @inheritParams minimize
#' @returns A data frame with a row for each point. Its numbers are `NaN` while there are too few rows to say.
#'
#'   * `expected`, `expected_error`: the model's value of the objective, and its standard error. For a frontier, that is
#'     the first output to minimise, or else to maximise.
#'   * `expected_cost`, `expected_cost_error`: the same for each other output, such as `cost`, that is bounded or traded
#'     off.
#'   * `chance`: the probability that the point meets all the inequalities of `subject_to`; 1 if there are none.
#' @examplesIf has_server()
#' space <- Simplex(c("oak", "ash", "elm"))
#' points <- suggest(space, count = 15)$points
#' plan <- suggest(space, list(points, points[, "oak"] * points[, "ash"] + rnorm(15, sd = 0.01)), 0, maximize = TRUE)
#' predict(plan, data.frame(oak = c(0.5, 0.2), ash = c(0.5, 0.2), elm = c(0, 0.6)))
#' @export
predict.rmpss_plan <- function(object, newdata, ..., server = NULL, token = NULL, ca_file = NULL) {
  call <- current_env()
  check_dots_empty()
  check_required(newdata)
  predict_at(newdata, attr(object, "campaign"), new_endpoint(server, token, ca_file, call), call)
}

#' @rdname predict.rmpss_plan
#' @export
predict.rmpss_result <- function(object, newdata, ..., server = NULL, token = NULL, ca_file = NULL) {
  call <- current_env()
  check_dots_empty()
  check_required(newdata)
  predict_at(newdata, campaign_of_run(object, call), endpoint_of_run(object, server, token, ca_file, call), call)
}

#' @rdname predict.rmpss_plan
#' @export
predict.rmpss_frontier <- predict.rmpss_result

#' @rdname predict.rmpss_plan
#' @export
predict.rmpss_study <- predict.rmpss_result

predict_at <- function(points, campaign, endpoint, call) {
  columns <- probe_columns(points, campaign$blocks, call)
  outputs <- demands_of(campaign$problem)$names
  fitting <- max(1, cells_left(campaign) %/% cells_per_probe(campaign$blocks))
  # Only the server knows which outputs formulas use, and it has said so only if there was an answer.
  width <- campaign$output_count %||% max(1, length(outputs))
  step <- min(most_probes, most_probed_numbers %/% if (width > 0) width else most_outputs, fitting)
  count <- max(0, lengths(columns))
  responses <- lapply(step * (seq_len(ceiling(count / step)) - 1), function(after) {
    part <- lapply(columns, function(cells) cells[seq_along(cells) > after & seq_along(cells) <= after + step])
    probe_after(after, encode_table(part, campaign$blocks), campaign, endpoint, call)
  })
  outputs <- union(outputs, unlist(lapply(responses, function(one) one$probed_outputs$names)))
  frame <- new_frame(decode_predictions(responses, outputs), count)
  has_row_names <- is.data.frame(points) && nrow(points) == count
  if (has_row_names) structure(frame, row.names = .row_names_info(points, 0L)) else frame
}

# Those of the space. If one is missing, all of them, for the message to list.
probe_columns <- function(points, blocks, call) {
  columns <- point_columns(points, blocks, "newdata", call)
  names <- as_server_labels(names2(columns), blocks)
  labels <- server_labels_of(blocks)
  if (all(labels %in% names)) columns[names %in% labels] else columns
}

# An option goes as text, which takes the room of several numbers.
cells_per_probe <- function(blocks) {
  longest <- vapply(blocks[is_choice(blocks)], function(block) max(nchar(block$texts, "bytes")), numeric(1))
  length(labels_of(blocks)) + sum(2 + longest %/% 8)
}

# One call, for the points that come `after` that many others.
probe_after <- function(after, probes, campaign, endpoint, call) {
  response <- withCallingHandlers(
    consult(campaign, endpoint, call, probes = probes),
    rmpss_invalid_problem = function(cnd) {
      if (after > 0) {
        hint <- "Row 1 here is row {format(after + 1, scientific = FALSE)} of {.arg newdata}."
        abort_problem(c("{conditionMessage(cnd)}", i = hint), call, cnd$reason)
      }
    }
  )
  if (!has_advice(response)) abort_outdated(list(endpoint = endpoint, call = call), "predict()")
  response
}

# The columns of the data frame. `outputs` are the names that the problem mentions, the objective first.
decode_predictions <- function(responses, outputs) {
  joined <- function(numbers_of) as.double(unlist(lapply(responses, numbers_of)))
  output <- function(field, name) joined(function(one) one[[field]]$numbers[one[[field]]$names == name])
  others <- lapply(outputs[-1], function(name) {
    pair <- list(output("probed_outputs", name), output("probed_output_errors", name))
    set_names(pair, sprintf(c("expected_%s", "expected_%s_error"), name))
  })
  columns <- c(
    list(expected = joined(function(one) one$probed$values), expected_error = joined(function(one) one$probed$errors)),
    unlist(others, recursive = FALSE),
    list(chance = joined(function(one) one$probed_chances))
  )
  set_names(columns, make.unique(names(columns)))
}
