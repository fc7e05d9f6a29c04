# The triangle of points that differ from the best one in three weights alone. A place in it is three shares that
# add up to 1: those of `room`, which is what the weights have to spend above their `floor`.

is_mixture <- function(block) {
  block$kind == "simplex" && block$count >= 3
}

new_slice <- function(model, weights, call) {
  anchor <- model$best %||% colMeans(rbind(model$points, model$suggested))
  if (anyNA(anchor)) abort_rmpss("There is nothing to plot: there are no points.", NULL, call = call)
  layout <- new_layout(model$blocks, vapply(model$blocks, block_size, numeric(1)))
  owners <- rep(seq_along(layout), lengths(lapply(layout, `[[`, "index")))
  labels <- labels_of(model$blocks)
  corners <- choose_corners(weights, labels, owners, model$blocks, anchor, call)

  block <- model$blocks[[owners[corners[1]]]]
  index <- layout[[owners[corners[1]]]]$index
  at_corners <- function(numbers, fallback) per_weight(numbers, block, fallback)[match(corners, index)]
  prices <- at_corners(block$prices, 1)
  spent <- sum(prices * anchor[corners])
  # The triangle is as small as the bounds allow, but holds rows that break them.
  most <- prices * at_corners(block$upper, Inf)
  lower <- pmax(at_corners(block$lower, 0), (spent - most[c(2, 3, 1)] - most[c(3, 1, 2)]) / prices)
  least <- apply(rbind(anchor, model$points, model$suggested)[, corners, drop = FALSE], 2, min)
  floor <- ifelse(is.finite(lower), pmin(lower, least), least)
  room <- spent - sum(prices * floor)
  if (room <= 0) {
    abort_rmpss("{.val {labels[corners]}} have no room to vary. Choose other {.arg weights}.", NULL, call = call)
  }
  list(
    anchor = anchor, corners = corners, labels = labels[corners], block = block, index = index,
    prices = prices, floor = floor, room = room
  )
}

choose_corners <- function(weights, labels, owners, blocks, anchor, call) {
  mixtures <- which(vapply(blocks, is_mixture, logical(1)))
  if (length(mixtures) == 0) {
    abort_problem("A ternary diagram needs a {.fn Simplex} of three or more weights.", call)
  }
  if (is.null(weights)) {
    candidates <- which(owners == mixtures[1])
    return(candidates[rank(-abs(anchor[candidates]), ties.method = "first") <= 3])
  }
  corners <- match(weights, labels)
  is_valid <- length(corners) == 3 && !anyDuplicated(corners) &&
    all(owners[corners] %in% mixtures) && all(owners[corners] == owners[corners[1]])
  if (!is_valid) {
    choices <- labels[owners %in% mixtures] # nolint: object_usage_linter.
    abort_problem("{.arg weights} must name three weights of one simplex, out of {.val {choices}}.", call)
  }
  corners
}

# Numbers as Simplex() takes them, which the server has accepted, as one for each weight.
per_weight <- function(numbers, block, fallback) {
  if (is.null(names(numbers)) || is.null(block$names)) {
    rep_len(numbers %||% fallback, block$count)
  } else {
    unname(numbers[block$names]) %|% fallback
  }
}

# Whole points, from a matrix of shares.
points_at <- function(slice, shares) {
  points <- matrix(slice$anchor, nrow(shares), length(slice$anchor), byrow = TRUE)
  points[, slice$corners] <- t(slice$floor + t(shares) * slice$room / slice$prices)
  points
}

# A point that lies off the slice keeps the proportions of its three weights.
shares_of <- function(slice, points) {
  spent <- t(slice$prices * (t(points[, slice$corners, drop = FALSE]) - slice$floor))
  spent / rowSums(spent)
}

# From 1 for a point in the slice down to 0 for one as far from it, in each other coordinate, as these points spread.
nearness_to <- function(slice, points) {
  gaps <- t(points[, -slice$corners, drop = FALSE]) - slice$anchor[-slice$corners]
  if (length(gaps) == 0) {
    return(rep(1, nrow(points)))
  }
  1 - sqrt(colMeans((gaps / pmax(apply(abs(gaps), 1, max), 1e-300))^2))
}

# The corners, as shares, of the part of the slice that is within the block's bounds and linear limits.
outline_of <- function(slice) {
  block <- slice$block
  tips <- points_at(slice, diag(3))[, slice$index]
  own <- match(slice$corners, slice$index)
  limits <- Filter(function(limit) is.null(limit$measure), block$limits)
  sums <- lapply(limits, function(limit) tips %*% per_weight(limit$coefficients, block, 0))
  side <- function(name, none) vapply(limits, function(limit) limit[[name]] %||% none, numeric(1))
  levels <- cbind(tips[, own], do.call(cbind, sums))
  lower <- c(per_weight(block$lower, block, 0)[own], side("lower", -Inf))
  upper <- c(per_weight(block$upper, block, Inf)[own], side("upper", Inf))
  # A limit that is just met must not be lost to rounding.
  slacks <- cbind(t(t(levels) - lower), t(upper - t(levels))) + 1e-9 * max(abs(levels))
  Reduce(cut_polygon, Filter(function(slack) any(slack < 0), asplit(slacks, 2)), diag(3))
}

# Sutherland and Hodgman's clipping: keeps the part where `slack`, given at the triangle's corners, is not negative.
cut_polygon <- function(polygon, slack) {
  here <- drop(polygon %*% slack)
  following <- c(seq_along(here)[-1], 1)
  kept <- lapply(seq_along(here), function(i) {
    j <- following[i]
    crossing <- polygon[i, ] + (polygon[j, ] - polygon[i, ]) * here[i] / (here[i] - here[j])
    rbind(if (here[i] >= 0) polygon[i, ], if ((here[i] < 0) != (here[j] < 0)) crossing)
  })
  do.call(rbind, c(list(matrix(0, 0, 3)), kept))
}
