"""Studies as an operator and the contract have them, on both databases."""

import io
import json
import re
import sqlite3
import subprocess
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np
import pandas as pd
import pytest

import rmpss
from rmpss.v1 import runs_pb2, runs_pb2_grpc, study_pb2, study_pb2_grpc
from rmpss.v1.solver_pb2 import Column, Outputs, Table
from service import DIRECT
from support import CENTRE, ROOT, Server, bowl, rmpss_command


@pytest.fixture
def service(store):
    with Server("--http", "127.0.0.1:0", store=store) as running:
        with grpc.insecure_channel(running.address, [("grpc.enable_http_proxy", 0)]) as running.channel:
            running.stub = study_pb2_grpc.StudyServiceStub(running.channel)
            yield running


def stored(service, name):
    """All that is known of a study."""
    pending = service.stub.ListPending(study_pb2.ListPendingRequest(run_id=name)).trials
    return service.runs("export", name, "--format", "json"), [(trial.id, trial.point) for trial in pending]


def reason_of(method, request):
    with pytest.raises(grpc.RpcError) as caught:
        method(request)
    reason = dict(caught.value.trailing_metadata())["rmpss-reason"]
    return reason.removeprefix("ERROR_REASON_").lower(), caught.value.details()


def test_what_is_refused_is_named_and_changes_nothing(service):
    at = dict(server=service.address)
    study = rmpss.Study("s", 4, objective="loss", subject_to={"cost": (None, 1)}, **at)
    study.ask_batch(2)
    rmpss.minimize(bowl, 4, max_evals=5, run_id="r", **at)
    before = stored(service, "s"), service.runs("export", "r")

    def tell(ids, values, **outputs):
        named = Outputs(names=outputs, numbers=np.transpose([*outputs.values()]).ravel())
        request = study_pb2.TellTrialsRequest(run_id="s", trial_ids=ids, values=values, outputs=named)
        return service.stub.TellTrials, request

    def ask(**fields):
        return service.stub.AskTrials, study_pb2.AskTrialsRequest(**dict(run_id="s", request_id="a", count=1) | fields)

    for call, reason, words in [
        (tell([1, 3], [1, 1], loss=[1, 1], cost=[1, 1]), "unknown_trial", "has no trial 3. It has handed out 2 trials"),
        (tell([1], [1, 2]), "invalid_values", "2 values for 1 trial"),
        (tell([1], [1]), "invalid_values", "output 'loss'"),
        (tell([1], [1], loss=[1]), "invalid_values", "no output 'cost'"),
        (tell([], []), "malformed_request", "1 to 1000 trials"),
        (ask(count=0), "malformed_request", "count must be at least 1"),
        (ask(lease=float("nan")), "malformed_request", "lease must be a positive"),
        (ask(request_id=""), "malformed_request", "request_id"),
        (ask(count=999), "too_many_trials", "999 more would pass its limit of 1000"),
        (ask(count=2**31 - 1), "too_many_trials", "its limit of 1000"),
        (ask(run_id="r"), "different_problem", "belongs to a run"),
        (ask(run_id="nobody"), "run_not_found", "no study 'nobody'"),
    ]:
        found, details = reason_of(*call)
        assert found == reason and words in details

    for call, reason, words in [
        (lambda: rmpss.Study("s", rmpss.Simplex(4, upper=0.5), max_evals=9, **at), "different_problem", "(upper)"),
        (lambda: rmpss.Study("s", {"mix": rmpss.Simplex(4)}, **at), "different_problem", "(the names of its blocks)"),
        (lambda: rmpss.Study("r", 4, **at), "different_problem", "belongs to a run"),
        (lambda: rmpss.minimize(bowl, 4, run_id="s", **at), "different_problem", "belongs to a study"),
        (lambda: rmpss.Study("s", max_evals=9, **at), "malformed_problem", "takes no max_evals"),
        (lambda: rmpss.Study("t", 4, max_evals=100_001, **at), "problem_too_large", "limit is 100000"),
        (lambda: study.release(7), "unknown_trial", "no trial 7"),
        (lambda: study.add(([CENTRE], {"loss": [1.0]})), "malformed_problem", "the added table has no column 'cost'"),
    ]:
        with pytest.raises(rmpss.InvalidProblem, match=re.escape(words)) as caught:
            call()
        assert caught.value.reason == reason
    assert (stored(service, "s"), service.runs("export", "r")) == before
    assert len(service.runs("list").splitlines()) == 3


