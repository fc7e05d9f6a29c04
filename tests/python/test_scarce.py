"""The client's part in `noise`, `batch_size`, `earlier` and `suggest`."""

import contextlib
import dataclasses
import inspect
import math
import pickle
import threading

import grpc
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import rmpss
from mishaps import disturbed, raises
from rmpss._options import Options
from rmpss._server import Endpoint
from rmpss.v1.solver_pb2 import SolveResponse
from rmpss.v1.solver_pb2_grpc import SolverServiceStub
from support import CENTRE, Server, Watched, bowl, flat, stand_in, summary

EARLIER = ([CENTRE, [0.7, 0.1, 0.1, 0.1], [0, 0, 0, 1]], [0.0, "0.5", None])
ENTRIES = {"minimize": lambda **given: rmpss.minimize(bowl, **given), "Solver": rmpss.Solver, "suggest": rmpss.suggest}
ENTRIES["maximize"] = lambda **given: rmpss.maximize(bowl, **given)


def jittery(w):
    """Noise that a resumed run meets again."""
    return bowl(w) + 0.01 * math.sin(1e6 * w[0] + 1e5 * w[1])


@contextlib.contextmanager
def relay(change_first, replace_response=lambda response: [response]):
    """A way to the private server, for Solve alone. Gives its address, and an event that is set when a call ends."""

    def changed(requests):
        change_first(first := next(requests))
        yield first
        with contextlib.suppress(grpc.RpcError):
            yield from requests

    def solve(requests, context):
        call = SolverServiceStub(channel).Solve(changed(requests))
        context.add_callback(lambda: (call.cancel(), ended.set()))
        with contextlib.suppress(grpc.RpcError):
            for response in call:
                yield from replace_response(response)

    ended = threading.Event()
    with Endpoint().open_channel() as channel, stand_in(solve) as address:
        yield address, ended


@pytest.mark.parametrize("name", ENTRIES)
def test_every_argument_reaches_the_record(name, monkeypatch):
    def caught(_, server, token, ca_file):
        raise LookupError({"server": server, "token": token, "ca_file": ca_file})

    options = {}
    monkeypatch.setattr(Options, "__init__", lambda _, **fields: options.update(fields))
    monkeypatch.setattr(Endpoint, "__init__", caught)
    arguments = inspect.signature(getattr(rmpss, name)).parameters
    names = [field.name for field in dataclasses.fields(Options)] + ["server", "token", "ca_file"]
    # A suggestion's frontier is a part of its request, and not of its problem.
    given = {key: object() for key in names if key in arguments and (name, key) != ("suggest", "frontier")}
    with pytest.raises(LookupError) as record:
        ENTRIES[name](**given)
    assert len(given) > 8 and (options | record.value.args[0]).items() >= given.items()


@pytest.mark.parametrize("noise, is_noisy", [
    (True, True), (np.True_, True), (0.01, True), (1, True), (False, False), (None, False), (0, False)
])
def test_noise_gives_an_error_bar(noise, is_noisy):
    result = rmpss.minimize(jittery, 4, max_evals=30, noise=noise)
    assert (result.fun_error > 0, "±" in repr(result)) == (is_noisy, is_noisy) and result.fun_error >= 0


@pytest.mark.parametrize("settings", [
    {"noise": "yes"}, {"noise": [1, 2]}, {"noise": -1}, {"noise": math.nan}, {"batch_size": 0}, {"batch_size": 2.5}
])
def test_bad_settings_are_named(settings):
    with pytest.raises(rmpss.InvalidProblem, match=next(iter(settings))):
        rmpss.minimize(lambda w: pytest.fail("evaluated"), 4, **settings)


@pytest.mark.parametrize("fun, error, text", [
    (98.3456, 1.234, "98.3 ± 1.2"),
    (-0.0123456, 0.00051, "-0.01235 ± 0.00051"),
    (123456.0, 789.0, "123460 ± 790"),
    (1.23456e-12, 3.21e-14, "1.235e-12 ± 3.2e-14"),
    (1.23456e200, 3.21e199, "1.23e+200 ± 3.2e+199"),
    (2.5, math.nan, "2.5 ± unknown"),
    (math.nan, math.nan, "nan"),
])
def test_the_value_is_shown_to_the_precision_of_its_error(fun, error, text):
    assert f"     fun: {text}\n" in repr(rmpss.Result(CENTRE, fun, 1, 1, False, "", "", [], None, error))


