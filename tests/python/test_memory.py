"""The memory that all runs share."""

import collections
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import rmpss
from r_client import rscript
from service import DIRECT, eventually
from sleepers import sleepers
from support import Server, Watched, summary


def reserved_megabytes(server):
    metrics = DIRECT.open(server.page + "/metrics").read().decode()
    return float(re.search(r"^rmpss_memory_reserved_bytes\S* (\S+)", metrics, re.M)[1]) / 2**20


@pytest.fixture
def small(tmp_path):
    """Room for one run of 1,000 weights, and next to nothing else."""
    with Server("--max-total-megabytes", 16.6, "--http", "127.0.0.1:0", store=tmp_path / "runs.db") as running:
        yield running


def refusals(server):
    return server.log.count("refused: TooManyRuns")


def test_a_run_is_refused_for_now_or_for_good_and_what_ends_gives_its_memory_back(small, monkeypatch):
    monkeypatch.setenv("RMPSS_RECONNECT_SECONDS", "0")
    with pytest.raises(rmpss.InvalidProblem, match=r"needs \d+ MB, and the server has 17 MB .*--max-total-megabytes"):
        rmpss.Solver(2000, server=small.address)
    with rmpss.Solver(1000, server=small.address, run_id="large"):
        assert 15 < reserved_megabytes(small) < 16.6
        with pytest.raises(rmpss.ServerError, match="other runs leave too little") as caught:
            rmpss.Solver(1000, server=small.address)
        assert caught.value.reason == "too_many_runs" and "large" in small.runs("list")
    eventually(lambda: reserved_megabytes(small) == 0)


@pytest.mark.parametrize("call", [rmpss.suggest, rmpss.Solver])
def test_a_large_request_is_refused_by_its_length_before_it_is_read(small, call):
    earlier = np.full((100_000, 9), 1 / 9), np.zeros(100_000)
    with pytest.raises(rmpss.InvalidProblem, match="needs 31 MB"):
        call(9, earlier=earlier, server=small.address)


def test_each_client_waits_for_room(tmp_path):
    (tmp_path / "plan.R").write_text("cat(nrow(rmpss::suggest(3, count = 2)$points))")
    with Server("--max-runs", 1, store=tmp_path / "runs.db") as full, ThreadPoolExecutor() as threads:
        with rmpss.Solver(4, server=full.address) as holder, sleepers(full.address, 0, 1) as answers:
            in_r = threads.submit(rscript, tmp_path / "plan.R", RMPSS_SERVER=full.address)
            in_python = threads.submit(rmpss.suggest, 3, count=2, server=full.address)
            eventually(lambda: refusals(full) > 30)
            holder.stop()
            assert answers() == [([0.5, 0.5], 1)] * 3
            assert (in_r.result(), len(in_python.result().points)) == ("2", 2)


def test_a_run_that_outgrows_its_room_waits_and_ends_as_if_undisturbed(small):
    call = dict(space=4, method="rmpss", options={"step_threshold": 1e-12, "sparsity_threshold": 1e-12}, max_evals=400)
    watched = Watched()
    with rmpss.Solver(1000, server=small.address) as holder, ThreadPoolExecutor() as threads:
        growing = threads.submit(rmpss.minimize, watched, **call, server=small.address)
        eventually(lambda: refusals(small) > 1)
        assert 0 < len(watched.points) < 400
        holder.stop()
        assert summary(growing.result()) == summary(rmpss.minimize(Watched(), **call))
    assert watched.repeats == 0


def large_run(k, address):
    rng = np.random.default_rng(k)
    weights, settings = [
        (5000, dict(max_evals=6000)),
        (2000, dict(max_evals=8000, method="rmpss")),
        (500, dict(max_evals=4000, earlier=(np.full((4000, 500), 1 / 500), rng.random(4000)))),
        (25, dict(max_evals=4, noise=True, earlier=(rng.dirichlet(np.ones(25), 1000), rng.random(1000)))),
    ][k % 4]
    tilt = rng.random(weights)
    try:
        rmpss.minimize(lambda w: np.sum(w * (w - tilt), axis=1), weights, vectorized=True, server=address, **settings)
    except rmpss.ServerError as error:
        assert error.reason == "too_many_runs" and "--max-total-megabytes" in str(error)
        return "refused"
    return "finished"


@pytest.mark.hosting
@pytest.mark.timeout(1200)
def test_200_large_runs_at_once_leave_a_server_of_one_gigabyte_standing(tmp_path):
    """The runtime is told of the limit as it is in a container, and then holds its heap to it."""
    limit = dict(DOTNET_GCTotalPhysicalMemory=f"{2**30:x}")
    patient = "--first-message-seconds", 600  # These clients share one interpreter.
    with Server(*patient, store=tmp_path / "runs.db", **limit) as server, ThreadPoolExecutor(200) as threads:
        endings = collections.Counter(threads.map(large_run, range(200), [server.address] * 200))
        peak = int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{server.process.pid}/status").read_text())[1]) * 1024
        print(f"{dict(endings)}, with a peak of {peak / 2**20:.0f} MB")
        assert endings["finished"] and refusals(server) and peak < 2**30 and "fail:" not in server.log
        assert large_run(0, server.address) == "finished"
