# The tables of docs/ablation.md. Paths are from the root of the repository, whose Makefile includes this.

.PHONY: bench-ablation

bench: bench-ablation

# PARTS picks some of the rows. Runs are kept in artifacts/ablation, so an interrupted ablation can go on.
# The hurricane study is in examples/.
bench-ablation: build
	@scripts/install-tools $(BENCH_TOOLS)
	$(WITH_PACKAGE) PYTHONPATH=$(CURDIR)/clients/python/src:$(CURDIR)/benchmarks:$(CURDIR)/examples \
		$(PYTHON) -m ablation $(PARTS)
