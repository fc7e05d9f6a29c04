# The figures of docs/speed.md. Paths are from the root of the repository, whose Makefile includes this.

SPEED := $(CURDIR)/artifacts/speed
BENCHMARKS_BIN := $(SPEED)/csharp/Rmpss.Benchmarks

.PHONY: bench-speed bench-speed-again bench-core speed-csharp speed-wheel

bench: bench-speed

# On the native server, which is the one that wheels ship. ROWS picks some of the rows.
bench-speed: speed-csharp speed-wheel install-r
	@scripts/install-tools $(BENCH_TOOLS) python3-optuna
	@$(MAKE) --no-print-directory bench-speed-again

# The same without building, so that the machine is quiet.
bench-speed-again:
	$(WITH_PACKAGE) RMPSS_SERVER_BIN=$(CURDIR)/$(NATIVE)/rmpss R_LIBS=$(CURDIR)/$(R_LIBRARY) \
		RMPSS_BENCHMARKS_BIN=$(BENCHMARKS_BIN) RMPSS_WHEEL_PYTHON=$(SPEED)/venv/bin/python $(PYTHON) -m speed $(ROWS)

# BenchmarkDotNet on the core's hot paths. FILTER picks some, as in FILTER='*Poll*'.
bench-core: speed-csharp
	$(BENCHMARKS_BIN) --filter '$(or $(FILTER),*)' --artifacts $(SPEED)/core

speed-csharp:
	dotnet build benchmarks/Rmpss.Benchmarks $(DOTNET_FLAGS) --output $(SPEED)/csharp

speed-wheel: dist-python
	@scripts/install-tools $(CLIENT_TOOLS) python3-cloudpickle python3-tqdm python3-venv
	$(PYTHON) -m venv --clear --system-site-packages $(SPEED)/venv
	$(SPEED)/venv/bin/pip install --quiet --no-index --no-deps --force-reinstall $(DIST)/rmpss-*.whl
