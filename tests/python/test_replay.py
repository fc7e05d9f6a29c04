"""A replay that would take hours can be cut short."""

import queue

import grpc
import numpy as np
import pytest

from rmpss._options import Options
from rmpss._problem import encode_problem
from rmpss.v1.solver_pb2 import STATUS_CANCELLED, Batch, Session, SolveRequest, Unsaved, Values
from rmpss.v1.solver_pb2_grpc import SolverServiceStub
from service import eventually

# On a flat function, this search soon cycles on known points, and asks for nothing more.
ENDLESS = Options(space=4, method="rmpss", options={"move_tolerance": 0, "max_iterations": 2**31 - 1})


@pytest.fixture
def replaying(server):
    """A call whose replay looks for the place of a value that the search never asks for."""
    problem, outbox = encode_problem(ENDLESS), queue.SimpleQueue()
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
        solve = SolverServiceStub(channel).Solve
        outbox.put(SolveRequest(problem=problem, session=Session(run_id="long")))
        first = solve(iter(outbox.get, None))
        started = next(first).started
        batch = next(first).batch
        outbox.put(SolveRequest(values=Values(batch_id=batch.id, values=[0] * batch.size, confirm=True)))
        assert next(first).HasField("confirmation")

        session = Session(run_id="long", reconnect_token=started.reconnect_token, unsaved_count=1)
        chunk = Batch(id=99, size=1, points=np.array([0.1, 0.2, 0.3, 0.4]).tobytes())
        stray = Unsaved(chunk=chunk, values=[Values(batch_id=99, values=[-1])])
        second = solve(iter([SolveRequest(problem=problem, session=session), SolveRequest(unsaved=stray)]))
        eventually(lambda: server.log.count(" has run ") == 2)
        yield second
        outbox.put(None)


def test_a_cancel_ends_it_with_every_value(server, replaying):
    server.runs("cancel", "long")
    result = list(replaying)[-1].result
    assert (result.status, result.value) == (STATUS_CANCELLED, -1)


def test_a_shutdown_ends_it(server, replaying):
    server.process.terminate()
    with pytest.raises(grpc.RpcError, match="shutting down"):
        next(replaying)
    assert server.process.wait() == 0
