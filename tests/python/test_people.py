"""A server with a token for each person."""

import json
import os
import re
import shutil
import threading
import time
import urllib.error
import urllib.request
from urllib.parse import urlencode

import grpc
import pytest
from google.protobuf import symbol_database

import rmpss
from service import DIRECT, eventually
from support import ROOT, Server, Watched, bowl, rmpss_command
from rmpss._options import Options
from rmpss._problem import encode_problem
from rmpss.v1 import runs_pb2, solver_pb2

TOKENS = "# The team\r\nana:of-ana\r\n\r\n José Núñez : of:jose \r\nan:of-an\r\n"
PAGES = ["/", "/run", "/export.csv", "/export.json"]


@pytest.fixture
def tokens(tmp_path):
    (tmp_path / "tokens").write_text(TOKENS, encoding="utf-8-sig")
    return tmp_path / "tokens"


@pytest.fixture
def team(store, tokens):
    with Server("--tokens", tokens, "--http", "127.0.0.1:0", store=store, RMPSS_TOKEN="of-operator") as running:
        yield running


def runs(server, token, *arguments):
    return rmpss_command("runs", *arguments, "--server", server.address, RMPSS_TOKEN=token)


def listed(server, token):
    return [(run["person"], run["run_id"]) for run in json.loads(runs(server, token, "list", "--json").stdout)["runs"]]


def answer(server, token, method, request):
    """All that a call gives back."""
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
        call = channel.unary_stream(f"/{method.containing_service.full_name}/{method.name}")(
            request.SerializeToString(), metadata=[("authorization", f"Bearer {token}")]
        )
        try:
            return list(call)
        except grpc.RpcError:
            return call.code().name, call.details(), dict(call.trailing_metadata())["rmpss-reason"]


def page(server, token, path):
    request = urllib.request.Request(server.page + path, headers={"Authorization": f"Bearer {token}"})
    try:
        return 200, DIRECT.open(request).read()
    except urllib.error.HTTPError as error:
        return error.code, error.read()


def everything_seen(server, token, reconnect_token):
    """Of ana's runs, by every call and page, and every way to name them."""
    seen = []
    for person, run_id in [("", "secret"), ("ana", "secret"), ("ana", "live"), ("", "ana".ljust(201) + "secret")]:
        for method in runs_pb2.DESCRIPTOR.services_by_name["RunService"].methods:
            request = symbol_database.Default().GetSymbol(method.input_type.full_name)()
            if method.name != "ListRuns":
                request.run_id, request.person = run_id, person
            seen.append(answer(server, token, method, request))
        seen += [page(server, token, f"{path}?{urlencode(dict(id=run_id, person=person))}") for path in PAGES]
    session = solver_pb2.Session(run_id="live", reconnect_token=reconnect_token)
    takeover = solver_pb2.SolveRequest(problem=encode_problem(Options(space=4)), session=session)
    return [*seen, answer(server, token, solver_pb2.DESCRIPTOR.services_by_name["SolverService"].methods[0], takeover)]


def test_another_persons_runs_change_no_answer_to_any_call_or_page(team):
    before = everything_seen(team, "of-an", "0" * 32)
    ana = dict(server=team.address, token="of-ana")
    rmpss.minimize(bowl, 4, max_evals=20, run_id="secret", **ana)
    with rmpss.Solver(4, run_id="live", **ana) as solver:
        reconnect_token = solver._run._session.opening.started.reconnect_token
        assert everything_seen(team, "of-an", reconnect_token) == before
        assert before[-1][0] == "NOT_FOUND"

        solver.tell([bowl(x) for x in solver.ask()])
        assert solver.stop().status == "stopped"
    for token in ["of-ana", "of-operator"]:
        assert b"secret" in page(team, token, "/")[1]
        assert {page(team, token, f"{path}?id=secret&person=ana")[0] for path in PAGES} == {200}
    assert listed(team, "of-ana") == [("ana", "live"), ("ana", "secret")]


def test_people_share_a_run_id_and_the_operator_reaches_each(team):
    for token, weights in [("of-ana", 2), ("of:jose", 3), ("of-operator", 4)]:
        for evaluations in [10, 1]:  # The second call only checks the function.
            watched = Watched(lambda w: w @ w)
            rmpss.minimize(watched, weights, max_evals=10, server=team.address, token=token, run_id="q3")
            assert len(watched.points) == evaluations

    assert listed(team, "of-operator") == [("", "q3"), ("José Núñez", "q3"), ("ana", "q3")]
    assert "José Núñez" in runs(team, "of-operator", "list").stdout
    for token, flags, width in [("of-ana", [], 2), ("of-operator", [], 4), ("of-operator", ["--person", "ana"], 2)]:
        assert json.loads(runs(team, token, "show", "q3", "--json", *flags).stdout)["run"]["width"] == width
    runs(team, "of-operator", "delete", "q3", "--person", "José Núñez")
    runs(team, "of-ana", "delete", "q3")
    assert listed(team, "of-operator") == [("", "q3")]


