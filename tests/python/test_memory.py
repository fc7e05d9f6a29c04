"""The memory that all runs share."""

import asyncio
import collections
import contextlib
import itertools
import queue
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import numpy as np
import pytest

import rmpss
from r_client import rscript
from rmpss._options import Options
from rmpss._problem import encode_problem
from rmpss.v1.solver_pb2 import SolveRequest, Values
from rmpss.v1.solver_pb2_grpc import SolverServiceStub
from service import DIRECT, eventually
from sleepers import sleepers
from support import Server, Watched, summary

OWN_CONNECTION = [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1)]
TRIES = 5


def reserved_megabytes(server):
    metrics = DIRECT.open(server.page + "/metrics").read().decode()
    return float(re.search(r"^rmpss_memory_reserved_bytes\S* (\S+)", metrics, re.M)[1]) / 2**20


@pytest.fixture
def small(tmp_path):
    """Room for one run of 1,000 weights, and little else."""
    with Server("--max-total-megabytes", 18.9, "--http", "127.0.0.1:0", store=tmp_path / "runs.db") as running:
        yield running


def refusals(server):
    return server.log.count("refused: TooManyRuns")


def test_a_run_is_refused_for_now_or_for_good_and_what_ends_gives_its_memory_back(small, monkeypatch):
    monkeypatch.setenv("RMPSS_RECONNECT_SECONDS", "0")
    with pytest.raises(rmpss.InvalidProblem, match=r"needs \d+ MB, and the server has 19 MB .*--max-total-megabytes"):
        rmpss.Solver(2000, server=small.address)
    with rmpss.Solver(1000, server=small.address, run_id="large"):
        assert 15 < reserved_megabytes(small) < 16.6
        with pytest.raises(rmpss.ServerError, match="other runs leave too little") as caught:
            rmpss.Solver(1000, server=small.address)
        assert caught.value.reason == "too_many_runs" and "large" in small.runs("list")
    eventually(lambda: reserved_megabytes(small) == 0)


def test_one_person_leaves_half_of_the_memory_to_the_others(tmp_path, monkeypatch):
    monkeypatch.setenv("RMPSS_RECONNECT_SECONDS", "0")
    (tmp_path / "tokens").write_text("ana:of-ana\nben:of-ben\n")
    with Server("--tokens", tmp_path / "tokens", "--max-total-megabytes", 40, store=tmp_path / "runs.db") as team:
        ana, ben = (dict(server=team.address, token=token) for token in ("of-ana", "of-ben"))
        with pytest.raises(rmpss.InvalidProblem, match="has 20 MB for the runs of 'ana' .--max-megabytes-per-name"):
            rmpss.Solver(1500, **ana)
        with rmpss.Solver(1000, **ana):
            with pytest.raises(rmpss.ServerError, match="too little of the server's 20 MB for the runs of 'ana'"):
                rmpss.Solver(1000, **ana)
            assert rmpss.minimize(sum, 1000, max_evals=1, **ben).nfev == 1
        monkeypatch.delenv("RMPSS_RECONNECT_SECONDS")
        assert rmpss.minimize(sum, 1000, max_evals=1, **ana).nfev == 1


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


def test_a_client_that_waits_for_room_outlasts_a_restart(tmp_path):
    with Server("--max-runs", 1, store=tmp_path / "runs.db") as full, ThreadPoolExecutor() as threads:
        holder = rmpss.Solver(4, server=full.address)
        waiting = threads.submit(rmpss.minimize, sum, 3, max_evals=2, server=full.address)
        eventually(lambda: refusals(full) > 1)  # So it has heard of the first.
        full.restart()
        assert (waiting.result().nfev, holder.stop().status) == (2, "stopped")


def rugged(w):
    return float(np.sum(np.cos(40 * w)))


GROWING = dict(space=30, method="rmpss", options={"step_threshold": 1e-12, "sparsity_threshold": 1e-12}, max_evals=4000)


def test_a_run_that_outgrows_its_room_waits_and_ends_as_if_undisturbed(small):
    watched = Watched(rugged)
    with ThreadPoolExecutor() as threads, rmpss.Solver(1000, server=small.address) as holder:
        growing = threads.submit(rmpss.minimize, watched, **GROWING, server=small.address)
        eventually(lambda: refusals(small) > 1)
        assert 1000 < len(watched.points) < 4000  # It grew into the room that no new run gets.
        holder.stop()
        assert summary(growing.result()) == summary(rmpss.minimize(rugged, **GROWING))
    assert watched.repeats == 0


def test_new_runs_leave_room_for_those_under_way(small, monkeypatch):
    monkeypatch.setenv("RMPSS_RECONNECT_SECONDS", "0")
    with rmpss.Solver(1000, server=small.address):
        with pytest.raises(rmpss.ServerError, match="needs 2 MB, and other runs leave too little"):
            rmpss.Solver(90, server=small.address)
        assert reserved_megabytes(small) + 2 < 18.9


