# The tracks of docs/benchmarks.md. Paths are from the root of the repository, whose Makefile includes this.

.PHONY: bench-tracks

bench: bench-tracks

bench-tracks: build
	@scripts/install-tools $(BENCH_TOOLS) python3-optuna
	$(COMPARE) adaptive bayesian bobyqa slsqp cma-es random --suite costly
	$(COMPARE) adaptive cma-es random --suite noisy
	$(if $(RMPSS_TEST_DATA),$(COMPARE) adaptive plates bayesian tpe cma-es random --suite lab,@echo "The lab track is skipped: RMPSS_TEST_DATA is not set.")
	$(if $(RMPSS_TEST_DATA),$(WITH_PACKAGE) $(PYTHON) -m tracks.campaigns)
	$(if $(RMPSS_TEST_DATA),$(WITH_PACKAGE) $(PYTHON) -m tracks.training_runs)
	$(COMPARE) adaptive cobyla slsqp --suite constrained
	$(WITH_PACKAGE) $(PYTHON) -m tracks.cluster study batches tpe cma-es
	$(WITH_PACKAGE) $(PYTHON) benchmarks/schedule.py
	$(WITH_PACKAGE) $(PYTHON) -m tracks.calibration
	$(if $(RMPSS_TEST_DATA),$(WITH_PACKAGE) $(PYTHON) -m tracks.frontiers)
