# The parts of docker-compose.yml, which the tests run as plain processes. Paths are from the root.
EXTRA_TEST_TOOLS += postgresql prometheus chromium chromium-driver python3-selenium docker-compose python3-yaml openssl

.PHONY: viewer test-slow test-hosting

test: viewer

viewer:
	dotnet restore deploy/viewer.proj --packages artifacts/viewer --verbosity quiet --disable-build-servers

test-slow: tools build install-r
	$(WITH_PACKAGE) $(PYTHON) -m pytest --quiet --numprocesses 2 -m slow

# Behind real proxies and a pooler, and under a limit on memory. Debian has no Traefik, so put one on the PATH.
test-hosting: tools solution build install-r
	@scripts/install-tools nginx-light pgbouncer
	$(WITH_PACKAGE) $(PYTHON) -m pytest --quiet --numprocesses 2 -rs -m hosting
