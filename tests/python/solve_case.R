# Solves a case of test_all_clients.py with the R client, and prints one line of JSON.
library(rmpss)

solve_case <- function(optimize, space, terms, ...) {
  seen <- list()
  following <- c(seq_len(nrow(terms))[-1], 1)
  fn <- function(x) {
    point <- unlist(x, use.names = FALSE)
    seen[[length(seen) + 1]] <<- point
    gap <- point - terms[, 1]
    # sum() would add in extended precision.
    total <- 0
    for (term in terms[, 2] * gap * gap + terms[, 3] * abs(gap) + terms[, 4] * gap * point[following]) {
      total <- total + term
    }
    total
  }
  result <- optimize(fn, space, ...)

  exact <- function(x) structure(sprintf("%.17g", x), class = "json")
  exact_array <- function(x) structure(sprintf("[%s]", toString(exact(x))), class = "json")
  history <- result$history
  answer <- list(
    points = cli::hash_raw_sha256(writeBin(unlist(seen), raw())),
    x = exact_array(unlist(result$par)),
    history = lapply(seq_len(nrow(history)), function(i) {
      list(exact(history$evaluation[i]), exact(history$value[i]), exact_array(history$par[i, ]))
    }),
    fun = exact(result$value),
    nfev = exact(result$counts[["function"]]),
    nit = exact(result$nit),
    success = result$convergence == 0,
    status = result$status,
    message = result$message
  )
  writeLines(jsonlite::toJSON(answer, auto_unbox = TRUE, json_verbatim = TRUE))
}
