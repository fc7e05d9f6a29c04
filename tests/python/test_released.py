"""The first release's users: their client against this server, and their program and pickles against this client."""

import json
import os
import pickle
import queue
import subprocess
import sys
from base64 import b64decode

import grpc
import pytest
from google.protobuf.json_format import MessageToDict

import rmpss
from rmpss.v1.solver_pb2 import SolveRequest, SolveResponse
from support import ROOT

RELEASED = ROOT / "tests/released"
# The fields of the released responses, but for those that differ from one call to the next or are for people.
READ = set("""
    started blockSizes start batch id size firstIndex points compact base direction shifts scale offset changeEnds
    changeIndices changeValues result point value status success confirmation progress evaluations batches
    improvements evaluation bestPoint bestValue
""".split())


def as_read(fields):
    if isinstance(fields, list):
        return [as_read(item) for item in fields]
    return {name: as_read(fields[name]) for name in READ & fields.keys()} if isinstance(fields, dict) else fields


def replay(events, channel, tokens):
    requests = queue.SimpleQueue()
    call = channel.stream_stream("/rmpss.v1.SolverService/Solve")(iter(requests.get, None), timeout=120)
    try:
        for kind, content in (event.split(" ", 1) for event in events):
            if kind == "send":
                token = SolveRequest.FromString(message := b64decode(content)).session.reconnect_token
                requests.put(message.replace(token.encode(), tokens[token].encode()) if token else message)
            elif kind == "read":
                now, then = SolveResponse.FromString(next(call)), SolveResponse.FromString(b64decode(content))
                assert as_read(MessageToDict(now)) == as_read(MessageToDict(then))
                tokens[then.started.reconnect_token] = now.started.reconnect_token
            else:
                assert f"{call.code().name} {dict(call.trailing_metadata()).get('rmpss-reason')}" == content
    finally:
        call.cancel()
        requests.put(None)


def test_the_released_clients_calls_get_the_same_answers(server):
    calls, tokens = json.loads((RELEASED / "calls.json").read_text()), {}
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
        for events in calls:
            replay(events, channel, tokens)
    assert " 12 " in next(line for line in server.runs("list").splitlines() if "reconnected" in line)


def test_a_released_users_program_prints_the_same(server):
    environment = os.environ | {"RMPSS_SERVER": server.address}
    output = subprocess.check_output([sys.executable, RELEASED / "program.py"], env=environment, text=True)
    assert output == (RELEASED / "program.txt").read_text()


@pytest.fixture
def pickled():
    return pickle.loads((RELEASED / "objects.pickle").read_bytes())


def test_a_pickled_result_opens_whole(pickled):
    result = pickled[0]
    assert isinstance(result, rmpss.Result) and isinstance(result.history[0], rmpss.Improvement)
    assert (result.named, result.fun) == ({"tv": 0.125, "web": 0.3125, "print": 0.5625}, 0.015625)
    assert [step.nfev for step in result.history] == [1, 12] and "     fun: 0.015625\n" in repr(result)
    assert (result.fun_error, len(result.evaluations), len(result.evaluations.to_frame())) == (0, 0, 0)
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_pickled_spaces_and_errors_open_whole(pickled):
    _, blocks, limit, error = pickled
    assert rmpss.minimize(lambda x: 0, blocks, {"lots": [2, 0, 1]}, max_evals=1).x["lots"].tolist() == [2, 0, 1]
    assert isinstance(limit, rmpss.Limit) and (limit.coefficients, limit.lower) == ([1, 2], 0.5)
    assert isinstance(error, rmpss.InvalidProblem) and error.reason == "empty_space"
