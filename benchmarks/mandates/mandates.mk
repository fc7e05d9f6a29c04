# The mixed rules of docs/benchmarks.md. Paths are from the root of the repository, whose Makefile includes this.

.PHONY: bench-mandates

bench: bench-mandates

bench-mandates: build
	@scripts/install-tools $(BENCH_TOOLS)
	$(WITH_PACKAGE) $(PYTHON) -m mandates
