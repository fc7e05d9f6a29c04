"""The private server, and what happens when there is none."""

import os
import socket
import stat
import subprocess
import sys
import time
from pathlib import Path

import pytest

import rmpss
from rmpss import _server
from sleepers import sleepers
from support import bowl

SOLVE = "import rmpss; from rmpss import _server; rmpss.minimize(sum, 2, max_evals=3)\n"


def python(code, **environment):
    return subprocess.Popen(
        [sys.executable, "-u", "-c", code], env={**os.environ, **environment}, text=True,
        stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
    )


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout
    return state.strip()[:1] not in ("", "Z")


def test_it_is_reused_and_only_its_owner_can_reach_it():
    address = _server.private_address()
    rmpss.minimize(bowl, 4, max_evals=3)
    assert _server.private_address() == address
    assert stat.S_IMODE(Path(address.removeprefix("unix:")).parent.stat().st_mode) == 0o700


def test_it_is_replaced_if_it_dies():
    _server.private_address()
    _server._running[0].terminate()
    _server._running[0].wait()
    assert rmpss.minimize(bowl, 4, max_evals=3).nfev == 3


@pytest.mark.parametrize("killed", [True, False])
def test_it_ends_with_its_owner_and_leaves_nothing(killed):
    with python(SOLVE + "print(_server._running[0].pid, _server.private_address(), flush=True); input()") as owner:
        pid, address = owner.stdout.readline().split()
        assert is_running(pid)
        owner.kill() if killed else owner.stdin.write("\n")
    while is_running(pid):
        time.sleep(0.05)
    assert not Path(address.removeprefix("unix:")).parent.exists()


def test_an_awkward_environment_does_not_matter(tmp_path):
    deep = tmp_path / ("long name " * 12)
    deep.mkdir()
    with python(SOLVE, TMPDIR=str(deep), http_proxy="http://127.0.0.1:1", ASPNETCORE_URLS="nonsense") as owner:
        assert (owner.communicate()[0], owner.returncode) == ("", 0)


def test_without_unix_sockets_a_token_keeps_it_private_even_once_it_is_replaced():
    code = SOLVE + """
first = _server.private_address()
def fun(w):
    if _server.private_address() == first:
        _server._running[0].kill(), _server._running[0].wait()
    return w @ w
print(rmpss.minimize(fun, 3, max_evals=9, run_id="by-tcp").nfev, len(rmpss.suggest(3).points))
rmpss.minimize(sum, 2, server=_server.private_address().split("@")[1], token=first.split("@")[0])
"""
    with python(code, RMPSS_PRIVATE_TCP="1") as owner:
        output = owner.communicate()[0]
    assert output.startswith("9 1\n") and "needs a token" in output.splitlines()[-1]


def test_every_client_works_where_unix_sockets_are_turned_off(tmp_path):
    with sleepers("", 0, 1, RMPSS_PRIVATE_TCP="1", RMPSS_STORE=str(tmp_path / "runs.db")) as answers:
        assert answers() == [([0.5, 0.5], 1)] * 3


def test_forked_workers_can_run_their_own_searches():
    code = SOLVE + (
        "import multiprocessing\n"
        "def solve(m): return len(rmpss.minimize(sum, m, max_evals=3).x)\n"
        "with multiprocessing.get_context('fork').Pool(2) as pool: print(pool.map(solve, [2, 3, 4]))"
    )
    with python(code) as owner:
        assert owner.communicate()[0] == "[2, 3, 4]\n"


def test_a_run_leaves_no_epoll_set_for_forks_to_share_and_no_variable():
    code = SOLVE + "import os; os.system('ls -l /proc/$PPID/fd; env')"
    with python(code) as owner:
        output = owner.communicate()[0]
    assert "pipe:" in output and "eventpoll" not in output and "GRPC_POLL_STRATEGY" not in output


@pytest.mark.parametrize("executable, words", [
    ("/no/such/rmpss", "Cannot run the rmpss server /no/such/rmpss"),
    ("/bin/true", "did not start as an rmpss server"),
    ("", "neither in this package nor on the PATH"),
])
def test_a_missing_executable_says_what_to_do(executable, words):
    with python(SOLVE, RMPSS_SERVER_BIN=executable, PATH="") as owner:
        output = owner.communicate()[0]
    assert words in output and "RMPSS_SERVER_BIN" in output.splitlines()[-1]


def test_the_environment_names_the_server(server, monkeypatch):
    monkeypatch.setenv("RMPSS_SERVER", server.address)
    monkeypatch.setattr(_server, "private_address", lambda: pytest.fail("started a private server"))
    assert rmpss.minimize(bowl, 4, max_evals=3).nfev == 3


@pytest.mark.parametrize("listens", [False, True], ids=["refused", "silent"])
def test_an_address_where_no_server_answers(listens):
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listens:
            port.listen()
        with pytest.raises(rmpss.ServerError, match="No rmpss server answered at 127.0.0.1.*rmpss serve"):
            rmpss.minimize(bowl, 4, server=f"127.0.0.1:{port.getsockname()[1]}")
