# The R package. Paths are from the root of the repository, whose Makefile includes this.
R_TOOLS := r-base-core r-base-dev pkg-config libgrpc++-dev libprotobuf-dev r-cran-cli r-cran-globals r-cran-rlang \
	r-cran-callr r-cran-future r-cran-jsonlite r-cran-lintr r-cran-processx r-cran-ps r-cran-remotes r-cran-roxygen2 \
	r-cran-testthat r-cran-withr r-cran-xml2 openssl protobuf-compiler shellcheck

EXTRA_TEST_TOOLS += $(R_TOOLS)
R_LIBRARY := artifacts/r-library
R_TARBALL := artifacts/dist/rmpss_$(shell sed -n 's/^Version: //p' clients/r/DESCRIPTION).tar.gz
WITH_R_PACKAGE := R_LIBS=$(CURDIR)/$(R_LIBRARY) RMPSS_SERVER_BIN=$(CURDIR)/artifacts/bin/rmpss
ROXYGEN := Rscript -e 'roxygen2::roxygenise(commandArgs(TRUE), load_code = "source")'
DESCRIBE_CONTRACT := protoc --proto_path=protos --include_imports rmpss/v1/suggest.proto rmpss/v1/study.proto \
	--descriptor_set_out

.PHONY: r-tools contract-r dist-r install-r lint-r test-r check-r document-r

# inst/source links to the contract and the server's source, and the build copies what the links point to.
dist-r: r-tools
	@mkdir -p artifacts/dist
	cd artifacts/dist && R CMD build --no-manual ../../clients/r

install-r: dist-r
	@mkdir -p $(R_LIBRARY)
	MAKEFLAGS= R CMD INSTALL --library=$(R_LIBRARY) $(R_TARBALL)

# lintr looks names up in the installed package and, for the tests, among their helpers.
lint-r: install-r
	$(WITH_R_PACKAGE) Rscript -e 'options(lintr.linter_file = normalizePath("clients/r/.lintr"))' \
		-e 'library(testthat); invisible(source_test_helpers("clients/r/tests/testthat", globalenv()))' \
		-e 'lints <- lapply(commandArgs(TRUE), lintr::lint)' \
		-e 'for (found in lints) print(found); quit(status = any(lengths(lints) > 0))' \
		$(wildcard clients/r/R/*.R clients/r/tests/*.R clients/r/tests/testthat/*.R tests/python/*.R examples/*.R examples/*/*.R)
	shellcheck clients/r/configure clients/r/cleanup
	@rm -rf artifacts/r-docs && mkdir -p artifacts/r-docs && cp -R clients/r/DESCRIPTION clients/r/R artifacts/r-docs
	$(ROXYGEN) artifacts/r-docs 2>artifacts/r-docs/log || { cat artifacts/r-docs/log; exit 1; }
	diff --recursive artifacts/r-docs/man clients/r/man
	diff artifacts/r-docs/NAMESPACE clients/r/NAMESPACE
	$(DESCRIBE_CONTRACT) artifacts/r-docs/contract.binpb
	@cmp artifacts/r-docs/contract.binpb clients/r/inst/contract.binpb || { echo "Run make stubs."; exit 1; }

test-r: build install-r
	@mkdir -p artifacts/reports
	cd clients/r/tests && $(WITH_R_PACKAGE) NOT_CRAN=true RMPSS_R_REPORT=$(CURDIR)/artifacts/reports/r.xml Rscript testthat.R

# The check looks for cycles in the index of each repository. An empty one keeps it off the network.
check-r: build dist-r
	@mkdir -p artifacts/r-repository/src/contrib && touch artifacts/r-repository/src/contrib/PACKAGES
	@echo 'options(repos = "file://$(CURDIR)/artifacts/r-repository")' >artifacts/r-repository/profile
	$(WITH_R_PACKAGE) R_PROFILE_USER=$(CURDIR)/artifacts/r-repository/profile \
		R CMD check --no-manual --output=artifacts $(R_TARBALL)
	@! grep '^Status:.*WARNING' artifacts/rmpss.Rcheck/00check.log

stubs: contract-r

contract-r:
	@scripts/install-tools protobuf-compiler
	$(DESCRIBE_CONTRACT) clients/r/inst/contract.binpb

document-r:
	$(ROXYGEN) clients/r

r-tools:
	@scripts/install-tools $(R_TOOLS)
