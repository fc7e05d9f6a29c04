# The packages. The root Makefile includes this, so paths are relative to the root.

EXTRA_TEST_TOOLS += python3-cloudpickle python3-distributed python3-matplotlib python3-tqdm procps python3-setuptools python3-wheel
DIST_TOOLS := gcc libc6-dev zlib1g-dev python3-build python3-setuptools python3-wheel
DIST := artifacts/dist
NATIVE := artifacts/rmpss-server

.PHONY: dist dist-native dist-nuget dist-python dist-tools check-dist

dist: dist-native dist-nuget dist-python dist-r

# Its own intermediate files, so that neither this slow build nor the ordinary one undoes the other.
dist-native: dist-tools
	dotnet publish server/Rmpss.Server $(DOTNET_FLAGS) --use-current-runtime -p:PublishAot=true \
		--artifacts-path $(CURDIR)/artifacts/dotnet-native --output $(NATIVE)
	@mkdir -p $(DIST)
	cp LICENSE $(NATIVE)
	tar -czf $(DIST)/rmpss-server-$$(uname -s | tr A-Z a-z)-$$(uname -m).tar.gz -C artifacts $(notdir $(NATIVE))

dist-nuget:
	for project in server/*/*.csproj clients/csharp/*/*.csproj; do \
		dotnet pack $$project $(DOTNET_FLAGS) --output $(DIST) || exit; done

dist-python: dist-native
	rm -rf $(DIST)/rmpss-[0-9]* clients/python/build clients/python/src/*.egg-info
	RMPSS_PREBUILT_SERVER=$(CURDIR)/$(NATIVE) $(PYTHON) -m build clients/python --sdist --wheel \
		--no-isolation --skip-dependency-check --outdir $(DIST) >artifacts/dist-python.log

dist-tools:
	@scripts/install-tools $(DIST_TOOLS)

check-dist: dist
	@scripts/install-tools $(CLIENT_TOOLS) git python3-cloudpickle python3-tqdm python3-venv
	PYTHON=$(PYTHON) packaging/check-installs
	scripts/check-r-install
