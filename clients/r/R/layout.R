# The contract's flat points in the shape that the user's function takes. Workers run shape() too.

new_layout <- function(blocks, sizes) {
  Map(
    function(block, size, end) list(index = seq.int(to = end, length.out = size), names = block$names),
    blocks, sizes, cumsum(sizes)
  )
}

# One point, or a matrix with a row per point: as it is for a single block, and as a list for a list of blocks.
shape <- function(flat, layout) {
  if (is.null(names(layout))) shape_block(layout[[1]], flat) else lapply(layout, shape_block, flat)
}

shape_block <- function(block, flat) {
  if (is.matrix(flat)) {
    `colnames<-`(flat[, block$index, drop = FALSE], block$names)
  } else {
    `names<-`(flat[block$index], block$names)
  }
}
