"""Lost servers: nothing is lost, nothing is evaluated twice, and the result is that of a calm run."""

import contextlib
import json
import os
import random
import signal
import threading
import time
import uuid
from collections import Counter

import grpc
import numpy as np
import pytest

import rmpss
from mishaps import BUDGET, calm, disturbed, raises, resume_when_free, slow_bowl
from rmpss import _server
from rmpss.v1.solver_pb2 import STATUS_CONVERGED, SolveResponse
from support import CENTRE, Watched, bowl, stand_in, summary

pytestmark = [pytest.mark.filterwarnings("error::rmpss.ResumeWarning"), pytest.mark.usefixtures("has_time_to_hand_in")]


@pytest.mark.parametrize("method, fun", [("adaptive", bowl), ("rmpss", slow_bowl)])
def test_a_client_outlives_its_server(server, method, fun):
    fun, seen = disturbed({0: server.restart, 23: server.restart, BUDGET - 1: server.restart}, fun), []
    state = random.getstate(), np.random.get_state()[1].tolist()
    result = rmpss.minimize(fun, 4, method=method, max_evals=BUDGET, server=server.address, callback=seen.append)
    assert summary(result) == calm(method=method) and len(fun.points) == BUDGET
    assert [now.nit for now in seen] == list(range(1, result.nit + 1))
    assert state == (random.getstate(), np.random.get_state()[1].tolist())


def test_workers_outlive_the_server(server, workers, diary, confirms_each_value):
    def fun(w, pid):
        diary.write(w.tolist())
        if w.tolist() == fatal:
            os.kill(pid, signal.SIGKILL)
        time.sleep(0.003)
        return float(np.sum((w - centre) ** 2))

    serial, centre = Watched(), CENTRE
    expected = summary(rmpss.minimize(serial, 4, method="rmpss", max_evals=BUDGET))
    fatal = serial.points[12].tolist()
    nurse = threading.Thread(target=lambda: (server.process.wait(), server.restart()))
    nurse.start()
    settings = {"method": "rmpss", "max_evals": BUDGET, "args": server.process.pid, "server": server.address}
    result = rmpss.minimize(fun, 4, workers=workers, **settings)
    nurse.join()
    assert summary(result) == expected and Counter(Counter(diary.read()).values()) == {1: BUDGET}


def test_a_batch_of_many_pieces_outlives_the_server(server):
    settings = {"method": "rmpss", "max_evals": 1300, "options": {"sparsity_threshold": 1e-7}}
    slope = np.sqrt(np.arange(600))
    fun = disturbed({700: server.restart}, lambda w: w @ slope)
    result = rmpss.minimize(fun, 600, server=server.address, **settings)
    assert summary(result) == summary(rmpss.minimize(lambda w: w @ slope, 600, **settings)) and len(fun.points) == 1300


def test_a_private_server_that_dies_is_replaced():
    fun = disturbed({23: lambda: _server._running[0].kill()})
    assert summary(rmpss.minimize(fun, 4, max_evals=BUDGET, run_id=str(uuid.uuid4()))) == calm()
    assert len(fun.points) == BUDGET


def test_a_lost_stop_is_sent_again(server):
    result = rmpss.minimize(bowl, 4, server=server.address, callback=lambda now: server.restart() or True)
    assert (result.status, result.nit) == ("stopped", 1)


def test_an_exception_finds_that_the_server_was_lost_and_calls_again(server):
    settings = {"method": "rmpss", "max_evals": BUDGET, "server": server.address, "run_id": "mine"}
    fun = disturbed({5: lambda: (server.restart(), 1 / 0)})
    with pytest.raises(ZeroDivisionError):
        rmpss.minimize(fun, 4, **settings)
    assert summary(rmpss.minimize(fun, 4, **settings)) == calm(method="rmpss") and fun.repeats == 1


