# A slice of the model, and the measurements, on a ternary diagram.

steps_per_side <- 60
# The first weight is at the top, the second on the left and the third on the right.
tips <- cbind(c(0.5, 0, 1), c(sqrt(3) / 2, 0, 0))

plot_ternary <- function(model, weights, call, ...) {
  slice <- new_slice(model, weights, call)
  surface <- surface_of(model, slice)
  values <- model$values[seq_len(nrow(model$points))]
  scale <- new_scale(values, surface, model$goal)

  old <- graphics::par(mar = c(2, 0.5, 3, 0.5))
  on.exit(graphics::par(old))
  graphics::plot.new()
  graphics::plot.window(c(-0.1, 1.15), c(-0.14, 0.97), asp = 1)
  if (any(is.finite(surface))) draw_surface(surface, scale)
  draw_frame(slice)
  if (!is.null(scale)) draw_key(scale)
  draw_points(model, slice, values, scale)
  if (length(model$best) > 3) graphics::mtext("The rest is held as in the best point.", side = 1, cex = 0.8)
  graphics::title(...)
}

# The model at the nodes of a lattice, by the steps towards the first and the second corner; NA beyond the triangle.
surface_of <- function(model, slice) {
  surface <- matrix(NA_real_, steps_per_side + 1, steps_per_side + 1)
  is_inside <- row(surface) + col(surface) - 2 <= steps_per_side
  shares <- shares_at(row(surface)[is_inside], col(surface)[is_inside])
  replace(surface, is_inside, model$at(points_at(slice, shares)))
}

shares_at <- function(row, column) {
  cbind(row - 1, column - 1, steps_per_side + 2 - row - column) / steps_per_side
}

# The values of the darkest colour and of the lightest, or NULL if there is no value. The worst fifth of the triangle
# is all darkest, which leaves more colours for where it matters.
new_scale <- function(values, surface, goal) {
  sign <- sign_of(goal)
  measured <- sign * values[is.finite(values)]
  modelled <- if (any(is.finite(surface))) sign * surface[is.finite(surface)] else measured
  if (length(modelled) > 0) sign * c(stats::quantile(modelled, 0.8, names = FALSE), min(modelled, measured))
}

colours_of <- function(values, scale) {
  palette <- grDevices::hcl.colors(256, "viridis")
  position <- if (diff(scale) != 0) (values - scale[1]) / diff(scale) else 0 * values + 0.5
  palette[1 + round(255 * pmin(pmax(position, 0), 1))]
}

draw_surface <- function(surface, scale) {
  # Each cell of the lattice is two small triangles.
  cells <- which(!is.na(surface), arr.ind = TRUE)
  for (turn in c(1, -1)) {
    inside <- cells[if (turn > 0) rowSums(cells) <= steps_per_side + 1 else cells[, 1] > 1 & cells[, 2] > 1, ]
    rows <- rbind(inside[, 1], inside[, 1] + turn, inside[, 1], NA)
    columns <- rbind(inside[, 2], inside[, 2], inside[, 2] + turn, NA)
    fill <- colours_of(colMeans(matrix(surface[cbind(c(rows), c(columns))], 4), na.rm = TRUE), scale)
    graphics::polygon(shares_at(c(rows), c(columns)) %*% tips, col = fill, border = fill, lwd = 0.5)
  }
  if (diff(range(surface, na.rm = TRUE)) > 0) {
    nodes <- seq_len(steps_per_side + 1)
    for (line in grDevices::contourLines(nodes, nodes, surface, levels = pretty(scale, 8))) {
      graphics::lines(shares_at(line$x, line$y) %*% tips, col = "grey45", lwd = 0.7)
    }
  }
}

# Each weight is read off the side that leads, anticlockwise, to its corner.
draw_frame <- function(slice) {
  graphics::polygon(tips)
  for (k in 1:3) {
    span <- slice$floor[k] + c(0, slice$room / slice$prices[k])
    marks <- marks_between(span)
    share <- (marks - span[1]) / diff(span)
    from <- c(3, 1, 2)[k]
    on_side <- share %o% tips[k, ] + (1 - share) %o% tips[from, ]
    # Along the line on which the weight keeps its value.
    outward <- tips[from, ] - tips[c(2, 3, 1)[k], ]
    ends <- t(t(on_side) + 0.02 * outward)
    graphics::segments(on_side[, 1], on_side[, 2], ends[, 1], ends[, 2])
    graphics::text(ends, labels = format(marks, trim = TRUE), pos = c(4, 2, 1)[k], offset = 0.2, cex = 0.7, xpd = NA)
  }
  graphics::text(tips + cbind(0, c(0, -0.05, -0.05)), labels = slice$labels, pos = c(3, 1, 1), font = 2, xpd = NA)

  outline <- outline_of(slice)
  if (!identical(outline, diag(3)) && nrow(outline) > 0) {
    graphics::polygon(outline %*% tips, border = "white", lwd = 2)
    graphics::polygon(outline %*% tips, lty = 2)
  }
}

# Round numbers, or the middle of a span that is too narrow for any.
marks_between <- function(span) {
  marks <- zapsmall(pretty(span), 10)
  is_inside <- marks > span[1] & marks < span[2]
  if (any(is_inside)) marks[is_inside] else mean(span)
}

draw_key <- function(scale) {
  edges <- seq(0.5, 0.87, length.out = 65)
  fill <- colours_of(seq(min(scale), max(scale), length.out = 64), scale)
  graphics::rect(0.97, edges[-65], 1, edges[-1], col = fill, border = fill)
  marks <- if (diff(scale) != 0) marks_between(range(scale)) else scale[1]
  heights <- if (diff(scale) != 0) 0.5 + 0.37 * (marks - min(scale)) / abs(diff(scale)) else 0.685
  graphics::text(1, heights, format(marks, trim = TRUE), pos = 4, offset = 0.3, cex = 0.7, xpd = NA)
}

draw_points <- function(model, slice, values, scale) {
  place <- function(points) shares_of(slice, points) %*% tips
  is_finite <- is.finite(values)
  fill <- if (!is.null(scale)) colours_of(ifelse(is_finite, values, NA), scale) else NA
  graphics::points(
    place(model$points),
    pch = ifelse(is_finite, 21, 25), bg = ifelse(is_finite, fill, "white"), cex = 0.4 + nearness_to(slice, model$points)
  )
  graphics::points(place(model$suggested), pch = 4, col = "red", lwd = 2)
  if (!is.null(model$best)) graphics::points(place(rbind(model$best)), pch = 8, col = "red", lwd = 1.5, cex = 1.5)

  is_shown <- c(any(is_finite), !all(is_finite), nrow(model$suggested) > 0, !is.null(model$best))
  graphics::legend(
    -0.1, 0.9, c("measured", "failed", "suggested", "best")[is_shown],
    pch = c(21, 25, 4, 8)[is_shown], col = c("black", "black", "red", "red")[is_shown], bty = "n", cex = 0.8
  )
}
