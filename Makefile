# Debian's Python packages belong to its own interpreter, which may not be first on the PATH.
PYTHON ?= $(if $(wildcard /etc/debian_version),/usr/bin/python3,python3)
DOTNET_FLAGS := --configuration Release --verbosity quiet --nologo --disable-build-servers
BUF := npx --yes @bufbuild/buf@1.76.0
REPORTS := artifacts/reports
WITH_PACKAGE := PYTHONPATH=$(CURDIR)/clients/python/src:$(CURDIR)/benchmarks RMPSS_SERVER_BIN=$(CURDIR)/artifacts/bin/rmpss OPENBLAS_NUM_THREADS=1

CLIENT_TOOLS := python3-grpcio python3-protobuf python3-numpy
STUB_TOOLS := protobuf-compiler protobuf-compiler-grpc mypy-protobuf
TEST_TOOLS = $(CLIENT_TOOLS) $(STUB_TOOLS) $(EXTRA_TEST_TOOLS) npm shellcheck python3-flake8 python3-mypy \
	python3-typeshed python3-pytest python3-pytest-timeout python3-pytest-xdist python3-hypothesis python3-scipy python3-pandas \
	python3-optuna
BENCH_TOOLS := $(CLIENT_TOOLS) python3-cloudpickle python3-scipy python3-pandas python3-nlopt python3-cmaes python3-matplotlib
COMPARE := $(WITH_PACKAGE) $(PYTHON) benchmarks/compare.py
PEERS := rmpss rmpss-1e-7 slsqp cma-es dual-annealing subplex bobyqa differential-evolution

.PHONY: build demo test test-csharp test-python lint lint-csharp lint-others bench solution stubs contract-image tools

# Builds share their intermediate files, and benchmarks need a quiet machine. Only these two can run side by side.
LINT_LANES := lint-csharp lint-others
ifneq ($(MAKECMDGOALS),$(LINT_LANES))
.NOTPARALLEL:
endif

# Runs made by tests and benchmarks stay out of the user's own journal.
export RMPSS_STORE := $(CURDIR)/artifacts/store/runs.db

build:
	dotnet publish server/Rmpss.Server $(DOTNET_FLAGS) --output artifacts/bin

demo: build
	dotnet build examples/DeathNotices $(DOTNET_FLAGS) --output artifacts/demo
	@scripts/with-server artifacts/demo/DeathNotices

# The tests keep every core busy, and then a server that spins between requests only holds the others up.
test test-csharp test-python: export DOTNET_ThreadPool_UnfairSemaphoreSpinLimit := 0

# Every runner runs even if one fails, so that the last line counts them all.
test: lint build
	@rm -rf $(REPORTS); status=0; \
	$(MAKE) --no-print-directory --keep-going $(addprefix --assume-old=,tools solution build install-r viewer) \
		test-csharp test-r test-python || status=1; \
	$(PYTHON) scripts/count_results.py $(addprefix $(REPORTS)/,csharp.trx r.xml python.xml) && exit $$status

test-csharp: solution
	dotnet test tests/Rmpss.Tests $(DOTNET_FLAGS) --no-build --results-directory $(REPORTS) \
		--logger "trx;LogFileName=csharp.trx" --logger "console;verbosity=minimal"

# These also run the other clients and the examples.
test-python: tools solution build install-r
	$(WITH_PACKAGE) $(PYTHON) -m pytest --quiet --numprocesses 3 --junitxml $(REPORTS)/python.xml

# The C# builds while the other tools install.
lint:
	@$(MAKE) --no-print-directory --jobs 2 $(LINT_LANES)

lint-csharp: solution
	dotnet format RmpssGrpc.sln --verify-no-changes --no-restore
	dotnet tool restore --verbosity quiet && dotnet csharpier check .

lint-others: tools
	@$(MAKE) --no-print-directory lint-r
	$(PYTHON) -m flake8
	$(PYTHON) -m mypy
	shellcheck .ci/run packaging/check-installs $(filter-out %.py %__,$(wildcard scripts/*))
	$(BUF) lint protos
	$(BUF) breaking protos --against protos/released.binpb
	$(BUF) format protos --diff --exit-code
	@rm -rf artifacts/stubs && mkdir -p artifacts/stubs && scripts/generate-stubs artifacts/stubs
	diff --recursive --exclude '__*' artifacts/stubs/rmpss/v1 clients/python/src/rmpss/v1

bench: build
	@scripts/install-tools $(BENCH_TOOLS)
	$(COMPARE) adaptive $(PEERS) --save artifacts/bench/main
	$(WITH_PACKAGE) $(PYTHON) benchmarks/report.py artifacts/bench/main docs/profile.png
	$(COMPARE) adaptive --seeds 101 102 103 104
	$(COMPARE) adaptive slsqp cma-es --suite more --save artifacts/bench/more
	$(WITH_PACKAGE) $(PYTHON) benchmarks/report.py artifacts/bench/more artifacts/bench/more.png
	$(COMPARE) adaptive cma-es --only misranked --seeds $$(seq 101 110)
	$(COMPARE) adaptive cma-es --suite more --only misclassified --seeds $$(seq 101 110)
	$(WITH_PACKAGE) $(PYTHON) benchmarks/discrete.py
	$(WITH_PACKAGE) $(PYTHON) benchmarks/parallel.py
	$(WITH_PACKAGE) $(PYTHON) benchmarks/load.py
	$(if $(RMPSS_TEST_DATA),$(WITH_PACKAGE) $(PYTHON) benchmarks/real.py,@echo "Real data skipped: RMPSS_TEST_DATA is not set.")

solution:
	dotnet build RmpssGrpc.sln $(DOTNET_FLAGS)

stubs:
	@scripts/install-tools $(STUB_TOOLS)
	scripts/generate-stubs clients/python/src

contract-image:
	$(BUF) build protos --exclude-source-info --output protos/released.binpb

tools:
	@scripts/install-tools $(TEST_TOOLS)

include $(filter-out artifacts/%,$(wildcard */*.mk */*/*.mk))
