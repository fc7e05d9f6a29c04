# The examples. The root Makefile includes this, so paths are relative to the root.

EXAMPLE_TOOLS := python3-matplotlib python3-pandas r-cran-mass
EXTRA_TEST_TOOLS += $(EXAMPLE_TOOLS) python3-distributed

.PHONY: bench-examples bench-lab bench-frontier

bench: bench-examples bench-lab bench-frontier

bench-examples: build install-r
	@scripts/install-tools $(CLIENT_TOOLS) $(EXAMPLE_TOOLS)
	$(WITH_R_PACKAGE) Rscript examples/checks/galaxies.R
	$(WITH_PACKAGE) $(PYTHON) examples/quantile_regression.py --figure docs/quantiles.png
	$(if $(RMPSS_TEST_DATA),$(WITH_PACKAGE) PYTHONPATH=clients/python/src:examples $(PYTHON) examples/checks/hurricanes.py, \
		@echo "The hurricanes are skipped: RMPSS_TEST_DATA is not set.")

bench-lab: build
	@scripts/install-tools $(CLIENT_TOOLS) $(EXAMPLE_TOOLS)
	cd artifacts && $(WITH_PACKAGE) $(PYTHON) ../examples/lab_campaign.py --figure ../docs/lab.png

bench-frontier: build
	@scripts/install-tools $(CLIENT_TOOLS) $(EXAMPLE_TOOLS)
	$(WITH_PACKAGE) $(PYTHON) examples/efficient_frontier.py --figure docs/frontier.png
