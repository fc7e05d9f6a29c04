"""Many waiting runs keep their leases in a few statements, on either kind of store."""

import contextlib
import json
import queue

import grpc
import pytest

import rmpss
from rmpss._options import Options
from rmpss._problem import encode_problem
from rmpss.v1.solver_pb2 import STATUS_CANCELLED, SolveRequest
from rmpss.v1.solver_pb2_grpc import SolverServiceStub
from service import eventually
from support import Server, bowl

COUNT = 210  # Three groups.
DEADLOCK_TWICE = """
CREATE SEQUENCE tries;
CREATE FUNCTION collide() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    IF nextval('tries') <= 2 THEN RAISE deadlock_detected; END IF;
    RETURN NEW;
END $$;
CREATE TRIGGER collide BEFORE INSERT ON rmpss_pages FOR EACH ROW WHEN (NEW.number > 0) EXECUTE FUNCTION collide();
"""


@contextlib.contextmanager
def waiting_runs(address):
    """Calls that have had their first batch, and never answer it."""
    with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel, contextlib.ExitStack() as stack:
        stub, calls = SolverServiceStub(channel), []
        for k in range(COUNT):
            outbox = queue.SimpleQueue()
            outbox.put(SolveRequest(problem=encode_problem(Options(space=2)), session={"run_id": f"{k}"}))
            stack.callback(outbox.put, None)
            calls.append(stub.Solve(iter(outbox.get, None)))
            assert [next(calls[-1]).WhichOneof("kind") for _ in range(2)] == ["started", "batch"]
        yield calls


@pytest.mark.parametrize("store", ["sqlite", pytest.param("postgres", marks=pytest.mark.slow)], indirect=True)
def test_waiting_runs_stay_held_count_their_time_and_hear_of_a_cancel(store):
    def listed():
        return {run["run_id"]: run for run in json.loads(service.runs("list", "--json"))["runs"]}

    def some_were_only_renewed():
        nonlocal last
        before, last = last, listed()
        return any(
            run["update_time"] != before[name]["update_time"] and run.get("seconds") == before[name].get("seconds")
            for name, run in last.items()
        )

    with Server(store=store) as service, waiting_runs(service.address) as calls:
        first = last = listed()
        eventually(some_were_only_renewed)
        eventually(lambda: all(run.get("seconds", 0) > first[name].get("seconds", 0) for name, run in listed().items()))
        assert [run["state"] for run in listed().values()] == ["RUN_STATE_RUNNING"] * COUNT

        service.runs("cancel", "150")
        assert next(calls[150]).result.status == STATUS_CANCELLED


def test_a_deadlock_between_replicas_ends_no_run(postgres, database, monkeypatch):
    monkeypatch.setenv("RMPSS_RECONNECT_SECONDS", "0")
    with Server(store=database) as service:
        postgres.sql(DEADLOCK_TWICE, name := database.split("/")[-1])
        assert rmpss.minimize(bowl, 4, max_evals=20, run_id="steady", server=service.address).nfev == 20
        assert len(service.runs("export", "steady").splitlines()) == 1 + 20
        assert int(postgres.sql("SELECT last_value FROM tries", name)) > 2
