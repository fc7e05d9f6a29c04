#' @keywords internal
#' @import rlang
#' @useDynLib rmpss, .registration = TRUE, .fixes = "c_"
"_PACKAGE"

# All that outlives a run: the private server, and the result for last_result().
the <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  RProtoBuf::readProtoFiles2("rmpss/v1/solver.proto", protoPath = system.file("source", "protos", package = pkgname))
}
