# The convex problems of docs/benchmarks.md. Paths are from the root of the repository, whose Makefile includes this.

.PHONY: bench-convex

bench: bench-convex

bench-convex: build
	@scripts/install-tools $(BENCH_TOOLS)
	$(WITH_PACKAGE) $(PYTHON) -m convex
	$(WITH_PACKAGE) $(PYTHON) -m convex.prices
	$(WITH_PACKAGE) $(PYTHON) benchmarks/valleys.py
	$(WITH_PACKAGE) $(PYTHON) benchmarks/unbudgeted.py
