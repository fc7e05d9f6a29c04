# SciPy's own tests, as in docs/python.md. Paths are from the root of the repository, whose Makefile includes this.
.PHONY: bench-scipy

bench: bench-scipy

bench-scipy: build
	@scripts/install-tools $(CLIENT_TOOLS) python3-scipy python3-pytest
	$(WITH_PACKAGE) $(PYTHON) -m scipy_suite
