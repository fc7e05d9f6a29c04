# What the server's model says of a campaign, for the plots. This side has no model of its own.
#
#   best, suggested  the best point, or NULL; and a matrix of points
#   points, values   the rows of the table, as the server read them. A large table comes without its points.
#   held_out         the model's value for each row, when it has not seen that row
#   at(points)       its value at each row of a matrix

new_model <- function(campaign, best, suggested, endpoint, call) {
  probe <- function(points) consult(campaign, endpoint, call, probes = encode_matrix(points))
  # A table's points come back only along with probes.
  response <- probe(matrix(0, 1, ncol(suggested)))
  list(
    blocks = campaign$blocks, goal = campaign$problem$goal, best = best, suggested = suggested,
    points = decode_rows(response$measured_points, ncol(suggested)), values = response$measured,
    held_out = response$held_out, at = function(points) probe(points)$probed$values
  )
}

# Its table is the run's earlier rows, and then its own. Of several outputs, it has the objective.
model_of_result <- function(result, endpoint, call) {
  campaign <- attr(result, "campaign")
  if (is.null(campaign)) {
    abort_rmpss("This result is from a version that did not keep its evaluations.", NULL, call = call)
  }
  best <- unname(flat_par(result))
  none <- matrix(0, 0, length(best))
  points <- with_indices(result$evaluations[seq_along(best)], campaign$blocks)
  rows <- cbind(as.matrix(points), measurements_of(result)[[1]])
  campaign$problem$frontier <- NULL
  if (!is.null(campaign$problem$earlier)) {
    earlier <- new_model(campaign, best, none, endpoint, call)
    if (nrow(earlier$points) < length(earlier$values)) {
      warn("The plot leaves out the earlier rows, which are too many.")
    } else {
      rows <- rbind(cbind(earlier$points, earlier$values), rows)
    }
  }
  campaign$problem[c("objective", "subject_to")] <- NULL
  campaign$problem$earlier <- encode_matrix(rows)
  new_model(campaign, best, none, endpoint, call)
}

encode_matrix <- function(rows) {
  list(columns = lapply(columns_of(unname(rows)), encode_column, ""))
}
