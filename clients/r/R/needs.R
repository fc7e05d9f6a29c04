# A function travels to a worker with its enclosing environments, but not with the global one or those attached
# behind it. This finds what the functions and formulas in `root`, and those that they name, need from there.
#
# globals::globalsOf() would do, but it keeps one variable per name, and so misses a global that is also a local.
find_needs <- function(root) {
  needs <- list(globals = list(), packages = character())
  attached <- lapply(seq_along(search()), as.environment)
  visited <- list()

  visit <- function(x) {
    if (is_list(x)) {
      lapply(unclass(x), visit)
    } else if (is_users_code(x) && !any(vapply(visited, identical, logical(1), x))) {
      visited <<- c(visited, x)
      for (name in globals::findGlobals(x, envir = environment(x), dotdotdot = "ignore")) {
        follow(name, home_of(name, environment(x)))
      }
    }
  }
  follow <- function(name, home) {
    place <- search()[vapply(attached, identical, logical(1), home)]
    if (any(startsWith(place, "package:"))) {
      needs$packages <<- union(needs$packages, sub("^package:", "", place))
    } else if (!is.null(home)) {
      # An argument of an enclosing function may be missing, and never used.
      value <- tryCatch(get(name, home), error = function(cnd) NULL)
      if (length(place) > 0) needs$globals[name] <<- list(value)
      visit(value)
    }
  }

  visit(root)
  needs
}

is_users_code <- function(x) {
  (is_closure(x) || is_formula(x, scoped = TRUE)) && !is_namespace(environment(x))
}

# The environment that holds `name`, or NULL if none does.
home_of <- function(name, env) {
  Find(function(candidate) exists(name, candidate, inherits = FALSE), c(env, env_parents(env, empty_env())))
}