def test_a_request_that_is_repeated_changes_nothing_even_on_another_replica(service):
    study = rmpss.Study("s", 2, max_evals=9, server=service.address)
    table = Table(columns=[Column(numbers=[number]) for number in (0.1, 0.9, 5)])
    calls = [
        ("AskTrials", study_pb2.AskTrialsRequest(run_id="s", request_id="a", count=3)),
        ("TellTrials", study_pb2.TellTrialsRequest(run_id="s", trial_ids=[1], values=[np.nan])),
        ("ReleaseTrials", study_pb2.ReleaseTrialsRequest(run_id="s", trial_ids=[2])),
        ("AddResults", study_pb2.AddResultsRequest(run_id="s", request_id="b", table=table)),
    ]
    with Server(store=service.store) as other, ThreadPoolExecutor(6) as threads:
        with grpc.insecure_channel(other.address, [("grpc.enable_http_proxy", 0)]) as channel:
            for method, request in calls:
                stubs = [service.stub, study_pb2_grpc.StudyServiceStub(channel)] * 3
                answers = threads.map(lambda stub: str(getattr(stub, method)(request)), stubs)
                assert len({re.sub(r" *age: .*\n", "", answer) for answer in answers}) == 1
    export = json.loads(stored(service, "s")[0])
    assert ([trial.id for trial in study.pending], len(export["evaluations"]), len(export["added"])) == ([3], 1, 1)


def test_many_ask_at_once_through_two_replicas_and_a_bad_neighbour_spoils_nothing(service):
    def work(study):
        while trial := study.ask():
            with pytest.raises(rmpss.InvalidProblem):
                study.tell(10_000, 1.0)
            study.tell(trial, bowl(trial.x))

    with Server(store=service.store) as other, ThreadPoolExecutor(12) as threads:
        addresses = [service.address, other.address] * 6
        studies = list(threads.map(lambda address: rmpss.Study("s", 4, max_evals=72, server=address), addresses))
        list(threads.map(work, studies))
    result = studies[0].result
    assert len(np.unique(result.evaluations.points, axis=0)) == result.nfev == 72 and result.fun < 1e-4


def test_studies_are_listed_exported_counted_cancelled_and_deleted_as_runs_are(service):
    at = dict(server=service.address)
    for name in "abcde":
        rmpss.Study(name, 2, **at) if name in "bce" else rmpss.minimize(bowl, 4, max_evals=2, run_id=name, **at)
    listing, token, names = runs_pb2_grpc.RunServiceStub(service.channel).ListRuns, "", []
    for _ in range(3):
        page = listing(runs_pb2.ListRunsRequest(page_size=2, page_token=token))
        token, names = page.next_page_token, names + [run.run_id + "*" * run.is_study for run in page.runs]
    assert (token, names) == ("", ["e*", "d", "c*", "b*", "a"])

    study = rmpss.Study("s", rmpss.Simplex(["=a", "b"]), **at)
    assert service.runs("list").splitlines()[1].split()[:3] == ["s", "idle", "study"]
    first, second, third, fourth = study.ask_batch(4)
    study.tell(third, 0.1 + 0.2)
    study.tell(first, np.nan)
    study.release(fourth)
    with pytest.warns(UserWarning):
        study.tell(fourth, 9.0)
    rows = pd.read_csv(io.StringIO(service.runs("export", "s")), float_precision="round_trip")
    np.testing.assert_array_equal(rows, [[1, 3, 0.1 + 0.2, *third.x], [2, 1, np.nan, *first.x]])
    [added] = json.loads(stored(service, "s")[0])["added"]
    assert [column["numbers"] for column in added["columns"]] == [[number] for number in (*fourth.x, 9)]
    assert re.search(r"state +running.*evaluations +2 \(1 failed\)\nunder way +1\n", service.runs("show", "s"), re.S)

    metrics = DIRECT.open(f"{service.page}/metrics").read().decode()
    counts = re.findall(r'rmpss_trials_total\{.*event="(\w+)"\} (\d+)', metrics)
    assert dict(counts) == {"handed_out": "4", "told": "3", "released": "1", "lost": "0"}

    assert "has trials under way" in rmpss_command("runs", "delete", "s", "--server", service.address).stderr
    service.runs("cancel", "s")
    study.tell(second, -1.0)
    assert (rmpss.Study("s", rmpss.Simplex(["=a", "b"]), **at).ask(), study.result.status) == (None, "cancelled")
    assert service.runs("list").splitlines()[1].split()[:6] == ["s", "cancelled", "study", "2", "3", "-1"]
    service.runs("delete", "s")
    with pytest.raises(rmpss.InvalidProblem, match="no study 's'"):
        study.ask()
    assert (rmpss.Study("s", 3, **at).ask().x.size, rmpss.Study("s", **at).result.nfev) == (3, 0)


