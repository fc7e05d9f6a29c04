withr::local_envvar(RMPSS_SERVER = NA, .local_envir = teardown_env())
