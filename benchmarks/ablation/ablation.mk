# The tables of docs/ablation.md. Paths are from the root of the repository, whose Makefile includes this.

.PHONY: bench-ablation

bench: bench-ablation

# PARTS picks some of the rows. Runs are kept in artifacts/ablation, and would outlive a change to the core.
# The hurricane study is in examples/.
bench-ablation: build
	@scripts/install-tools $(BENCH_TOOLS)
	rm -rf artifacts/ablation
	$(WITH_PACKAGE) PYTHONPATH=$(CURDIR)/clients/python/src:$(CURDIR)/benchmarks:$(CURDIR)/examples \
		$(PYTHON) -m ablation $(PARTS)