def test_each_person_has_their_own_studies(store, tmp_path):
    (tmp_path / "tokens").write_text("ana:of-ana\nben:of-ben\n")
    with Server("--tokens", tmp_path / "tokens", store=store, RMPSS_TOKEN="of-operator") as service:
        hers = rmpss.Study("s", 4, max_evals=9, server=service.address, token="of-ana")
        hers.work(bowl)
        with pytest.raises(rmpss.InvalidProblem, match="no study 's' of 'ben'"):
            rmpss.Study("s", server=service.address, token="of-ben")
        his = rmpss.Study("s", 4, server=service.address, token="of-ben")
        assert his.result.nfev == 0 and np.isnan(his.predict([CENTRE]).expected[0])
        assert np.isfinite(hers.predict([CENTRE]).expected[0])
        assert [run["person"] for run in json.loads(service.runs("list", "--json"))["runs"]] == ["ben", "ana"]
        own = rmpss_command("runs", "list", "--json", "--server", service.address, RMPSS_TOKEN="of-ben").stdout
        assert [run["person"] for run in json.loads(own)["runs"]] == ["ben"]


@pytest.mark.parametrize("damage", ["UPDATE rmpss_trials SET entry = x'00'", "DELETE FROM rmpss_trials"])
def test_a_damaged_trial_is_named_and_its_study_can_be_deleted(server, damage):
    study = rmpss.Study("s", 4, max_evals=5, server=server.address)
    study.work(bowl)
    with sqlite3.connect(server.store) as file:
        file.execute(f"{damage} WHERE id = 2")
    server.restart()
    with pytest.raises(rmpss.ServerError, match="a trial of run 's' is not what was written"):
        study.result
    assert rmpss_command("runs", "export", "s", "--server", server.address).returncode == 1
    server.runs("delete", "s")


@pytest.fixture(scope="module")
def former_release(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fa12a2b")
    subprocess.run(f"git -C '{ROOT}' archive fa12a2b | tar -x && make build", shell=True, cwd=folder, check=True)
    return folder / "artifacts/bin/rmpss"


@pytest.mark.slow
def test_a_server_from_before_studies_shares_their_store_and_cannot_reach_them(service, former_release, monkeypatch):
    study = rmpss.Study("s", 4, max_evals=20, server=service.address)
    study.tell(study.ask_batch(2)[0], 1.0)
    before = stored(service, "s")
    with monkeypatch.context() as patch:
        patch.setenv("RMPSS_SERVER_BIN", str(former_release))
        with Server("--keep-named-days", "1e-9", store=service.store) as former:
            with pytest.raises(rmpss.ServerError, match="does not have studies"):
                rmpss.Study("s", server=former.address)
            for verb in ("cancel", "delete"):
                assert "has no run 's'" in rmpss_command("runs", verb, "s", "--server", former.address).stderr
            assert rmpss.minimize(bowl, 4, run_id="s", server=former.address).success
            assert [row.split()[:2] for row in former.runs("list").splitlines()[1:]] == [["s", "converged"]]
            assert study.result.nfev == 1
            former.runs("delete", "s")
    assert stored(service, "s") == before
    assert study.work(bowl).nfev == 19
