"""One search that many workers share, as its users meet it."""

import multiprocessing
import os
import pickle
import time
import uuid

import numpy as np
import pandas as pd
import pytest

import rmpss
from support import CENTRE, Watched, bowl, flat


def new(space=4, *start, **settings):
    return rmpss.Study(uuid.uuid4().hex, space, *start, **settings)


def in_any_order(study, fun, width=6):
    """Returns the trials in the order in which they were told."""
    rng, running, told = np.random.default_rng(0), study.ask_batch(width), []
    while running:
        told.append(running.pop(rng.integers(len(running))))
        study.tell(told[-1], fun(told[-1].x))
        running += filter(None, [study.ask()])
    return told


def test_values_come_in_any_order():
    study = new(max_evals=60)
    told = in_any_order(study, bowl)
    result = study.result

    assert sorted(trial.id for trial in told) == list(range(1, 61))
    assert result.evaluations.points.tolist() == [trial.x.tolist() for trial in told]
    assert len(np.unique(result.evaluations.points, axis=0)) == result.nfev == 60
    assert (result.status, result.success) == ("max_evals", False) and result.fun <= 1e-5
    assert [step.fun for step in result.history] == sorted({*np.minimum.accumulate(result.evaluations.values)})[::-1]


def test_a_slow_trial_holds_nobody_up():
    study = new(max_evals=50)
    slow = study.ask()
    result = study.work(bowl)
    assert (result.nfev, result.status, [trial.id for trial in study.pending]) == (49, "running", [slow.id])
    study.tell(slow.id, bowl(slow.x))
    assert (study.result.nfev, study.result.status, study.pending) == (50, "max_evals", [])


def lapsed(study):
    time.sleep(0.03)
    return study.ask(lease=0.01)


def test_a_lost_trial_is_offered_again_and_its_first_value_counts():
    study = new(max_evals=1)
    first = study.ask(lease=0.01)
    second = lapsed(study)
    assert (second.id, second.x.tolist()) == (first.id, first.x.tolist())
    study.tell(first, 3.0)
    with pytest.warns(UserWarning, match="Trial 1 was told 3 before"):
        study.tell(second, 2.0)
    assert (study.result.nfev, study.result.fun) == (1, 3.0)


def test_a_trial_within_its_lease_goes_to_nobody_else():
    study = new(max_evals=1)
    assert study.ask(lease=600) and study.ask() is None


def test_a_trial_that_is_lost_three_times_has_failed_until_its_value_comes():
    study = new(max_evals=1)
    assert [study.ask(lease=0.01).id, lapsed(study).id, lapsed(study).id, lapsed(study)] == [1, 1, 1, None]
    assert (study.result.nfev, study.result.status, study.pending) == (1, "no_finite_value", [])
    study.tell(1, 7.0)
    assert (study.result.nfev, study.result.status, study.result.fun) == (1, "max_evals", 7.0)


def test_a_released_trial_frees_its_place_and_a_value_for_it_is_kept_all_the_same():
    study = new(max_evals=2)
    _, dropped = study.ask_batch(5)
    study.release(dropped)
    study.release(dropped)
    study.tell(study.ask(), 5.0)
    with pytest.warns(UserWarning, match="had been released"):
        study.tell(dropped, 1.0)
    assert (study.result.nfev, study.result.fun, study.result.x.tolist()) == (1, 1.0, dropped.x.tolist())


def test_results_that_nobody_asked_for_guide_the_search_and_cost_nothing():
    study = new(rmpss.Simplex(list("abcd")), max_evals=3)
    points = np.random.default_rng(0).dirichlet(np.ones(4), 30)
    study.add((points[:15], [bowl(x) for x in points[:15]]))
    study.add(pd.DataFrame(points[15:], columns=list("abcd")).assign(loss=[*map(bowl, points[15:])]).iloc[:, ::-1])
    assert (study.result.nfev, study.result.fun) == (0, min(map(bowl, points)))
    assert study.work(bowl).fun < 1e-3
    study.add(([CENTRE], [0.0]))
    assert (study.result.nfev, study.result.x.tolist()) == (3, CENTRE.tolist())
    assert study.predict(points[:3]).expected == pytest.approx([*map(bowl, points[:3])], abs=1e-3)
    assert study.result.predict([CENTRE]).expected == pytest.approx([0], abs=1e-3)


