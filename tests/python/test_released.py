"""Each release's users: their client against this server, and their programs and pickles against this client."""

import contextlib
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
from rmpss.v1.suggest_pb2 import SuggestResponse
from support import ROOT

RELEASED = ROOT / "tests/released"
# The fields that each client reads, but for those that differ between calls, are for people, or come from a model.
READ = {"bec5593": set("""
    started blockSizes start batch id size firstIndex points compact base direction shifts scale offset changeEnds
    changeIndices changeValues result point value status success confirmation progress evaluations batches
    improvements evaluation bestPoint bestValue
""".split())}
READ["fa12a2b"] = READ["bec5593"] | set("""
    stored values outputs names numbers valueError bestValueError bestOutputs bestIsInfeasible
""".split())


def only(names, fields):
    if isinstance(fields, list):
        return [only(names, item) for item in fields]
    return {name: only(names, fields[name]) for name in names & fields.keys()} if isinstance(fields, dict) else fields


def replay_solve(events, channel, names, tokens):
    requests = queue.SimpleQueue()
    call = channel.stream_stream("/rmpss.v1.SolverService/Solve")(iter(requests.get, None), timeout=120)
    responses = (each for each in map(SolveResponse.FromString, call) if not each.HasField("keep_alive"))
    try:
        for kind, content in events:
            if kind == "send":
                token = SolveRequest.FromString(message := b64decode(content)).session.reconnect_token
                requests.put(message.replace(token.encode(), tokens[token].encode()) if token else message)
            elif kind == "read":
                now, then = next(responses), SolveResponse.FromString(b64decode(content))
                assert only(names, MessageToDict(now)) == only(names, MessageToDict(then))
                assert {*now.started.features} >= {*then.started.features}
                tokens[then.started.reconnect_token] = now.started.reconnect_token
            else:
                with contextlib.suppress(grpc.RpcError):
                    assert list(responses) == []
                assert f"{call.code().name} {dict(call.trailing_metadata()).get('rmpss-reason')}" == content
    finally:
        call.cancel()
        requests.put(None)


def replay_suggest(events, channel, names):
    request, response = (b64decode(content) for _, content in events)
    answer = channel.unary_unary("/rmpss.v1.SuggestService/Suggest")(request, timeout=120)
    now, then = SuggestResponse.FromString(answer), SuggestResponse.FromString(response)
    assert only(names - {"points"}, MessageToDict(now)) == only(names - {"points"}, MessageToDict(then))
    assert len(now.points) == len(then.points) and {*now.features} >= {*then.features}


@pytest.mark.parametrize("release", sorted(folder.name for folder in RELEASED.iterdir()))
def test_a_released_clients_calls_get_the_same_answers(server, release):
    tokens = {}
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
        for call in json.loads((RELEASED / release / "calls.json").read_text()):
            events = [event.split(" ", 1) for event in call]
            if events[0][0] == "suggest":
                replay_suggest(events, channel, READ[release])
            else:
                replay_solve(events, channel, READ[release], tokens)
    runs = {run["run_id"]: run for run in json.loads(server.runs("list", "--json"))["runs"]}
    assert runs["reconnected"]["state"] == "RUN_STATE_FINISHED"


@pytest.mark.parametrize("printed", sorted(RELEASED.glob("*/*.txt")), ids=lambda path: str(path.relative_to(RELEASED)))
def test_a_released_users_program_prints_the_same(server, printed):
    environment = os.environ | {"RMPSS_SERVER": server.address}
    output = subprocess.check_output([sys.executable, printed.with_suffix(".py")], env=environment, text=True)
    assert output == printed.read_text()


@pytest.fixture
def pickled():
    """By the first release, whose results lack what was added since."""
    return pickle.loads((RELEASED / "bec5593/objects.pickle").read_bytes())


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
