"""Nothing is lost or repeated, whichever process dies."""

import contextlib
import random
import signal
import socket
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

import rmpss
from service import eventually
from support import Diary, Server, Watched, summary

CALL = dict(space=6, max_evals=400, seed=1)


def rugged(w):
    return float(np.sum((w - np.arange(6) / 15) ** 2 + 0.05 * np.sin(25 * w)))


@pytest.fixture(scope="module")
def undisturbed():
    return summary(rmpss.minimize(rugged, **CALL))


@pytest.mark.parametrize("store", ["sqlite", pytest.param("postgres", marks=pytest.mark.slow)], indirect=True)
def test_a_server_killed_at_twenty_moments_loses_nothing(store, undisturbed):
    chance = random.Random(7)
    moments = set(chance.sample(range(380), 20))
    killers = []

    def fun(w):
        # A delay lets the kill land anywhere: in the search, in a commit, or in the reconnect after the last one.
        if len(watched.points) in moments:
            for earlier in killers:
                earlier.join()
            killers.append(threading.Timer(chance.choice([0, 0.001, 0.004, 0.02]), service.restart))
            killers[-1].start()
        time.sleep(chance.choice([0, 0, 0, 0.003, 0.02]))
        return rugged(w)

    watched = Watched(fun)
    with Server(store=store) as service:
        result = rmpss.minimize(watched, **CALL, server=service.address)
        killers[-1].join()
        name = service.runs("list").splitlines()[1].split()[0]
        stored = service.runs("export", name).splitlines()[1:]

    assert len(killers) == 20
    assert summary(result) == undisturbed
    assert (len(watched.points), watched.repeats) == (400, 0)
    assert [float(row.split(",")[2]) for row in stored] == watched.values


CLIENT = """
import os, sys, time
import rmpss
from test_kills import CALL, rugged

def fun(w):
    global calls
    calls += 1
    print(w.tolist(), flush=True)
    if calls == int(sys.argv[2]):
        os.kill(os.getpid(), 9)
    time.sleep(0.3 if calls == int(sys.argv[2]) - 1 else 0.005)  # Only a slow value is waited for.
    return rugged(w)

calls = 0
rmpss.minimize(fun, **CALL, server=sys.argv[1], run_id="killed")
"""


def test_a_killed_client_repeats_only_the_point_in_flight_and_the_check(store, undisturbed, request):
    with Server(store=store) as service:
        seen = []
        for life, fatal_call in enumerate([4, 9, 30]):
            command = [sys.executable, "-c", CLIENT, service.address, str(fatal_call)]
            done = subprocess.run(command, capture_output=True, text=True, cwd=request.path.parent)
            assert done.returncode == -signal.SIGKILL, done.stderr
            seen += done.stdout.splitlines()
            assert len(seen) - len(set(seen)) == 2 * life
        watched = Watched(rugged)
        result = rmpss.minimize(watched, **CALL, server=service.address, run_id="killed")

    assert summary(result) == undisturbed
    assert len(seen) + len(watched.points) == 400 + 2 * 3


def noisy_plates(diary, mishaps, **where):
    """The noise depends on a point and on how often the diary has it, so it outlives the process."""

    def fun(w):
        seen = diary.read()
        mishaps.get(len(seen), lambda: None)()
        diary.write(w.tolist())
        return rugged(w) + random.Random(f"{w.tolist()} {seen.count(str(w.tolist()))}").gauss(0, 0.05)

    earlier = np.vstack([np.eye(6), np.full(6, 1 / 6)])
    settings = dict(noise=True, batch_size=12, earlier=(earlier, [np.nan, *map(rugged, earlier[1:])]), max_evals=56)
    result = rmpss.minimize(fun, rmpss.Simplex(6, step=0.5), **settings, **where)
    return summary(result), result.fun_error, result.evaluations.values.tolist()