def test_an_exception_hands_in_the_values_that_a_lost_server_missed(server, thread_executor, confirms_each_value):
    def fails_late(w):
        if not has_failed.is_set():
            has_failed.set()
            assert is_done.wait(60)
            raise KeyError
        server.restart()
        is_done.set()
        return bowl(w)

    has_failed, is_done = threading.Event(), threading.Event()
    settings = {"method": "rmpss", "max_evals": BUDGET, "server": server.address, "run_id": "mine"}
    with pytest.raises(KeyError):
        rmpss.minimize(fails_late, 4, workers=thread_executor, **settings)
    fun = Watched()
    assert summary(rmpss.minimize(fun, 4, **settings)) == calm(method="rmpss") and len(fun.points) == BUDGET - 1 + 1


def test_giving_up_starts_no_more_evaluations_and_says_how_to_resume(server, monkeypatch, confirms_each_value):
    monkeypatch.setenv("RMPSS_RECONNECT_SECONDS", "0.2")
    fun, settings = disturbed({3: server.kill}, slow_bowl), {"method": "rmpss", "max_evals": BUDGET}
    with pytest.raises(rmpss.ServerError, match="broke off.*run_id='(.+)'") as caught:
        rmpss.minimize(fun, 4, server=server.address, **settings)
    assert caught.value.rmpss_result.nfev == len(fun.points) == 4
    server.restart()
    resumed = rmpss.minimize(fun, 4, server=server.address, run_id=str(caught.value).split("'")[-2], **settings)
    assert summary(resumed) == calm(method="rmpss") and fun.repeats == 1 + 1


def test_giving_up_repeats_what_the_server_last_said(monkeypatch):
    def solve(requests, context):
        if not next(requests).session.reconnect_token:
            yield SolveResponse(started={"block_sizes": [1], "start": [1], "run_id": "r", "reconnect_token": "t"})
            context.set_trailing_metadata([("rmpss-reason", "ERROR_REASON_STORE_UNAVAILABLE")])
            context.abort(grpc.StatusCode.UNAVAILABLE, "The disk is full.")
        context.abort(grpc.StatusCode.UNAVAILABLE, "no healthy upstream")

    monkeypatch.setenv("RMPSS_RECONNECT_SECONDS", "0.2")
    with stand_in(solve) as address, pytest.raises(rmpss.ServerError, match="disk is full") as caught:
        rmpss.minimize(sum, 1, server=address)
    assert caught.value.reason == "store_unavailable"


@pytest.mark.parametrize("code, reason, calls_again", [
    ("INTERNAL", None, True),
    ("UNKNOWN", None, True),
    ("CANCELLED", None, True),
    ("OK", None, True),
    ("UNAVAILABLE", "STORE_UNAVAILABLE", True),
    ("RESOURCE_EXHAUSTED", "TOO_MANY_RUNS", True),
    ("DEADLINE_EXCEEDED", "TOO_SLOW", True),
    ("UNIMPLEMENTED", None, True),
    ("ABORTED", "RUN_IN_USE", False),
    ("UNAUTHENTICATED", None, False),
])
def test_which_failures_are_worth_another_call(code, reason, calls_again):
    def solve(requests, context):
        tokens.append(next(requests).session.reconnect_token)
        if len(tokens) != 2:
            yield SolveResponse(started={"block_sizes": [1], "start": [1], "run_id": "r", "reconnect_token": "t"})
        if len(tokens) == 3:
            yield SolveResponse(result={"point": [1], "status": STATUS_CONVERGED})
        else:
            context.set_code(grpc.StatusCode["UNAVAILABLE" if len(tokens) == 1 else code])
            context.set_trailing_metadata([("rmpss-reason", f"ERROR_REASON_{reason}")] if reason and tokens[-1] else [])

    tokens = []
    with stand_in(solve) as address, contextlib.nullcontext() if calls_again else pytest.raises(rmpss.ServerError):
        assert rmpss.minimize(sum, 1, server=address).status == "converged"
    assert tokens == ["", "t", "t"][:2 + calls_again]


def test_the_quick_way_through_grpcio_is_taken(monkeypatch):
    monkeypatch.delattr("rmpss._calls.QueuedCall")
    assert rmpss.minimize(bowl, 4, max_evals=3).nfev == 3


