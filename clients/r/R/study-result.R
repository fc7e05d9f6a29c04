# A study's result, in the form of a run's.

study_result <- function(campaign, call, patience = Inf) {
  run <- study_as_run(campaign)
  count <- 0
  repeat {
    page <- call_study(campaign, "GetResult", list(skip = count), call, patience)
    run$record <- record_response(run$record, page)
    count <- count + length(page$stored$values)
    if (count >= page$progress$evaluations) break
  }
  final_result(run, page$result)
}

# All that a worker knows when the server is lost. `replies` are those of its pool, each with its `point`.
result_alone <- function(campaign, replies) {
  run <- study_as_run(campaign)
  joined <- function(field) do.call(c, lapply(replies, `[[`, field))
  sheet <- new_sheet(list(id = length(replies), points = joined("point")), length(replies), run$record$rows$width)
  env_bind(sheet, values = joined("values"), outputs = joined("outputs"), done = !sheet$done)
  run$record <- record_sheet(run$record, sheet)
  new_result(run, "stopped", "The study could not be reached, so this has only this worker's evaluations.")
}

# As much of a run as new_result() reads.
study_as_run <- function(campaign) {
  problem <- campaign$problem
  demands <- demands_of(problem)
  list(
    campaign = campaign,
    link = campaign["blocks"],
    labels = labels_of(campaign$blocks),
    job = list(layout = campaign$study$layout, demands = demands),
    record = new_record(campaign$study$start, sign_of(problem$goal), !is.null(problem$noise), demands)
  )
}