def test_a_label_means_the_same_in_every_added_table():
    rng, levels = np.random.default_rng(1), {"here": 0, "north": 5, "south": -5}
    study = new(rmpss.Simplex(list("abcd")), noise=0.01, context={"rig": "here"})
    for rigs in (["here", "south"], ["north"], ["south"]):
        table = pd.DataFrame(rng.dirichlet(np.ones(4), 20), columns=list("abcd")).assign(rig=rigs * (20 // len(rigs)))
        study.add(table.assign(value=[bowl(row[:4]) + levels[row[4]] for row in table.to_numpy()]))
    assert study.result.fun == pytest.approx(0, abs=0.05)
    assert np.abs(study.result.x - CENTRE).max() < 0.08


def test_the_start_comes_first_and_only_once():
    study = new(4, [0.7, 0.1, 0.1, 0.1], max_evals=30)
    assert [trial.id for trial in in_any_order(study, bowl) if trial.x.tolist() == [0.7, 0.1, 0.1, 0.1]] == [1]


def test_a_target_ends_it_and_the_trials_under_way_still_count():
    study = new(target=-0.01, maximize=True)
    slow = study.ask()
    result = study.work(lambda x: -bowl(x))
    assert (result.status, result.success, study.ask()) == ("target", True, None) and result.fun >= -0.01
    assert np.sum(result.evaluations.values >= -0.01) == 1
    study.tell(slow, 1.0)
    assert (study.result.status, study.result.nfev, study.result.fun) == ("target", result.nfev + 1, 1.0)


def test_a_larger_budget_opens_it_again_and_none_leaves_it_alone():
    name = uuid.uuid4().hex
    assert rmpss.Study(name, 4, max_evals=5).work(bowl).nfev == 5
    assert rmpss.Study(name, 4).ask() is None
    assert rmpss.Study(name, 4, max_evals=8).work(bowl).nfev == 8


def test_a_finite_space_is_exhausted():
    study = new(rmpss.Simplex(4, step=0.25), max_evals=100)
    told = in_any_order(study, bowl)
    assert len({tuple(trial.x) for trial in told}) == len(told) == 35
    assert (study.result.status, study.result.success) == ("exhausted", True)
    assert study.result.fun == min(bowl(trial.x) for trial in told)


def test_a_finite_space_under_noise_has_a_trial_for_every_worker():
    assert len(new(rmpss.Simplex(2, step=0.5), noise=True).ask_batch(10)) == 10


HELD = np.array([0.5, 0.3, 0.1, 0.1])


@pytest.mark.parametrize("space, start, best, holds", [
    (rmpss.Simplex(4, upper=0.35), None, [0.35 / 3, 0.65 / 3, 0.95 / 3, 0.35], lambda x: x.max() <= 0.35),
    (rmpss.Simplex(4, max_nonzero=2), None, [0, 0, 0.45, 0.55], lambda x: np.count_nonzero(x) <= 2),
    (rmpss.Simplex(4, step=0.01), None, CENTRE, lambda x: np.allclose(100 * x, np.rint(100 * x))),
    (rmpss.Simplex(4, limits=[rmpss.Limit([1, 1, 0, 0], lower=0.5, upper=0.5)]), None, [0.2, 0.3, 0.2, 0.3],
     lambda x: abs(x[:2].sum() - 0.5) < 1e-9),
    (rmpss.Simplex(4, limits=[rmpss.Turnover(HELD, 0.2)]), HELD, [0.4, 0.3, 0.1, 0.2],
     lambda x: np.abs(x - HELD).sum() <= 0.2 + 1e-9),
    (rmpss.Sphere(4), None, CENTRE / np.linalg.norm(CENTRE), lambda x: abs(x @ x - 1) < 1e-9),
    (rmpss.Hull(np.eye(4)), None, CENTRE, lambda x: x.min() >= 0),
    (rmpss.Box([-np.inf] * 4, [np.inf] * 4), [0.001] * 4, CENTRE, lambda x: np.isfinite(x).all()),
    ({"mix": rmpss.Simplex(2, total=0.3), "box": rmpss.Box([0, 0], [1, 1])}, None, CENTRE, lambda x: x.min() >= 0),
], ids=["capped", "holdings", "lots", "equality", "turnover", "sphere", "hull", "unbounded", "blocks"])
def test_every_kind_of_space(space, start, best, holds):
    study = new(space, start, max_evals=90)
    points = [flat(trial.x) for trial in in_any_order(study, lambda x: bowl(flat(x)))]
    assert all(map(holds, points)) and len({*map(tuple, points)}) == 90
    assert study.result.fun <= bowl(np.array(best)) + 2e-4


def test_a_worker_that_only_joins_gets_points_of_the_same_form():
    name, space = uuid.uuid4().hex, {"mix": rmpss.Simplex(["a", "b"]), "kind": rmpss.Choice(["x", "y"]), "rest": 2}
    first = rmpss.Study(name, space, max_evals=25).ask()
    joined = rmpss.Study(name)
    assert str(joined.pending[0].named) == str(first.named)
    result = joined.work(lambda x: (x["mix"][0] - 0.3) ** 2 + (x["kind"] == "x"))
    assert result.named["kind"] == "y" and result.named["mix"]["a"] == pytest.approx(0.3, abs=0.02)


def test_bounded_outputs():
    study = new(objective="loss", subject_to={"last": (None, 0.25)}, max_evals=70)
    in_any_order(study, lambda x: {"loss": bowl(x), "last": x[3], "other": 1.0} if x[0] < 0.8 else np.nan)
    result = study.result
    assert result.outputs["last"] <= 0.25 and result.fun == pytest.approx(0.03, abs=1e-3)
    assert list(result.evaluations.outputs) == ["loss", "last", "other"]


def test_under_noise_the_answer_is_an_estimate_that_holds_the_truth():
    rng, study = np.random.default_rng(0), new(noise=True, max_evals=200)
    in_any_order(study, lambda x: bowl(x) + rng.normal(0, 0.02))
    result = study.result
    assert bowl(result.x) < 0.004 and abs(result.fun - bowl(result.x)) < 3 * result.fun_error < 0.03


def test_a_long_result_comes_in_pages_and_can_be_polished():
    study = new(400, max_evals=300)
    for trial in study.ask_batch(300):
        study.tell(trial, -trial.id)
    result = study.result
    assert result.evaluations.values.tolist() == [step.fun for step in result.history] == [*range(-1, -301, -1)]
    assert rmpss.minimize(lambda x: 0.0, 400, earlier=study, max_evals=1).fun == -300


def test_it_is_pickled_without_its_token(server):
    study = new(max_evals=2, server=server.address, token="a secret")
    trial = study.ask()
    assert b"a secret" not in pickle.dumps([study, study.result])
    twin, same_trial = pickle.loads(pickle.dumps([study, trial]))
    twin.tell(same_trial, 4.0)
    assert study.result.fun == 4.0


def work_on(study):
    return study.work(bowl).nfev


def test_forks_of_its_process_can_work_on_it():
    study = new(max_evals=30)
    study.tell(study.ask(), 1.0)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert max(pool.map(work_on, [study] * 2)) == 30


def test_no_worker_waits_for_a_slow_one(workers, diary):
    def unequal(x):
        if x[0] == 0.7:
            diary.wait_for(19)
        diary.write(*x)
        return bowl(x)

    result = new(4, [0.7, 0.1, 0.1, 0.1], max_evals=20).work(unequal, workers=workers)
    assert len({*diary.read()}) == len(diary.read()) == result.nfev == 20
    assert diary.read()[-1] == "0.7 0.1 0.1 0.1"


@pytest.mark.parametrize("workers", [None, 2, "dask_client"], indirect=True)
def test_an_evaluation_that_hangs_is_ended_and_fails(workers, diary):
    def hangs_at_the_start(x):
        if x[3] == 0.7:
            diary.write(os.getpid())
            time.sleep(600)
        return x[0]

    result = new(4, [0.1, 0.1, 0.1, 0.7], max_evals=8).work(hangs_at_the_start, workers=workers, timeout=1.5)
    assert result.evaluations.points[np.isnan(result.evaluations.values)].tolist() == [[0.1, 0.1, 0.1, 0.7]]
    assert result.nfev == 8
    with pytest.raises(ProcessLookupError):
        os.kill(int(diary.read()[0]), 0)


def test_a_worker_keeps_its_lease_through_a_long_evaluation(monkeypatch):
    def long(x):
        time.sleep(3)
        others.append(study.ask())
        return 1.0

    monkeypatch.setenv("RMPSS_LEASE_SECONDS", "2")
    study, others = new(max_evals=1), []
    assert study.work(long).nfev == 1 and others == [None]


@pytest.mark.parametrize("kind", [KeyError, KeyboardInterrupt])
def test_an_exception_goes_on_with_the_result_and_leaves_nothing_under_way(kind, has_time_to_wind_up):
    def breaks(x):
        if len(fun.values) == 5:
            raise kind("mine")
        return bowl(x)

    study, fun = new(max_evals=10), Watched(breaks)
    with pytest.raises(kind, match="mine") as caught:
        study.work(fun)
    assert (caught.value.rmpss_result.nfev, caught.value.rmpss_result.fun, study.pending) == (5, min(fun.values), [])
    assert study.work(bowl).nfev == 10


@pytest.fixture
def has_time_to_wind_up(monkeypatch):
    monkeypatch.setattr("rmpss._work.SECONDS_TO_WIND_UP", 60)


def test_a_value_that_cannot_be_delivered_is_in_the_error(server, monkeypatch):
    monkeypatch.setenv("RMPSS_RECONNECT_SECONDS", "0")
    study = new(max_evals=3, server=server.address)
    with pytest.raises(rmpss.ServerError, match=r"call tell\(1, 2\.5\) later") as caught:
        study.work(lambda x: server.kill() or 2.5)
    assert caught.value.rmpss_result.fun == 2.5
    server.start()
    study.tell(1, 2.5)
    assert study.result.fun == 2.5