NOISY_CLIENT = """
import os, pathlib, sys, time
from support import Diary
from test_kills import noisy_plates

fatal = int(sys.argv[3])
mishaps = {fatal - 1: lambda: time.sleep(0.3), fatal: lambda: os.kill(os.getpid(), 9)}
noisy_plates(Diary(pathlib.Path(sys.argv[2])), mishaps, server=sys.argv[1], run_id="plates")
"""


def test_a_noisy_batched_run_with_earlier_data_survives_kills_of_either(tmp_path, request):
    calm, diary = Diary(tmp_path / "calm"), Diary(tmp_path / "diary")
    expected = noisy_plates(calm, {})
    with Server(store=tmp_path / "runs.db") as service:
        for fatal in [5, 27]:
            command = [sys.executable, "-c", NOISY_CLIENT, service.address, diary.path, str(fatal)]
            done = subprocess.run(command, capture_output=True, text=True, cwd=request.path.parent)
            assert done.returncode == -signal.SIGKILL, done.stderr

        # The first of these strikes a batch that the last client left half done.
        mishaps = dict.fromkeys([30, 40, 53], service.restart)
        assert noisy_plates(diary, mishaps, server=service.address, run_id="plates") == expected

    assert diary.read() == calm.read() and len(set(calm.read())) < len(calm.read()) == 56


def test_a_run_resumes_after_both_were_killed(tmp_path, undisturbed):
    with Server(store=tmp_path / "runs.db") as service:

        def fun(w):
            if len(first.points) == 50:
                eventually(lambda: " 50 " in service.runs("list"))
                service.kill()
                raise SystemExit
            time.sleep(0.005)
            return rugged(w)

        first, second = Watched(fun), Watched(rugged)
        with pytest.raises(SystemExit):
            rmpss.minimize(first, **CALL, server=service.address, run_id="both")
        service.start()
        result = rmpss.minimize(second, **CALL, server=service.address, run_id="both")

    assert (summary(result), len(second.points)) == (undisturbed, 350 + 1)


def test_sigterm_drains_and_the_run_goes_on(tmp_path, undisturbed):
    def fun(w):
        if len(watched.points) == 100:
            service.process.terminate()
            assert service.process.wait() == 0
            assert [path.name for path in tmp_path.iterdir()] == ["runs.db"]
            service.restart()
            assert "interrupted" in service.runs("list")
        return rugged(w)

    watched = Watched(fun)
    with Server(store=tmp_path / "runs.db") as service:
        result = rmpss.minimize(watched, **CALL, server=service.address)
        assert "ShuttingDown" in service.log

    assert (summary(result), len(watched.points)) == (undisturbed, 400)


@contextlib.contextmanager
def balancer(replicas):
    """Passes each connection to the first replica that takes it."""

    def pump(source, sink):
        with contextlib.suppress(OSError), source:
            while data := source.recv(65536):
                sink.sendall(data)
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)

    def serve():
        with contextlib.suppress(OSError):
            while client := listener.accept()[0]:
                alive = next(replica for replica in replicas if replica.process.poll() is None)
                upstream = socket.create_connection(alive.address.split(":"))
                for ends in [(client, upstream), (upstream, client)]:
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=pump, args=ends, daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield f"127.0.0.1:{listener.getsockname()[1]}"
        listener.shutdown(socket.SHUT_RDWR)


def test_a_killed_replica_s_run_moves_to_the_other(postgres, undisturbed):
    def fun(w):
        if len(watched.points) == 100:
            with pytest.raises(rmpss.ServerError, match="Another client has run 'shared'"):
                rmpss.minimize(rugged, **CALL, server=second.address, run_id="shared")
        if len(watched.points) == 200:
            first.kill()
        return rugged(w)

    store, watched = postgres.new_store("replicas"), Watched(fun)
    with Server(store=store) as first, Server(store=store) as second, balancer([first, second]) as address:
        result = rmpss.minimize(watched, **CALL, server=address, run_id="shared")
        assert "finished: MaxEvals after 400" in second.log

    assert (summary(result), len(watched.points)) == (undisturbed, 400)
