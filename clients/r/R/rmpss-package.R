#' @keywords internal
#' @import rlang
#' @importFrom stats predict
#' @useDynLib rmpss, .registration = TRUE, .fixes = "c_"
"_PACKAGE"

# All that outlives a run: the private server, and the result for last_result().
the <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  contract <- system.file("contract.binpb", package = pkgname)
  .Call(c_contract_load, readBin(contract, "raw", file.size(contract)))
}

# Seconds from an arbitrary moment.
now <- function() {
  .Call(c_clock_seconds)
}
