# Each function named *_case() takes a case of test_all_clients.py, and prints one line of JSON.
library(rmpss)

exact <- function(x) structure(sprintf("%.17g", x), class = "json")
exact_array <- function(x) structure(sprintf("[%s]", toString(exact(x))), class = "json")
digest <- function(numbers) cli::hash_raw_sha256(writeBin(c(numbers), raw()))
say <- function(answer) writeLines(jsonlite::toJSON(answer, auto_unbox = TRUE, json_verbatim = TRUE))

value_at <- function(terms, point) {
  gap <- point - terms[, 1]
  # sum() would add in extended precision.
  total <- 0
  for (term in terms[, 2] * gap * gap + terms[, 3] * abs(gap) + terms[, 4] * gap * c(point[-1], point[1])) {
    total <- total + term
  }
  total
}

solve_case <- function(optimize, space, terms, ...) {
  seen <- list()
  fn <- function(x) {
    point <- unlist(x, use.names = FALSE)
    seen[[length(seen) + 1]] <<- point
    value_at(terms, point)
  }
  result <- optimize(fn, space, ...)

  history <- result$history
  say(list(
    points = digest(unlist(seen)),
    evaluations = digest(t(result$evaluations)),
    x = exact_array(unlist(result$par)),
    history = lapply(seq_len(nrow(history)), function(i) {
      list(exact(history$evaluation[i]), exact(history$value[i]), exact_array(history$par[i, ]))
    }),
    fun = exact(result$value),
    fun_error = exact(result$fun_error),
    nfev = exact(result$counts[["function"]]),
    nit = exact(result$nit),
    success = result$convergence == 0,
    status = result$status,
    message = result$message
  ))
}

outputs_case <- function(solve, space, terms, ...) {
  seen <- list()
  fn <- function(x) {
    point <- unlist(x, use.names = FALSE)
    seen[[length(seen) + 1]] <<- point
    lapply(terms, value_at, point)
  }
  answer <- solve(fn, space, ...)
  say(list(
    points = digest(unlist(seen)),
    evaluations = digest(unlist(answer$evaluations[names(terms)], use.names = FALSE)),
    x = exact_array(if (inherits(answer, "rmpss_frontier")) t(answer$points) else unlist(answer$par)),
    outputs = exact_array(unlist(answer$outputs[names(terms)])),
    nfev = exact(answer$counts[["function"]]),
    success = answer$convergence == 0,
    status = answer$status,
    message = answer$message
  ))
}

plan_case <- function(...) {
  plan <- suggest(...)
  say(list(
    rows = exact_array(t(as.data.frame(plan))),
    x = exact_array(unlist(plan$par)),
    fun = exact(plan$value),
    fun_error = exact(plan$fun_error)
  ))
}
