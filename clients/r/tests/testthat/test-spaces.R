points_of <- function(space, ..., max_evals = 60) {
  seen <- watch(function(x) sum(cos(3 * unlist(x) + seq_along(unlist(x)))))
  minimize(seen$fn, space, ..., max_evals = max_evals)
  do.call(rbind, lapply(seen$points, unlist))
}

test_that("named vectors are matched by name, in any encoding", {
  cafe <- "caf\u00e9"
  space <- Simplex(
    c("a", cafe, "c"),
    total = 2,
    lower = c(c = -1),
    upper = set_names(0.5, iconv(cafe, "UTF-8", "latin1")),
    limits = Limit(c(c = 1, a = -1), upper = 0)
  )
  points <- points_of(space, x0 = set_names(c(0.25, 0.25, 1.5), c("c", cafe, "a")))
  expect_identical(points[1, ], set_names(c(1.5, 0.25, 0.25), c("a", cafe, "c")))
  expect_equal(rowSums(points), rep(2, nrow(points)))
  expect_true(all(points[, cafe] <= 0.5 & points[, "c"] >= -1 & points[, "c"] <= points[, "a"] + 1e-8))
  expect_lt(min(points[, "c"]), 0)
})

test_that("prices, at_most and logical coefficients are honoured", {
  limits <- list(first_two = Limit(c(TRUE, TRUE, FALSE), lower = 0.2))
  points <- points_of(Simplex(3, at_most = TRUE, prices = c(x = 1, y = 2, z = 3), limits = limits))
  expect_lte(max(points %*% 1:3), 1 + 1e-12)
  expect_lt(min(points %*% 1:3), 0.99)
  expect_gte(min(points[, 1] + points[, 2]), 0.2 - 1e-8)
})

test_that("few holdings, whole lots and the sphere are honoured", {
  points <- points_of(Simplex(6, total = 20, max_nonzero = 3, smallest_nonzero = 4, step = 2))
  expect_true(all(points %in% c(0, seq(4, 20, by = 2))))
  expect_lte(max(rowSums(points > 0)), 3)
  expect_equal(range(rowSums(points_of(Sphere(3))^2)), c(1, 1))
})

test_that("a list of blocks gives lists, with the names of each block", {
  space <- list(
    w = 2,
    box = Box(c(lo = 0, hi = 5), c(hi = 6, lo = 1)),
    hull = Hull(data.frame(x = c(0, 2, 0), y = c(0L, 0L, 2L)))
  )
  x0 <- list(box = c(hi = 5.5, lo = 0.25), w = c(p = 0.25, q = 0.75), hull = NULL)
  result <- minimize(function(p) sum(p$hull), space, x0 = x0, max_evals = 1)
  expect_identical(result$par[1:2], list(w = c(p = 0.25, q = 0.75), box = c(lo = 0.25, hi = 5.5)))
  expect_identical(colnames(result$history$par), c("w.p", "w.q", "box.lo", "box.hi", "hull.x", "hull.y"))
  expect_equal(points_of(space, x0 = unlist(result$par))[1, ], unlist(result$par), ignore_attr = TRUE)
})

test_that("a start lends its names, even as a row of a matrix", {
  x0 <- rbind(c(a = 0.25, b = 0.75))
  expect_identical(minimize(sum, 2, x0 = x0, max_evals = 1)$par, x0[1, ])
})

test_that("one side of a box may be a single number", {
  expect_identical(Box(0, c(a = 1, b = 2)), Box(c(a = 0, b = 0), c(1, 2)))
  expect_identical(Box(c(0, 1), 2), Box(c(0, 1), c(2, 2)))
})

test_that("a start that is far off is moved, with a warning", {
  expect_warning(minimize(bowl, 4, x0 = c(5, 0, 0, 0), max_evals = 1), class = "rmpss_start_warning")
  expect_silent(minimize(bowl, 4, x0 = c(0.33, 0.33, 0.33, 0), max_evals = 1))
})