def test_a_lucky_value_neither_displaces_the_estimate_nor_reaches_the_target():
    with rmpss.Solver(4, noise=True, batch_size=12, max_evals=36) as solver:
        solver.tell([jittery(x) for x in solver.ask()])
        points, before = solver.ask(), solver.result
        solver.tell(-9.0, 0)
        after = solver.result
    assert (after.fun, after.fun_error, after.x.tolist()) == (before.fun, before.fun_error, before.x.tolist())
    assert after.history[-1][:2] == (13, -9) and after.history[-1].x.tolist() == points[0].tolist()
    fun = Watched(lambda w: bowl(w) - (len(fun.values) == 2))
    assert rmpss.minimize(fun, 4, noise=1.0, batch_size=12, max_evals=12, target=-0.5).nfev == 12


def test_before_there_is_an_estimate_the_best_value_stands_in_for_it():
    fun = disturbed({3: raises(KeyError)})
    with pytest.raises(KeyError) as caught:
        rmpss.minimize(fun, 4, noise=True, batch_size=12)
    assert caught.value.rmpss_result.fun == min(fun.values) and math.isnan(caught.value.rmpss_result.fun_error)


def test_an_earlier_row_stays_the_best_until_it_is_beaten_and_is_in_no_history():
    with rmpss.Solver(4, earlier=EARLIER, batch_size=3) as solver:
        points = solver.ask()
        solver.tell(2.0, 0)
        assert (solver.result.fun, solver.result.x.tolist()) == (0, pytest.approx(CENTRE))
        solver.tell([1.0, 3.0], 1)
        solver.ask()
        assert (solver.result.fun, [step.fun for step in solver.result.history]) == (0, [2, 1])
        solver.tell(-1.0, 2)
        assert (solver.result.fun, solver.result.x.tolist()) == (-1, solver.ask()[2].tolist())
    assert solver.result.evaluations.points[:3].tolist() == np.array(points).tolist()


def test_a_vectorized_function_gets_a_batch_of_several_chunks_in_one_call():
    def one_point_to_a_chunk(response):
        if not response.HasField("batch"):
            yield response
        for index in range(response.batch.size):
            piece = SolveResponse(progress=None if index else response.progress)
            piece.batch.CopyFrom(response.batch)
            piece.batch.first_index, piece.batch.points = index, response.batch.points[32 * index:32 * index + 32]
            yield piece

    def rows(points):
        plates.append(len(points))
        return [bowl(x) for x in points]

    plates, settings = [], {"batch_size": 5, "max_evals": 12}
    with relay(lambda first: first.session.ClearField("compact_batches"), one_point_to_a_chunk) as (address, _):
        result = rmpss.minimize(rows, 4, vectorized=True, server=address, **settings)
    assert plates == [5, 5, 2] and summary(result) == summary(rmpss.minimize(bowl, 4, **settings))


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_noisy_batched_run_with_earlier_data_outlives_its_server_and_an_exception(either_server, vectorized):
    def run(fun, **more):
        rows = (lambda points: [fun(x) for x in points]) if vectorized else fun
        return rmpss.minimize(rows, 4, vectorized=vectorized, noise=True, batch_size=6, earlier=EARLIER, max_evals=30,
                              **more)

    calm = run(jittery)
    fun = disturbed({8: either_server.restart, 18 if vectorized else 20: raises(KeyError)}, jittery)
    with pytest.raises(KeyError):
        run(fun, server=either_server.address, run_id="mine")
    result = run(fun, server=either_server.address, run_id="mine")
    assert (summary(result), result.fun_error) == (summary(calm), calm.fun_error)
    assert result.evaluations.values.tolist() == calm.evaluations.values.tolist() == fun.values


