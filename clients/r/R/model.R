# What the server's model says of a campaign, for the plots and predict(). This side has no model of its own.
#
#   best, suggested  the best point, or NULL; and a matrix of points
#   points, values   the rows of the table, as the server read them. A large table comes without its points.
#   held_out         the model's value for each row, when it has not seen that row
#   at(points)       its value at each row of a matrix
#   has_advice       FALSE for an older server, whose table lacks a run's own evaluations

most_cells <- 4e6
bytes_for_names <- 2^20

new_model <- function(campaign, best, suggested, endpoint, call) {
  probe <- function(points) consult(campaign, endpoint, call, probes = encode_matrix(points))
  # A table's points come back only along with probes.
  response <- probe(matrix(0, 1, ncol(suggested)))
  list(
    blocks = campaign$blocks, goal = campaign$problem$goal, best = best, suggested = suggested,
    points = decode_rows(response$measured_points, ncol(suggested)), values = response$measured,
    held_out = response$held_out, at = function(points) probe(points)$probed$values, has_advice = has_advice(response)
  )
}

# Its table is the run's earlier rows, and then its own. Of several outputs, it has the objective.
model_of_result <- function(result, endpoint, call) {
  campaign <- campaign_of_run(result, call, is_objective_alone = TRUE)
  best <- unname(flat_par(result))
  none <- matrix(0, 0, length(best))
  model <- new_model(campaign, best, none, endpoint, call)
  if (model$has_advice) {
    return(model)
  }
  # That server has said how it reads the earlier rows, so the two can go as one table.
  rows <- do.call(cbind, lapply(campaign$evaluated$columns, `[[`, "numbers"))
  if (nrow(model$points) < length(model$values)) {
    warn("The plot leaves out the earlier rows, which are too many.")
  } else {
    rows <- rbind(cbind(model$points, model$values), rows)
  }
  campaign$problem[c("objective", "subject_to")] <- NULL
  campaign$problem$earlier <- encode_matrix(rows)
  new_model(campaign, best, none, endpoint, call)
}

# What to ask the model about a result or a frontier: its problem, and its own evaluations as `evaluated`.
campaign_of_run <- function(x, call, is_objective_alone = FALSE) {
  campaign <- attr(x, "campaign")
  if (is.null(campaign)) {
    abort_rmpss("This result is from a version that did not keep its evaluations.", NULL, call = call)
  }
  # The server has a study's table, and a plan's frontier has evaluated nothing.
  if (!is.null(campaign$study) || !is.null(campaign$plate)) {
    return(campaign)
  }
  all_outputs <- demands_of(campaign$problem)$names
  outputs <- if (is_objective_alone) all_outputs[1] else all_outputs
  campaign$problem <- problem_of_outputs(campaign$problem, outputs)
  columns <- own_columns(x$evaluations, campaign, outputs)
  # A quarter of the room is left for probes.
  count <- min(nrow(x$evaluations), (0.75 * cells_left(campaign)) %/% length(columns))
  if (count > 0) {
    columns <- lapply(columns, `[`, seq_len(count))
    campaign$evaluated <- list(columns = unname(Map(encode_column, columns, names(columns))))
    campaign$problem$batch_size <- campaign$batch_size
  }
  campaign
}

# The result of a study asks that study's server, unless it is given another.
endpoint_of_run <- function(x, server, token, ca_file, call) {
  sealed <- attr(x, "campaign")$study$endpoint
  is_own <- !is.null(sealed) && is.null(server) && is.null(ca_file)
  if (is_own) unseal_endpoint(sealed, call, token) else new_endpoint(server, token, ca_file, call)
}

# What bears on the model of these outputs. Those of a frontier are modelled by giving them open bounds.
problem_of_outputs <- function(problem, outputs) {
  if (is.null(outputs)) {
    return(problem)
  }
  traded <- setdiff(c(problem$frontier$minimize, problem$frontier$maximize), names(problem$subject_to))
  bounds <- c(problem$subject_to, encode_map(rep_named(traded, list(list()))))
  of_outputs <- function(map) if (any(names(map) %in% outputs)) map[names(map) %in% outputs]
  replace(problem, c("frontier", "subject_to", "errors"), list(NULL, of_outputs(bounds), of_outputs(problem$errors)))
}

# The points' numbers without names, and then the value, or the outputs and any errors that the function gave.
own_columns <- function(evaluations, campaign, outputs) {
  labels <- labels_of(campaign$blocks)
  points <- set_names(with_indices(as.list(evaluations)[seq_along(labels)], campaign$blocks), "")
  measured <- as.list(evaluations)[-seq_along(labels)]
  if (is.null(outputs)) {
    return(c(points, set_names(measured, "")))
  }
  wanted <- union(outputs, error_columns(campaign$problem))
  headings <- make.unique(c(labels, wanted))[-seq_along(labels)]
  c(points, set_names(measured[headings], wanted)[headings %in% names(measured)])
}

# How many cells one more table of a request may have.
cells_left <- function(campaign) {
  request <- list(problem = campaign$problem, evaluated = campaign$evaluated)
  used <- length(.Call(c_request_encode, request, "rmpss.v1.SuggestRequest"))
  min(most_cells, max(0, largest_request - bytes_for_names - used) %/% 8)
}

encode_matrix <- function(rows) {
  list(columns = lapply(columns_of(unname(rows)), encode_column, ""))
}
