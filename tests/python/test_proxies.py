"""Slow runs through real proxies, configured as in deploy/proxies but with a time-out of 5 s."""

import json
import os
import re
import shutil
import time

import pytest

from service import eventually, free_port, running
from sleepers import planners, sleepers
from support import ROOT, Server, rmpss_command

pytestmark = pytest.mark.hosting

SECONDS, COUNT = 20, 3
LARGE = 200, 1000
AROUND_NGINX = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {}
http {
    access_log off;
    client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
    include nginx.conf;
}
"""


@pytest.fixture
def replicas(database):
    with Server(store=database) as first, Server(store=database) as second:
        yield first, second


@pytest.fixture(params=["nginx", "traefik"])
def proxy(request, replicas, tmp_path):
    program = shutil.which(request.param, path=os.environ["PATH"] + ":/usr/sbin")
    if not program:
        pytest.skip(f"{request.param} is not on the PATH")
    address = f"127.0.0.1:{free_port()}"
    changes = {"0.0.0.0:50050": address, "60s": "5s"}
    changes |= {f"rmpss-{k}:50051": replica.address for k, replica in enumerate(replicas, 1)}
    for path in (ROOT / "deploy/proxies").iterdir():
        (tmp_path / path.name).write_text(re.sub("|".join(changes), lambda old: changes[old[0]], path.read_text()))
    (tmp_path / "main.conf").write_text(AROUND_NGINX)
    flags = {"nginx": ["-p", tmp_path, "-c", "main.conf", "-e", "stderr"], "traefik": ["--configFile=traefik.yml"]}
    with running([program, *flags[request.param]], tmp_path):
        eventually(lambda: rmpss_command("health", "--server", address).returncode == 0)
        yield address


@pytest.fixture
def undisturbed(server):
    with sleepers(server.address, 0, COUNT) as answers:
        return answers()


def calls_to(*servers):
    return sum(server.log.count(" has run ") for server in servers)


def test_no_language_needs_to_reconnect(proxy, replicas, undisturbed):
    with sleepers(proxy, SECONDS, COUNT, RMPSS_RECONNECT_SECONDS="0") as answers:
        assert answers() == undisturbed
    assert calls_to(*replicas) == 3


def test_a_long_suggestion_is_not_cut(proxy):
    began = time.monotonic()
    with planners(proxy, *LARGE, RMPSS_RECONNECT_SECONDS="0") as answers:
        assert answers() == [LARGE[1]] * 3
    assert time.monotonic() - began > 10, "The suggestions must outlast the time-out."


def test_each_language_outlives_its_replica(proxy, replicas, undisturbed):
    def stored():
        return [int(run["evaluations"]) for run in json.loads(replicas[0].runs("list", "--json"))["runs"]]

    with sleepers(proxy, SECONDS, COUNT) as answers:
        eventually(lambda: calls_to(*replicas) == 3)
        eventually(lambda: min(stored()) > 0)  # A call is logged before its client hears that the run has begun.
        calls = calls_to(replicas[0])
        replicas[0].kill()
        eventually(lambda: calls_to(replicas[1]) == 3)
        replicas[0].start()
        replicas[1].kill()
        assert answers() == undisturbed
    assert calls_to(replicas[0]) == calls + 3 and stored() == [COUNT] * 3
