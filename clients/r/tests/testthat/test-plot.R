# The places of each set of points or lines that `code` draws.
drawn_by <- function(code) {
  withr::local_pdf(NULL)
  seen <- list()
  note <- function() seen <<- c(seen, list(parent.frame()$xy))
  suppressMessages(trace("plot.xy", as.call(list(note)), where = asNamespace("graphics"), print = FALSE))
  withr::defer(suppressMessages(untrace("plot.xy", where = asNamespace("graphics"))))
  code
  lapply(seen, function(xy) cbind(xy$x, xy$y))
}
has_drawn <- function(drawn, places) {
  any(vapply(drawn, function(xy) isTRUE(all.equal(xy, unname(places))), logical(1)))
}

woods <- Simplex(c("oak", "ash", "elm"))
lattice <- as.matrix(subset(transform(expand.grid(oak = 0:4, ash = 0:4), elm = 4 - oak - ash), elm >= 0)) / 4
plane <- function(points) drop(points %*% c(1, 2, 4))
model_of <- function(plan) {
  new_model(attr(plan, "campaign"), plan$par, flat_points(plan), new_endpoint(NULL, NULL, NULL, NULL), NULL)
}

test_that("the history shows the measurements of a short or noisy run, but not of a long one", {
  measured <- function(result) cbind(seq_along(result$evaluations$value), result$evaluations$value)
  long <- minimize(bowl, 4, method = "rmpss", max_evals = 600)
  expect_false(has_drawn(drawn_by(plot(long, "history", ylim = c(0, 2))), measured(long)))
  for (result in list(minimize(bowl, 4, method = "rmpss", max_evals = 30), replace(long, "fun_error", 0.01))) {
    expect_true(has_drawn(drawn_by(plot(result, "history", ylim = c(0, 2))), measured(result)))
  }
})

test_that("penalties, failures and a log scale leave the history readable", {
  withr::local_pdf(NULL)
  result <- maximize(function(w) 0.2 - bowl(w), 4, x0 = centre, method = "rmpss", max_evals = 30)
  result$evaluations$value[2:4] <- c(-1e9, NA, -0.01)
  plot(result, "history")
  expect_gt(graphics::par("usr")[3], -10)
  expect_silent(plot(result, "history", log = "y"))
})

test_that("the ternary diagram has the measurements in their places, over the server's model", {
  plan <- suggest(woods, list(lattice, plane(lattice)), 2, noise = FALSE)
  drawn <- drawn_by(plot(plan))
  for (points in list(lattice, plan$points)) {
    expect_true(has_drawn(drawn, cbind(points[, "elm"] + points[, "oak"] / 2, points[, "oak"] * sqrt(3) / 2)))
  }
  model <- model_of(plan)
  expect_true(has_drawn(drawn, cbind(plane(lattice), model$held_out)))
  surface <- surface_of(model, new_slice(model, NULL, NULL))
  expect_equal(c(surface[nrow(surface), 1], surface[1, ncol(surface)], surface[1, 1]), c(1, 2, 4), tolerance = 0.02)
})

test_that("a slice keeps the total and the other weights, and its outline keeps the bounds and limits", {
  prices <- c(a = 1, b = 2, c = 1, d = 4)
  limit <- Limit(c(a = 1, b = 1), upper = 40)
  space <- Simplex(letters[1:4], total = 100, prices = prices, lower = 5, upper = c(c = 50), limits = limit)
  model <- model_of(suggest(space, list(c(20, 10, 40, 5), 1), 0, noise = FALSE))
  slice <- new_slice(model, NULL, NULL)
  expect_equal(points_at(slice, shares_of(slice, model$points)), model$points)
  corners <- points_at(slice, outline_of(slice))
  expected <- rbind(c(35, 5, 35, 5), c(5, 35, 5, 5), c(5, 12.5, 50, 5), c(20, 5, 50, 5))
  expect_equal(unique(round(corners[order(corners[, 1], corners[, 2]), ], 4)), expected[c(3, 2, 4, 1), ])
  expect_identical(new_slice(model, c("d", "a", "b"), NULL)$corners, c(4L, 1L, 2L))
})

test_that("a result's plots have its earlier rows too", {
  result <- minimize(plane, woods, earlier = list(lattice, plane(lattice)), max_evals = 2)
  drawn <- drawn_by(plot(result, c("history", "par", "ternary", "fit")))
  measured <- unname(c(plane(lattice), result$evaluations$value))
  expect_true(has_drawn(lapply(drawn, function(xy) xy[, 1]), measured))
})

test_that("a plan draws what it can, and says what it cannot", {
  withr::local_pdf(NULL)
  empty <- suggest(woods, count = 4)
  expect_invisible(plot(empty))
  expect_invisible(plot(suggest(woods, list(lattice, rep(1, 15)))))
  expect_invisible(plot(suggest(Box(0, 1), list(0:5 / 5, 0:5))))
  expect_snapshot(error = TRUE, {
    plot(empty, "fit")
    plot(empty, weights = c("oak", "ash", "yew"))
    plot(suggest(2))
  })
})
