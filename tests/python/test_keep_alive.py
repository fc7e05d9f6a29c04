"""Both sides speak while a client evaluates. test_proxies.py shows that this is enough for real proxies."""

import collections
import queue

import grpc
import pytest

from rmpss._options import Options
from rmpss._problem import encode_problem
from rmpss.v1.solver_pb2 import KeepAlive, Session, SolveRequest, SolveResponse, Values
from rmpss.v1.solver_pb2_grpc import SolverServiceStub
from sleepers import LANGUAGES, sleepers
from support import Server, stand_in

DIRECT = [("grpc.enable_http_proxy", 0)]


@pytest.fixture(scope="module")
def talkative(tmp_path_factory):
    with Server("--keep-alive-seconds", 0.02, store=tmp_path_factory.mktemp("store") / "runs.db") as running:
        yield running


def opening(**session):
    return SolveRequest(problem=encode_problem(Options(space=2, max_evals=1)), session=Session(**session))


def test_the_server_speaks_until_the_result_but_only_to_a_client_that_asked(talkative):
    with grpc.insecure_channel(talkative.address, DIRECT) as channel:
        outboxes = queue.SimpleQueue(), queue.SimpleQueue()
        released, asking = (SolverServiceStub(channel).Solve(iter(outbox.get, None)) for outbox in outboxes)
        outboxes[0].put(opening())
        assert [next(released).WhichOneof("kind") for _ in range(2)] == ["started", "batch"]

        outboxes[1].put(opening(keep_alive=True))
        assert next(asking) == SolveResponse(keep_alive=KeepAlive(seconds=0.02))
        while not next(asking).HasField("batch"):
            pass
        assert [next(asking) for _ in range(5)] == [SolveResponse(keep_alive=KeepAlive())] * 5

        outboxes[1].put(SolveRequest(keep_alive=KeepAlive()))
        for outbox in outboxes:
            outbox.put(SolveRequest(values=Values(batch_id=1, values=[7])))
            outbox.put(None)
        assert [response.result.value for response in released] == [7]
        assert list(asking)[-1].result.value == 7


@pytest.mark.parametrize("is_older", [False, True])
def test_each_client_speaks_while_it_evaluates_but_not_to_an_older_server(talkative, is_older):
    def relay(requests, _):
        def noted():
            first = next(requests)
            first.session.keep_alive &= not is_older
            language, first.session.run_id = first.session.run_id, ""
            yield first
            for request in requests:
                kinds[language].append(request.WhichOneof("kind"))
                yield request

        return SolverServiceStub(channel).Solve(noted())

    kinds = collections.defaultdict(list)
    with grpc.insecure_channel(talkative.address, DIRECT) as channel, stand_in(relay) as address:
        with sleepers(address, seconds=1, count=1) as answers:
            assert answers() == [([0.5, 0.5], 1)] * 3
    for language in LANGUAGES:
        beats = kinds[language].index("values")
        assert beats == 0 if is_older else beats > 3, language
