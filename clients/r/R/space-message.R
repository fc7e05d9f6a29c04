# Blocks and limits as the contract's Space.

encode_space <- function(blocks, call) {
  by_block <- function(encode) {
    function(given, arg) {
      is_valid <- is_bare_list(given) && is_named(given) && all(names(given) %in% names(blocks))
      check_that(is_valid, given, "a list by the names of the blocks", arg, call)
      list(by_block = list(blocks = encode_map(Map(encode, given, blocks[names(given)], arg, list(call)))))
    }
  }
  list(
    blocks = unname(Map(encode_block, blocks, names2(blocks), list(call))),
    limits = lapply(attr(blocks, "limits"), encode_limit, by_block(encode_per_weight), by_block(encode_members))
  )
}

encode_block <- function(block, name, call) {
  message <- list(name = name)
  message[[block$kind]] <- switch(block$kind,
    simplex = encode_simplex(block, call),
    box = encode_box(block, call),
    choice = list(options = as_utf8(block$texts)),
    hull = list(vertices = lapply(asplit(block$vertices, 1), encode_numbers)),
    sphere = list(count = block$count)
  )
  message
}

encode_simplex <- function(block, call) {
  # One value for all goes in the field that every server knows, and one per weight in its plural.
  sizes <- function(name) {
    given <- encode_per_weight(block[[name]], block, name, call)
    if (is.null(given$all)) set_names(list(given), paste0(name, "s")) else set_names(list(given$all), name)
  }
  fields <- list(
    count = block$count,
    names = as.character(block$names),
    total = block$total,
    at_most = block$at_most,
    prices = encode_per_weight(block$prices, block, "prices", call),
    lower = encode_per_weight(block$lower, block, "lower", call),
    upper = encode_per_weight(block$upper, block, "upper", call),
    limits = encode_own_limits(block, call),
    max_nonzero = block$max_nonzero
  )
  c(fields, sizes("smallest_nonzero"), sizes("step"))
}

encode_box <- function(block, call) {
  list(
    lower = block$lower,
    upper = block$upper,
    names = if (has_usable_names(block)) block$names,
    step = encode_per_weight(block$step, block, "step", call),
    log = if (any(block$log)) block$log,
    limits = encode_own_limits(block, call)
  )
}

encode_own_limits <- function(block, call) {
  of_block <- function(encode) {
    function(given, arg) {
      check_that(!is.list(given), given, "a vector, unless the limit is in a Space()", arg, call)
      encode(given, block, arg, call)
    }
  }
  lapply(block$limits, encode_limit, of_block(encode_per_weight), of_block(encode_members))
}

encode_limit <- function(limit, numbers, members) {
  part <- function(name, encode) if (!is.null(limit[[name]])) encode(limit[[name]], name)
  list(
    measure = limit$measure,
    coefficients = part("coefficients", numbers) %||% part("members", members),
    held = part("held", numbers),
    lower = limit$lower,
    upper = limit$upper,
    name = limit$name %||% ""
  )
}

encode_members <- function(members, block, arg, call) {
  if (is.character(members)) {
    return(encode_named(set_names(rep(1, length(unique(members))), unique(members)), arg, call))
  }
  if (is.numeric(members)) {
    indices <- seq_len(block_size(block))
    check_that(all(members %in% indices), members, sprintf("indices from 1 to %d", length(indices)), arg, call)
    members <- indices %in% members
  }
  encode_per_weight((members %||% TRUE) + 0, block, arg, call)
}

encode_per_weight <- function(numbers, block, arg, call) {
  # Names that came along with a full vector, as from colMeans(), mean nothing to weights that have none.
  is_by_position <- is.null(names(numbers)) || is.null(block$names) && length(numbers) == block_size(block)
  if (is.null(numbers)) {
    NULL
  } else if (!is_by_position) {
    encode_named(numbers, arg, call)
  } else if (length(numbers) == 1) {
    list(all = numbers)
  } else {
    list(each = encode_numbers(numbers))
  }
}

encode_named <- function(numbers, arg, call) {
  check_names(numbers, arg, call)
  list(named = list(values = encode_map(numbers)))
}

encode_numbers <- function(numbers) {
  list(values = as.double(numbers))
}

# Whether it has rules that an older server would ignore.
has_space_rules <- function(space) {
  has_rules <- function(block) {
    added <- c(block$box[c("step", "log", "limits")], block$simplex[c("steps", "smallest_nonzeros")])
    any(lengths(c(added, lapply(block$simplex$limits, `[[`, "measure"))) > 0)
  }
  length(space$limits) > 0 || any(vapply(space$blocks, has_rules, logical(1)))
}
