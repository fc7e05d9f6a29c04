# The parts of docker-compose.yml, which the tests run as plain processes. Paths are from the root.
EXTRA_TEST_TOOLS += postgresql prometheus chromium chromium-driver python3-selenium docker-compose python3-yaml openssl

.PHONY: viewer test-slow test-hosting bench-crowd

test test-python: viewer

viewer:
	dotnet restore deploy/viewer.proj --packages artifacts/viewer --verbosity quiet --disable-build-servers

test-slow: tools build install-r
	$(WITH_PACKAGE) $(PYTHON) -m pytest --quiet --numprocesses 2 -m slow

# Behind real proxies and a pooler, on NFS, and under a limit on memory. Debian has no Traefik, so put one on the PATH.
test-hosting: tools solution build install-r
	@scripts/install-tools nginx-light pgbouncer user-mode-linux nfs-kernel-server kmod iproute2
	$(WITH_PACKAGE) $(PYTHON) -m pytest --quiet --numprocesses 2 -rs -m hosting

bench: bench-crowd

# pg_virtualenv gives its command a PostgreSQL of its own, and by default turns off the waits for the disk.
bench-crowd: build
	@scripts/install-tools $(CLIENT_TOOLS) postgresql
	$(WITH_PACKAGE) pg_virtualenv -t -o fsync=on sh -c '$(PYTHON) benchmarks/crowd.py postgres://$$PGUSER@127.0.0.1:$$PGPORT/postgres'