def test_a_channel_with_interceptors_takes_the_public_way(server, monkeypatch):
    class Counts(grpc.StreamStreamClientInterceptor):
        def intercept_stream_stream(self, proceed, details, requests):
            calls.append(details.method)
            return proceed(details, requests)

    expected, calls, plain = calm(), [], grpc.insecure_channel
    monkeypatch.setattr(grpc, "insecure_channel", lambda *args: grpc.intercept_channel(plain(*args), Counts()))
    fun = disturbed({7: server.restart, 23: raises(KeyError)}, slow_bowl)
    settings = {"max_evals": BUDGET, "server": server.address, "run_id": "mine"}
    with pytest.raises(KeyError):
        rmpss.minimize(fun, 4, **settings)
    assert summary(rmpss.minimize(fun, 4, **settings)) == expected and fun.repeats == 1 and len(calls) == 3


def test_ctrl_c_ends_the_wait_for_a_server(server, monkeypatch):
    monkeypatch.setenv("RMPSS_RECONNECT_SECONDS", "inf")
    timer = threading.Timer(0.3, signal.pthread_kill, (threading.main_thread().ident, signal.SIGINT))
    fun = disturbed({8: lambda: (server.kill(), timer.start())})
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt) as caught:
        rmpss.minimize(fun, 4, method="rmpss", server=server.address)
    signal.signal(signal.SIGINT, previous)
    assert caught.value.rmpss_result.nfev == len(fun.values) == 9


def test_a_server_that_hangs_does_not_hold_up_an_exception(server, monkeypatch):
    monkeypatch.setattr("rmpss._session._SECONDS_TO_HAND_IN", 0.1)
    fun = disturbed({3: lambda: (server.process.send_signal(signal.SIGSTOP), 1 / 0)})
    with pytest.raises(ZeroDivisionError) as caught:
        rmpss.minimize(fun, 4, method="rmpss", server=server.address)
    assert caught.value.rmpss_result.nfev == 3


def test_a_server_that_falls_silent_is_noticed(server, monkeypatch):
    monkeypatch.setenv("RMPSS_RECONNECT_SECONDS", "0")
    monkeypatch.setattr("rmpss._server._PING_MILLISECONDS", 500)
    with pytest.raises(rmpss.ServerError, match="broke off"):
        rmpss.minimize(bowl, 4, server=server.address, callback=lambda _: server.process.send_signal(signal.SIGSTOP))


def test_a_whole_batch_told_after_a_loss_reaches_the_journal_at_once(server):
    solver = rmpss.Solver(4, method="rmpss", server=server.address, run_id="whole")
    points = solver.ask()
    server.restart()
    solver.tell([bowl(point) for point in points])
    assert json.loads(server.runs("show", "whole", "--json"))["run"]["evaluations"] == str(len(points))


def test_ask_and_tell_keeps_its_indexes_across_a_lost_server(server):
    asked, method = 0, "rmpss"
    with rmpss.Solver(4, method=method, max_evals=BUDGET, server=server.address) as solver:
        while points := solver.ask():
            for index in reversed(range(len(points))):
                if (asked := asked + 1) == 14:
                    server.restart()
                solver.tell(bowl(solver.ask()[index]), index)
    assert summary(solver.result) == calm(method=method) and asked == BUDGET


def test_what_is_told_after_a_loss_reaches_the_journal_at_once(server, confirms_each_value):
    settings = {"method": "rmpss", "max_evals": BUDGET, "server": server.address, "run_id": "lab"}
    solver = rmpss.Solver(4, **settings)
    points = solver.ask()
    server.restart()
    for index in (7, 2, 4):
        solver.tell(bowl(points[index]), index)
    del solver
    fun = Watched()
    assert summary(resume_when_free(fun, **settings)) == calm(method="rmpss") and len(fun.points) == BUDGET - 3 + 1


@pytest.mark.parametrize("seconds", ["soon", "-1", "nan"])
def test_a_bad_time_to_reconnect(monkeypatch, seconds):
    monkeypatch.setenv("RMPSS_RECONNECT_SECONDS", seconds)
    with pytest.raises(ValueError, match=f"RMPSS_RECONNECT_SECONDS must be a number.*{seconds}"):
        rmpss.minimize(bowl, 4)
