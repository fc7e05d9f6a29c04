# The arguments of suggest() that the contract has in its request, and not in the Problem.

plate_features <- c("formulas", "same", "candidates", "frontier")

# Those that bear on the model, and so go with every later question about it. NULL if there are none.
encode_plate <- function(formulas, frontier, call) {
  plate <- list(formulas = encode_formulas(formulas, call), frontier = encode_trade_off(frontier, call))
  if (any(lengths(plate) > 0)) plate
}

encode_formulas <- function(formulas, call) {
  is_valid <- is.null(formulas) || is.character(formulas) || is_bare_list(formulas)
  check_that(is_valid, formulas, "a list such as `list(dose = ~ heat * minutes)`", "formulas", call)
  check_names(formulas, call = call)
  text_of <- function(formula, name) {
    if (is_formula(formula, lhs = FALSE)) {
      formula <- paste(trimws(deparse(f_rhs(formula), width.cutoff = 500, backtick = TRUE)), collapse = " ")
    }
    check_that(is_string(formula), formula, "text or a one-sided formula", paste0("formulas$", name), call)
    as_utf8(formula)
  }
  if (length(formulas) > 0) encode_map(Map(text_of, as.list(formulas), names(formulas)))
}

encode_trade_off <- function(frontier, call) {
  if (is.null(frontier)) {
    return(NULL)
  }
  is_valid <- is.list(frontier) && all(names2(frontier) %in% c("minimize", "maximize", "count"))
  check_that(is_valid, frontier, "a list of `minimize`, `maximize` and perhaps `count`", "frontier", call)
  encode_frontier(frontier$minimize, frontier$maximize, frontier$count %||% 50, call)
}

encode_same <- function(same, call) {
  check_that(is.null(same) || is.character(same) && !anyNA(same), same, "names of coordinates", "same", call)
  if (length(same) > 0) as_utf8(unname(same))
}

# The outputs to look for in `earlier`. Only the server reads formulas, so any that its rows name may be needed.
measured_outputs <- function(earlier, demands, plate) {
  named <- c(demands_of(demands)$names, plate$frontier$minimize, plate$frontier$maximize)
  if (is.null(plate$formulas)) {
    return(unique(named))
  }
  in_rows <- if (is_bare_list(earlier) && length(earlier) == 2) output_names(earlier[[2]])
  measured <- setdiff(c(named, in_rows), names(plate$formulas))
  if (length(measured) > 0) measured else "value"
}

# The model's frontier, in the form that frontier() returns.
decode_front <- function(response, campaign, layout) {
  points <- decode_rows(response$front_points, sum(response$block_sizes))
  demands <- demands_of(replace(campaign$problem, "frontier", campaign$plate["frontier"]))
  front <- list(
    points = shape(points, layout),
    outputs = decode_output_frame(response$front_outputs, demands, nrow(points)),
    counts = c("function" = 0, gradient = NA),
    convergence = 1L,
    message = "This is the model's frontier, by the rows so far.",
    status = "running",
    nit = 0
  )
  front <- structure(front, class = "rmpss_frontier", campaign = campaign)
  front$evaluations <- as.data.frame(front)[0, ]
  front
}