def test_a_run_that_outgrows_the_server_is_kept_and_one_that_fitted_fits_again(tmp_path):
    call, watched = dict(GROWING, run_id="long"), Watched(rugged)
    with Server("--max-total-megabytes", 2, store=tmp_path / "runs.db") as tiny:
        with pytest.raises(rmpss.ServerError, match="can be resumed once that is raised") as caught:
            rmpss.minimize(watched, **call, server=tiny.address)
        assert caught.value.reason == "run_too_large"
        so_far = len(watched.points)
        assert rmpss.minimize(rugged, **call | dict(max_evals=so_far), server=tiny.address).nfev == so_far
    with Server(store=tmp_path / "runs.db") as roomy:
        assert rmpss.minimize(watched, **call, server=roomy.address).nfev == 4000 == len(watched.points) - 1


@pytest.mark.parametrize("settings, least, most", [
    (dict(), 1, 3),
    (dict(max_evals=10**6), 1, 3),
    (dict(objective="a", subject_to={"b": (0.01, None)}), 1, 3),
    (dict(noise=True), 15, 30),
])
def test_memory_is_reserved_for_a_model_only_if_the_search_has_one(tmp_path, settings, least, most):
    def note(so_far):
        return so_far.nfev >= 700 and not seen.append(reserved_megabytes(server))

    def fun(w):
        value = np.abs(w - np.arange(30) / 435).sum() + np.sin(1e6 * w[0]) / 100
        return {"a": value, "b": w[0]} if "objective" in settings else value

    seen = []
    with Server("--http", "127.0.0.1:0") as server:
        rmpss.minimize(fun, 30, **settings, callback=note, server=server.address)
    assert least < seen[0] < most


def test_a_client_that_reconnects_needs_no_room_beside_its_lost_call(tmp_path):
    def started(call):
        return next(call).started

    problem = encode_problem(Options(space=1000))
    with Server("--max-runs", 1, "--max-total-megabytes", 18, store=tmp_path / "runs.db") as full:
        with grpc.insecure_channel(full.address, OWN_CONNECTION) as channel, contextlib.ExitStack() as stack:
            def call(**session):
                (outbox := queue.SimpleQueue()).put(SolveRequest(problem=problem, session=session))
                stack.callback(outbox.put, None)
                return SolverServiceStub(channel).Solve(iter(outbox.get, None))

            first = started(lost := call(run_id="cut"))
            assert started(held := call(run_id="cut", reconnect_token=first.reconnect_token)).run_id == "cut"
            with pytest.raises(grpc.RpcError, match="Another client has run"):
                list(lost)
            for run_id, token in [("cut", "0" * 32), ("another", first.reconnect_token)]:
                with pytest.raises(grpc.RpcError, match="1 run at once"):
                    started(call(run_id=run_id, reconnect_token=token))
            held.cancel()
        assert rmpss.minimize(sum, 1000, max_evals=1, server=full.address).nfev == 1


def large_requests():
    rng = np.random.default_rng(0)
    problems = [
        Options(space=5000, max_evals=6000),
        Options(space=2000, max_evals=8000, method="rmpss"),
        Options(space=500, max_evals=4000, earlier=(np.full((4000, 500), 1 / 500), rng.random(4000))),
        Options(space=25, max_evals=4, noise=True, earlier=(rng.dirichlet(np.ones(25), 300), rng.random(300))),
    ]
    return [SolveRequest(problem=encode_problem(options), session={"compact_batches": True}) for options in problems]


async def offer(address, request):
    """Each value is better than the last, which makes the history as long as it can be."""
    async with grpc.aio.insecure_channel(address, OWN_CONNECTION) as channel:
        call, values = SolverServiceStub(channel).Solve(), itertools.count(0, -1)
        with contextlib.suppress(grpc.RpcError, asyncio.InvalidStateError):
            await call.write(request)
            width = len((await call.read()).started.start)
            while not (response := await call.read()).HasField("result"):
                if count := len(response.batch.compact.change_ends) // 4 or len(response.batch.points) // 8 // width:
                    place = dict(batch_id=response.batch.id, first_index=response.batch.first_index)
                    await call.write(SolveRequest(values=Values(**place, values=itertools.islice(values, count))))
        return dict(iter(await call.trailing_metadata())).get("rmpss-reason") or (await call.code()).name


async def offer_all(address):
    """Those that are refused come again as others end, so that the server stays full."""
    async def insist(request):
        for _ in range(TRIES):
            if (ending := await offer(address, request)) != "ERROR_REASON_TOO_MANY_RUNS":
                break
            await asyncio.sleep(10)
        return ending

    return collections.Counter(await asyncio.gather(*map(insist, large_requests() * 50)))


@pytest.mark.hosting
@pytest.mark.timeout(1200)
def test_200_large_runs_at_once_leave_a_server_of_one_gigabyte_standing(tmp_path):
    """The runtime is told of the limit as it is in a container, and then holds its heap to it."""
    patient = "--first-message-seconds", 600  # These clients share one thread.
    with Server(*patient, store=tmp_path / "runs.db", DOTNET_GCTotalPhysicalMemory=f"{2**30:x}") as server:
        endings = asyncio.run(offer_all(server.address))
        peak = int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{server.process.pid}/status").read_text())[1]) * 1024
        print(f"{dict(endings)}, with a peak of {peak / 2**20:.0f} MB")
        assert endings.keys() == {"OK", "ERROR_REASON_TOO_MANY_RUNS"}
        assert peak < 2**30 and "fail:" not in server.log
        assert rmpss.minimize(sum, 5000, max_evals=3, server=server.address).nfev == 3
