#' Install the server
#'
#' @description
#' The search runs in a server, which R starts when it is first needed. `install_server()` builds that from the
#' source in this package into `tools::R_user_dir("rmpss", "data")`. Call it once for each version of the package.
#' It needs the .NET SDK 10 and access to NuGet, and the server then runs on that SDK's runtime.
#'
#' R uses the executable that the environment variable `RMPSS_SERVER_BIN` names; else the one installed here; else
#' `rmpss` on the `PATH`. None is needed for a server that runs elsewhere: see `server` in [minimize()].
#'
#' @returns `install_server()` returns the path of the executable, invisibly. `has_server()` returns whether there
#'   is an executable for R to start.
#' @examples
#' has_server()
#' \dontrun{
#' install_server()
#' }
#' @export
install_server <- function() {
  if (!nzchar(Sys.which("dotnet"))) {
    abort_rmpss(c(
      "Building the server needs the .NET SDK 10, but {.code dotnet} is not on the {.envvar PATH}.",
      i = "Install it from {.url https://dot.net}, or set {.envvar RMPSS_SERVER_BIN} to a server built elsewhere."
    ), "rmpss_server_error", call = current_env())
  }
  executable <- installed_executable()
  folder <- dirname(executable)
  # The new build takes the old one's place only when it is whole.
  staging <- tempfile("staging-", dirname(folder))
  on.exit(unlink(staging, recursive = TRUE))
  cli::cli_inform(c(i = "Building the rmpss server."))
  build_server(staging)
  unlink(folder, recursive = TRUE)
  stopifnot(file.rename(staging, folder))
  cli::cli_inform(c(v = "Installed {.file {executable}}."))
  invisible(executable)
}

#' @rdname install_server
#' @export
has_server <- function() {
  is_runnable(server_executable())
}

installed_executable <- function() {
  file.path(tools::R_user_dir("rmpss", "data"), paste0("server-", utils::packageVersion("rmpss")), "rmpss")
}

build_server <- function(output, call = caller_env()) {
  # A build writes beside its source, and the library may be read-only.
  scratch <- tempfile("rmpss-")
  dir.create(scratch)
  on.exit(unlink(scratch, recursive = TRUE))
  file.copy(system.file("source", package = "rmpss"), scratch, recursive = TRUE, copy.mode = FALSE)

  status <- system2("dotnet", shQuote(c(
    "publish", file.path(scratch, "source", "server", "Rmpss.Server"), "--output", output,
    "--configuration", "Release", "--verbosity", "quiet", "--nologo", "--disable-build-servers",
    # A newer SDK's new warnings are no reason to refuse a user.
    "-p:RunAnalyzers=false", "-p:TreatWarningsAsErrors=false"
  )))
  if (status != 0) {
    abort_rmpss(c(
      "{.code dotnet publish} failed; see its output above.",
      i = "It needs the .NET SDK 10 or later, and access to NuGet."
    ), "rmpss_server_error", call = call)
  }
}
