# The names of a table's columns.

# The server refuses a far smaller block. This only spares making up a billion names first.
most_labels <- 2^17

# A name for each coordinate: "bonds" or "w3", after "block." if the block has a name.
labels_of <- function(blocks) {
  label_block <- function(block, name) {
    if (block$kind == "choice") {
      return(if (nzchar(name)) name else "choice")
    }
    count <- max(0, min(block_size(block), most_labels))
    own <- if (has_usable_names(block)) block$names else sprintf("w%d", seq_len(count))
    if (nzchar(name)) sprintf("%s.%s", name, own) else own
  }
  as.character(unlist(Map(label_block, blocks, names2(blocks)), use.names = FALSE))
}

has_usable_names <- function(block) {
  !is.null(block$names) && !anyDuplicated(block$names) && all(nzchar(block$names))
}

# The server knows the names in a simplex and a box only.
server_labels_of <- function(blocks) {
  is_known <- function(block) block$kind %in% c("simplex", "box")
  labels_of(lapply(blocks, function(block) if (is_known(block)) block else replace(block, "names", list(NULL))))
}

# A column may also be named as read.csv() would have it: "corn.starch" for "corn starch".
as_server_labels <- function(names, blocks) {
  labels <- labels_of(blocks)
  known_as <- ifelse(labels %in% names, labels, make.names(labels))
  server_labels_of(blocks)[match(names, known_as)] %|% names
}

# A message of the server's, with the user's names for the columns that it quotes.
with_own_labels <- function(message, blocks) {
  quoted <- gregexpr("'[^']*w[0-9]+'", message)
  own <- set_names(sprintf("'%s'", labels_of(blocks)), sprintf("'%s'", server_labels_of(blocks)))
  regmatches(message, quoted) <- lapply(regmatches(message, quoted), function(label) unname(own[label]) %|% label)
  message
}

# A weight may be called "value" too.
value_label <- function(labels) {
  if ("value" %in% labels) make.unique(c(labels, "value"))[length(labels) + 1] else "value"
}