def test_a_persons_list_comes_in_pages_that_outlast_a_delete(team):
    names = ["a", "b:1", "é", "d", "e"]
    for name in names:
        rmpss.minimize(bowl, 4, max_evals=1, server=team.address, token="of-ana", run_id=name)
    methods = runs_pb2.DESCRIPTOR.services_by_name["RunService"].methods_by_name
    found, request = [], runs_pb2.ListRunsRequest(page_size=2)
    for _ in range(3):
        response = runs_pb2.ListRunsResponse.FromString(*answer(team, "of-ana", methods["ListRuns"], request))
        found += [run.run_id for run in response.runs]
        answer(team, "of-ana", methods["DeleteRun"], runs_pb2.DeleteRunRequest(run_id=found[-1]))
        request.page_token = response.next_page_token
    assert (found, request.page_token) == (names[::-1], "")


def test_the_runs_stored_so_far_are_the_operators(tokens, tmp_path):
    store = shutil.copy(ROOT / "tests/journals/format-1.db", tmp_path / "runs.db")
    with Server("--tokens", tokens, store=store, RMPSS_TOKEN="of-operator") as server:
        assert ("", "finished") in listed(server, "of-operator")
        assert listed(server, "of-ana") == []


def test_a_changed_file_admits_and_withdraws_and_a_broken_one_does_neither(tokens, tmp_path):
    with Server("--tokens", tokens, store=tmp_path / "runs.db") as server:
        assert "needs a token" in runs(server, "", "list").stderr
        call = dict(space=4, server=server.address, run_id="q3")
        with rmpss.Solver(**call, token="of-ana") as withdrawn, rmpss.Solver(**call, token="of-an") as kept:
            tokens.write_text("ana:renewed\nhunter2")
            eventually(lambda: "stay as they were: line 2" in server.log)
            withdrawn.tell(told := [bowl(x) for x in withdrawn.ask()])
            withdrawn.ask()

            tokens.write_text("ana:renewed\nan:of-an")
            eventually(lambda: "refused: BadToken" in server.log)
            with pytest.raises(rmpss.ServerError, match="withdrawn"):
                withdrawn.stop()
            assert kept.stop().status == "stopped"

        assert runs(server, "of-ana", "list").returncode == 1
        assert runs(server, "renewed", "export", "q3").stdout.count("\n") == 1 + len(told)
        assert "hunter2" not in server.log and "of-ana" not in server.log


def test_tokens_from_a_pipe_are_read_once_and_doubtful_ones_are_logged_by_line(tmp_path):
    lines = [f"ana:{'a' * 16}", f"bo:{'b' * 16}cy:{'c' * 16}", f'di:"{"d" * 16}"', "ed:hunter2"]
    os.mkfifo(pipe := tmp_path / "tokens")
    threading.Thread(target=pipe.write_text, args=["\n".join(lines)], daemon=True).start()
    with Server("--tokens", pipe, store=tmp_path / "runs.db") as server:
        time.sleep(1.5)  # Three polls.
        with pytest.raises(OSError, match="No such device"):  # Nobody waits to read it again.
            os.open(pipe, os.O_WRONLY | os.O_NONBLOCK)
        assert listed(server, "a" * 16) == []
        doubts = re.findall(r"Line (\d) of the tokens has (a second colon|quotes|a token of under)", server.log)
        assert doubts == [("2", "a second colon"), ("3", "quotes"), ("4", "a token of under")]
        assert "hunter2" not in server.log


def test_one_persons_limit_leaves_room_for_the_others(tokens, monkeypatch):
    monkeypatch.setenv("RMPSS_RECONNECT_SECONDS", "0")
    with Server("--tokens", tokens, "--max-runs-per-name", 1) as server:
        with rmpss.Solver(4, server=server.address, token="of-ana"):
            with pytest.raises(rmpss.ServerError, match="1 run at once from 'ana'") as caught:
                rmpss.suggest(4, server=server.address, token="of-ana")
            assert caught.value.reason == "too_many_runs"
            assert rmpss.minimize(bowl, 4, max_evals=5, server=server.address, token="of-an").nfev == 5


@pytest.mark.parametrize("text, words", [
    (None, "cannot read the tokens"),
    ("ana=hunter2", "line 1 of .* is not NAME:TOKEN"),
    ("\nana:", "line 2 of .* is not NAME:TOKEN"),
    ("<ana>:hunter2", "needs a name"),
    ("ana:hunter2 # until May", "A comment takes a line"),
    ("ana:hunter2\nbo:hunter2", "line 2 .* same token as an earlier line"),
    ("ana:of-operator", "same token as RMPSS_TOKEN"),
])
def test_a_bad_file_stops_the_start_without_showing_a_token(tmp_path, text, words):
    if text is not None:
        (tmp_path / "tokens").write_text(text)
    done = rmpss_command("serve", "--listen", "127.0.0.1:0", "--tokens", tmp_path / "tokens", RMPSS_TOKEN="of-operator")
    assert done.returncode == 1 and re.search(words, done.stderr) and "hunter2" not in done.stderr