def test_a_plan_has_the_forms_of_a_result():
    space = {"mix": rmpss.Simplex(pd.Index(["tv", "web", "print"])), "heat": rmpss.Box([20], [80])}
    first = rmpss.suggest(space, count=12)
    assert (first.x, first.named, math.isnan(first.fun), np.isnan(first.expected).all()) == (None, None, True, True)
    values = [x["mix"][0] - x["heat"][0] / 80 for x in first.points]
    plan = rmpss.suggest(space, (first.points, values), 3, maximize=True, noise=False)
    assert (plan.fun, plan.fun_error) == (max(values), 0)
    assert plan.x["mix"]["tv"] == plan.named["mix"]["tv"] == first.points[np.argmax(values)]["mix"][0]
    frame = plan.to_frame()
    assert list(frame) == ["mix.tv", "mix.web", "mix.print", "heat.w1", "expected", "expected_error"]
    rows = zip(plan.points, plan.expected, plan.expected_error, strict=True)
    assert frame.to_numpy().tolist() == [[*flat(x), value, error] for x, value, error in rows]
    assert plan.expected == pytest.approx(frame["mix.tv"] - frame["heat.w1"] / 80, abs=0.2)
    assert repr(plan).count("expecting") == 3 and "expecting" not in repr(first)
    assert repr(pickle.loads(pickle.dumps(plan))) == repr(plan)


def test_a_plan_may_have_no_points_or_fewer_than_asked():
    plan = rmpss.suggest(4, EARLIER, 0, noise=False)
    assert (plan.points.shape, plan.fun, len(plan.to_frame())) == ((0, 4), 0, 0) and repr(plan).endswith("points: none")
    with pytest.warns(UserWarning, match="Only 3") as caught:
        assert len(rmpss.suggest(rmpss.Simplex(3, step=1), count=5, noise=False).points) == 3
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("settings", [{"count": -1}, {"count": "3"}, {"remaining": 1, "count": 2}, {"pending": "a"}])
def test_a_bad_request_is_named(settings):
    with pytest.raises(rmpss.InvalidProblem, match=next(iter(settings))):
        rmpss.suggest(4, **settings)


def test_the_token_serves_a_plans_plots_and_is_never_pickled():
    with Server("--store", "none", RMPSS_TOKEN="our little secret") as server:
        with pytest.raises(rmpss.ServerError) as caught:
            rmpss.suggest(4, server=server.address)
        plan = rmpss.suggest(4, EARLIER, server=server.address, token="our little secret")
        plan.plot_predicted(Figure().subplots())
    assert caught.value.reason == "bad_token" and b"secret" not in pickle.dumps(plan)
    with pytest.raises(rmpss.ServerError, match="No rmpss server answered"):
        plan.plot_predicted(Figure().subplots())
    assert pickle.loads(pickle.dumps(plan)).plot_predicted(Figure().subplots()).get_xlabel() == "measured"


@pytest.fixture
def older_server():
    """One that never sees the fields added since the first release."""

    def strip(first):
        first.session.ClearField("send_stored")
        for name in ("noise", "batch_size", "earlier"):
            first.problem.ClearField(name)

    with relay(strip) as relayed:
        yield relayed


@pytest.mark.parametrize("settings", [{"noise": True}, {"batch_size": 4}, {"earlier": EARLIER}])
def test_an_older_server_is_left_before_any_evaluation(older_server, settings):
    address, ended = older_server
    with pytest.raises(rmpss.ServerError, match=f"`{next(iter(settings))}`. Upgrade the server") as caught:
        rmpss.minimize(lambda w: pytest.fail("evaluated"), 4, server=address, **settings)
    assert caught.value.reason == "outdated_server" and ended.wait(60)


def test_an_older_server_cannot_suggest(older_server):
    with pytest.raises(rmpss.ServerError, match="`suggest`.*Upgrade the server") as caught:
        rmpss.suggest(4, server=older_server[0])
    assert caught.value.reason == "outdated_server"


def test_an_older_server_serves_a_call_that_needs_nothing_new(older_server):
    settings = {"noise": False, "earlier": ([], []), "server": older_server[0], "run_id": "on an older server"}
    for budget in (20, 30):
        result = rmpss.minimize(bowl, 4, method="rmpss", max_evals=budget, **settings)
    assert summary(result) == summary(rmpss.minimize(bowl, 4, method="rmpss", max_evals=30))
    assert len(result.evaluations) == 10  # It does not send the stored ones.
