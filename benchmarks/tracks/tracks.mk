# The tracks of docs/benchmarks.md. Paths are from the root of the repository, whose Makefile includes this.
TRACK = $(WITH_PACKAGE) $(PYTHON) -m tracks

.PHONY: bench-tracks

bench: bench-tracks

bench-tracks: build
	@scripts/install-tools $(BENCH_TOOLS) python3-optuna
	$(TRACK) costly adaptive bayesian bobyqa slsqp cma-es random
	$(TRACK) noisy adaptive cma-es random
	$(if $(RMPSS_TEST_DATA),$(TRACK) lab adaptive plates bayesian tpe cma-es random,@echo "The lab track is skipped: RMPSS_TEST_DATA is not set.")
	$(TRACK) constrained adaptive cobyla slsqp
	$(TRACK).calibration
	$(if $(RMPSS_TEST_DATA),$(TRACK).frontiers)
