# A pool of this process alone, for one point at a time. An error is not caught, so traceback() sees the user's code.

new_inline_pool <- function(job) {
  outputs <- NULL
  reply <- NULL
  fn <- value_function(bind_job(job), function(rows) outputs <<- rows)
  list(
    size = 1, must_drain = FALSE,
    submit = function(task) {
      value <- as_value(fn(task$points[[1]]))
      reply <<- list(indices = task$indices, values = value, outputs = outputs)
    },
    busy = function() sum(!is.null(reply)),
    wait = function(seconds) 1,
    collect = function(i) {
      on.exit(reply <<- NULL)
      reply
    }
  )
}
