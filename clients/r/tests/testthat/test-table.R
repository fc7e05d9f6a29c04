woods <- Simplex(c("oak", "red ash", "elm"))
tried <- data.frame(oak = c(0.5, 0.25, 0), `red ash` = c(0.25, 0.25, 1), elm = c(0.25, 0.5, 0), check.names = FALSE)
heat <- c(3, 1, NA)

# The table's rows, as the server reads them.
as_read <- function(earlier, space = woods, ...) {
  campaign <- attr(suggest(space, earlier, 0, ...), "campaign")
  none <- matrix(0, 0, length(labels_of(campaign$blocks)))
  model <- new_model(campaign, NULL, none, new_endpoint(NULL, NULL, NULL, NULL), NULL)
  cbind(model$points, model$values)
}

test_that("every form of table is read alike", {
  points <- as.matrix(tried)
  notes <- data.frame(by = factor(c("Al", "Bo", NA)), on = as.Date("2020-01-01"), ok = TRUE, why = "caf\xe9")
  forms <- list(
    frame = cbind(heat, rev(tried)),
    annotated = cbind(notes, tried, heat),
    from_csv = data.frame(tried, heat),
    factors = data.frame(lapply(cbind(tried, heat), factor), check.names = FALSE),
    text = data.frame(lapply(cbind(tried, heat), as.character), check.names = FALSE),
    planned = cbind(tried, expected = 7, expected_error = 8, heat),
    numbered = cbind(tried, run = 1:3, value = heat),
    matrix = cbind(points, heat),
    pair = list(rev(tried), heat),
    pair_by_name = list(values = cbind(heat), points = unname(points)),
    pair_of_lists = list(list(points[1, ], rev(points[2, ]), as.list(points[3, ])), as.list(heat))
  )
  for (form in names(forms)) expect_equal(as_read(forms[[form]]), unname(cbind(points, heat)), label = form)
  expect_equal(as_read(cbind(tried, run = 1:3, heat), objective = "run")[, 4], 1:3)
})

test_that("the points of a list of blocks come by block or by label", {
  space <- list(mix = 2, oven = Box(c(heat = 0, time = 0), 9), size = Box(0, 1))
  rows <- rbind(c(0.25, 0.75, 2, 3, 0.5, 7), c(1, 0, 4, 5, 1, 8))
  labels <- c("mix.w1", "mix.w2", "oven.heat", "oven.time", "size.w1", "value")
  one <- function(row) list(size = row[5], oven = c(time = row[4], heat = row[3]), mix = row[1:2])
  for (form in list(
    rev(set_names(as.data.frame(rows), labels)),
    list(list(oven = rows[, 3:4], mix = as.data.frame(rows[, 1:2]), size = rows[, 5]), rows[, 6]),
    list(list(one(rows[1, ]), one(rows[2, ])), rows[, 6]),
    list(rows[, 1:5], rows[, 6])
  )) {
    expect_identical(as_read(form, space), rows)
  }
})

test_that("a result's evaluations can be given back, whatever the weights are called", {
  for (space in list(Simplex(c("growth", "value", "expected")), list(a = 2, b = Box(c(w2 = 0, w1 = 5), 9)))) {
    evaluations <- minimize(function(p) sum(unlist(p)^2), space, method = "rmpss", max_evals = 4)$evaluations
    expect_identical(as_read(evaluations, space), unname(as.matrix(evaluations)))
  }
})

test_that("the server refuses a malformed table by row and column, in the user's names", {
  refusal <- function(earlier, space = woods) {
    catch_cnd(minimize(function(w) stop("evaluated"), space, earlier = earlier), "rmpss_invalid_problem")$message
  }
  expect_match(refusal(cbind(tried[-3], heat)), "no column 'elm'")
  expect_match(refusal(cbind(tried, heat = factor(c("3", "n/a", "1")))), "row 2 of column 'heat' is 'n/a'")
  expect_match(refusal(cbind(replace(tried, "oak", c(1, 1, NA)), heat)), "row 3 of column 'oak'")
  expect_match(refusal(list(tried, 1:2)), "3 rows, but .* has 2")
  oven <- Box(c(heat = 0, time = 0), 9)
  expect_match(refusal(data.frame(heat = 1, value = 1), oven), "no column 'time'. It has 'heat'")
})

test_that("a table may be empty, and does not hide what is wrong with the space", {
  for (empty in list(data.frame(), cbind(tried, heat)[0, ], list(list(), numeric()), list(NULL, NULL))) {
    expect_identical(suggest(woods, empty, pending = list())$points, suggest(woods)$points)
  }
  for (space in list(-1, 0, 1e9, list())) {
    expect_error(suggest(space, cbind(tried, heat)), class = "rmpss_invalid_problem")
  }
})

test_that("what cannot be made into columns is refused here", {
  expect_snapshot(error = TRUE, {
    suggest(3, "results.csv")
    suggest(3, list(list(c(1, 0, 0), c(1, 0)), 1:2))
    suggest(woods, pending = list(c(oak = 1, elm = 0), c(oak = 1, yew = 0)))
    suggest(list(a = 2, b = 2), pending = list(a = c(1, 0), b = c(1, 0, 0)))
    suggest(3, pending = sum)
    suggest(3, noise = "yes")
    suggest(3, count = 1.5)
    minimize(bowl, 4, batch_size = "8")
  })
})
