# What a worker is sent, as calls for it to evaluate: `load` once, `work(task)` for each task, and then `unload`.

new_parcel <- function(job) {
  kit <- worker_kit()
  key <- basename(tempfile(".rmpss_"))
  needs <- find_needs(list(job$fn, job$args))
  list(
    key = key,
    load = as.call(list(kit$worker_load, key, job, needs$globals, needs$packages)),
    work = function(task) call(key, task),
    unload = as.call(list(kit$worker_unload))
  )
}

# Copies of the functions that workers run, cut loose from this package so that they need not have it.
worker_kit <- function() {
  kit <- new.env(parent = baseenv())
  for (name in c(
    "worker_load", "worker_unload", "worker_work", "bind_job", "reaches_target", "has_passed",
    "as_value", "as_values", "is_values", "stop_bad_value", "describe", "shape", "label", "advice_on_outputs",
    "value_function", "is_admitted", "as_outputs", "as_output_rows", "is_failure", "as_output_columns",
    "check_output_names", "stop_bad_output", "quoted", "with_timeout", "evaluate_in_fork", "kill_processes",
    "worker_error"
  )) {
    kit[[name]] <- `environment<-`(get(name), kit)
  }
  kit$now <- `environment<-`(function() unclass(Sys.time()), kit)
  kit
}

# The job and its globals go on the worker's search path, which leaves its global environment as its owner had it.
worker_load <- function(key, job, globals, packages) {
  worker_unload()
  for (package in setdiff(packages, .packages())) attachNamespace(package)
  job <- bind_job(job)
  globals[[key]] <- function(task) worker_work(task, job)
  base::attach(globals, name = "rmpss:job", warn.conflicts = FALSE)
  list(pid = Sys.getpid())
}

worker_unload <- function() {
  if ("rmpss:job" %in% search()) detach("rmpss:job")
  NULL
}

# Always replies, with the values that it got before any error.
worker_work <- function(task, job) {
  began <- now()
  values <- numeric()
  outputs <- NULL
  fn <- value_function(job, function(rows) outputs[length(outputs) + seq_along(rows)] <<- rows)
  error <- tryCatch(
    {
      if (job$vectorized) {
        values <- as_values(fn(task$points), length(task$indices))
      } else {
        for (point in task$points) {
          values[length(values) + 1] <- value <- as_value(fn(point))
          if (reaches_target(value, job) || has_passed(began + task$seconds_left)) break
        }
      }
      NULL
    },
    error = identity,
    interrupt = function(cnd) worker_error("A worker was interrupted.")
  )
  done <- seq_along(values)
  list(indices = task$indices[done], values = values, outputs = outputs[done], seconds = now() - began, error = error)
}

worker_error <- function(message) {
  errorCondition(message, class = c("rmpss_worker_error", "rmpss_error"))
}
