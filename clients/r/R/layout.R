# The contract's flat points in the shape that the user's function takes. Workers run shape() too.

new_layout <- function(blocks, sizes) {
  Map(
    function(block, size, end) {
      list(index = seq.int(to = end, length.out = size), names = block$names, options = block$options)
    },
    blocks, sizes, cumsum(sizes)
  )
}

# One point, or a matrix with a row per point: as it is for a single block, and as a list for a list of blocks.
shape <- function(flat, layout) {
  if (is.null(names(layout)) && is.null(layout[[1]]$options)) {
    return(label(flat, layout[[1]]$names))
  }
  parts <- lapply(layout, function(block) {
    part <- if (is.matrix(flat)) flat[, block$index, drop = FALSE] else flat[block$index]
    if (is.null(block$options)) {
      label(part, block$names)
    } else if (is.matrix(flat)) {
      block$options[part + 1]
    } else {
      block$options[[part + 1]]
    }
  })
  if (is.null(names(layout))) parts[[1]] else parts
}

label <- function(x, names) {
  if (is.matrix(x)) `colnames<-`(x, names) else `names<-`(x, names)
}
