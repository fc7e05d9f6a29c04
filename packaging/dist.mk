# The packages. The root Makefile includes this, so paths are relative to the root.

EXTRA_TEST_TOOLS += python3-cloudpickle python3-distributed python3-matplotlib python3-tqdm procps python3-setuptools python3-wheel
DIST_TOOLS := binutils gcc libc6-dev zlib1g-dev python3-build python3-setuptools python3-wheel
DIST := artifacts/dist
NATIVE := artifacts/rmpss-server
PUBLISH_NATIVE := dotnet publish server/Rmpss.Server $(DOTNET_FLAGS) --use-current-runtime -p:PublishAot=true
OTHER_RUNTIMES ?= linux-arm64 osx-arm64 osx-x64 win-x64

.PHONY: dist dist-native dist-nuget dist-here dist-python dist-others dist-tools check-dist check-emulated lint-packaging bench-platforms

dist: dist-here dist-others

dist-here: dist-native dist-nuget dist-python dist-r

# Its own intermediate files, so that neither this slow build nor the ordinary one undoes the other.
dist-native: dist-tools
	$(PUBLISH_NATIVE) --artifacts-path $(CURDIR)/artifacts/dotnet-native --output $(NATIVE)
	@mkdir -p $(DIST)
	cp LICENSE $(NATIVE)
	tar -czf $(DIST)/rmpss-server-$$(uname -s | tr A-Z a-z)-$$(uname -m).tar.gz -C artifacts $(notdir $(NATIVE))

dist-nuget:
	for project in server/*/*.csproj clients/csharp/*/*.csproj; do \
		dotnet pack $$project $(DOTNET_FLAGS) --output $(DIST) || exit; done

dist-python: dist-native
	rm -rf $(DIST)/rmpss-[0-9]* clients/python/build clients/python/src/*.egg-info
	platform=$$(packaging/wheel-platform $(NATIVE)) && RMPSS_WHEEL_PLATFORM=$$platform \
		RMPSS_PREBUILT_SERVER=$(CURDIR)/$(NATIVE) $(PYTHON) -m build clients/python --sdist --wheel \
		--no-isolation --skip-dependency-check --outdir $(DIST) >artifacts/dist-python.log

dist-others: dist-tools
	for runtime in $(OTHER_RUNTIMES); do PYTHON=$(PYTHON) packaging/build-other $$runtime || exit; done

dist-tools:
	@scripts/install-tools $(DIST_TOOLS)

check-dist: dist-here
	@scripts/install-tools $(CLIENT_TOOLS) git python3-cloudpickle python3-tqdm python3-venv
	PYTHON=$(PYTHON) packaging/check-installs
	scripts/check-r-install

# On x86-64: a processor from 2008 and Arm under QEMU, and Windows under Wine.
check-emulated: OTHER_RUNTIMES := linux-arm64 win-x64
check-emulated: dist-native dist-others
	@scripts/install-tools $(CLIENT_TOOLS) python3-cloudpickle python3-venv qemu-user libstdc++6-arm64-cross wine wine64
	PYTHON=$(PYTHON) packaging/check-installs old arm windows

bench: bench-platforms

# On an x86 processor with AVX2.
bench-platforms: build dist-native
	@scripts/install-tools $(BENCH_TOOLS)
	$(PUBLISH_NATIVE) -p:IlcInstructionSet=x86-64-v3 --artifacts-path $(CURDIR)/artifacts/dotnet-wide --output artifacts/wide
	$(WITH_PACKAGE) $(PYTHON) benchmarks/platforms.py $(NATIVE)/rmpss artifacts/wide/rmpss

lint-others: lint-packaging

# Debian has no actionlint, so the workflow also runs it on itself.
lint-packaging: tools
	shellcheck packaging/build-other packaging/wheel-platform
	@if command -v actionlint >/dev/null; then actionlint; else echo "actionlint is not on the PATH: skipped."; fi
