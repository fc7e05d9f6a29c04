# Which arguments of a call are the user's function's.

# Programs that are older than these arguments may use their names for their own. Only three are newer than frontier().
frontier_shared_names <- c("context", "errors", "confidence")
shared_names <- c("noise", "batch_size", "earlier", "objective", "subject_to", frontier_shared_names)

# The names of a call's arguments as it was typed, with those in a `...` spelt out.
typed_names <- function(typed, caller) {
  names2(match.call(function(...) NULL, typed, envir = caller))[-1]
}

# R would take `s = 2`, meant for `fn`, as `space = 2`, and solve another problem in silence.
check_no_abbreviation <- function(given, formals = c("fn", "space"), call = caller_env()) {
  for (formal in setdiff(formals, given)) {
    for (name in given[nzchar(given) & startsWith(formal, given)]) {
      abort_problem(c(
        "R takes {.arg {name}} as short for {.arg {formal}}.",
        i = "Name {.arg {formal}} in full, and {.arg {name}} will go to your function."
      ), call)
    }
  }
}

# The arguments for `fn`, in the order typed: `dots`, and those of the `shared` names that it can take, which are
# then not the search's. `frame` is that of minimize() or frontier().
arguments_for <- function(fn, dots, given, shared, frame) {
  taken <- Filter(function(name) can_take(fn, c(names2(dots), name)), intersect(shared, given))
  if (length(taken) == 0) {
    return(dots)
  }
  for (name in taken) {
    cli::cli_inform(
      c(
        "{.arg {name}} goes to your function, which can take it, and not to the search.",
        i = "To give it to the search, wrap your function in one of the point alone: {.code function(x) fn(x)}."
      ),
      class = "rmpss_argument_message", .frequency = "once", .frequency_id = paste0("rmpss_", name)
    )
  }
  # `fn` and `space`, unless they were named, were the first arguments without a name.
  by_position <- which(given == "")[seq_along(setdiff(c("fn", "space"), given))]
  is_passed <- !given %in% setdiff(names(formals(frame_fn(frame))), taken) & !seq_along(given) %in% by_position
  passed <- given[is_passed]
  arguments <- set_names(vector("list", length(passed)), passed)
  arguments[!passed %in% taken] <- dots
  arguments[taken] <- mget(taken, frame)
  for (name in taken) assign(name, NULL, frame)
  arguments
}

# Whether R would match arguments of these names after the point: in full, in part, or to `...`.
can_take <- function(fn, names) {
  call <- as.call(c(quote(fn), quote(point), rep_named(names, list(NULL))))
  !is.null(tryCatch(match.call(args(fn) %||% function(...) NULL, call), error = function(cnd) NULL))
}
