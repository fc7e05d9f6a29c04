"""One set of cases gives the same points and the same result in every client."""

import base64
import hashlib
import json
import os
import re
import signal
import subprocess

import grpc
import numpy as np
import pytest

import rmpss
from cases import CAMPAIGNS, GENERAL, PUBLISHED, SCARCE, SEVERAL
from r_client import in_r, rscript, space_in_r
from rmpss._options import Options
from rmpss._problem import encode_plate, encode_problem, encode_request
from rmpss.v1.solver_pb2 import SolveResponse, Started
from support import ROOT, Watched, flat, stand_in

CSHARP = ROOT / "artifacts/dotnet/bin/Rmpss.CaseRunner/release/Rmpss.CaseRunner"


def digest(rows):
    return hashlib.sha256(np.array(rows).tobytes()).hexdigest()


def in_python(case):
    fun = Watched(case.fun)
    result = (rmpss.maximize if case.maximize else rmpss.minimize)(fun, case.space, case.x0, **case.settings)
    return {
        "points": digest(fun.points),
        "evaluations": digest(result.evaluations.to_frame()),
        "x": flat(result.x).tolist(),
        "history": [[step.nfev, step.fun, flat(step.x).tolist()] for step in result.history],
        **{name: getattr(result, name) for name in ("fun", "fun_error", "nfev", "nit", "success", "status", "message")},
    }


def plan_in_python(case):
    plan = rmpss.suggest(case.space, maximize=case.maximize, **case.settings)
    rows = plan.to_frame().to_numpy().ravel().tolist()
    return {"rows": rows, "x": flat(plan.x).tolist(), "fun": plan.fun, "fun_error": plan.fun_error}


def outputs_in_python(case):
    fun = Watched(case.fun)
    answer = getattr(rmpss, case.solve)(fun, case.space, **case.settings)
    points = answer.points if case.solve == "frontier" else [answer.x]
    return {
        "points": digest(fun.points),
        "evaluations": digest([answer.evaluations.outputs[name] for name in case.terms]),
        "x": np.ravel([flat(point) for point in points]).tolist(),
        "outputs": np.ravel([answer.outputs[name] for name in case.terms]).tolist(),
        **{name: getattr(answer, name) for name in ("nfev", "success", "status", "message")},
    }


def as_text(message):
    return base64.b64encode(message.SerializeToString()).decode()


def as_line(case, **more):
    problem = encode_problem(Options(space=case.space, x0=case.x0, maximize=case.maximize, **case.settings))
    return json.dumps({"problem": as_text(problem), "terms": case.terms, **more})


def as_plan_line(case):
    settings = {"noise": True, **case.settings}
    wanted = [settings.pop(name, None) for name in ("count", "pending", "remaining", "candidates")]
    plate = encode_plate(*(settings.pop(name, None) for name in ("formulas", "same", "frontier")))
    request = encode_request(Options(space=case.space, maximize=case.maximize, **settings), *wanted, plate)
    return json.dumps({"campaign": as_text(request)})


def as_r_arguments(**settings):
    return "".join(f", {name} = {in_r(value)}" for name, value in settings.items())


def as_r_call(case, **more):
    goal = "maximize" if case.maximize else "minimize"
    arguments = as_r_arguments(x0=case.x0, **case.settings, **more)
    return f"solve_case({goal}, {space_in_r(case.space)}, {in_r(case.terms)}{arguments})"


def as_r_plan_call(case):
    return f"plan_case({space_in_r(case.space)}{as_r_arguments(maximize=case.maximize, **case.settings)})"


def as_r_outputs_call(case):
    arguments = as_r_arguments(**case.settings)
    return f"outputs_case({case.solve}, {space_in_r(case.space)}, {in_r(case.terms)}{arguments})"


def answers_in_csharp(lines, address):
    environment = {**os.environ, "RMPSS_SERVER": address}
    output = subprocess.check_output([CSHARP], input="\n".join(lines), text=True, env=environment)
    return [json.loads(line) for line in output.splitlines()]


def answers_in_r(calls, address, folder):
    script = folder / "cases.R"
    script.write_text("\n".join([(ROOT / "tests/python/solve_case.R").read_text(), *calls]))
    return [json.loads(line) for line in rscript(script, RMPSS_SERVER=address).splitlines()]


@pytest.fixture(scope="module", params=[PUBLISHED[:58], GENERAL, SCARCE], ids=["published", "general", "scarce"])
def solved(request):
    return request.param, [in_python(case) for case in request.param]


def test_csharp_sees_what_python_sees_through_a_server_and_in_process(solved, server):
    cases, expected = solved
    for address in (server.address, ""):
        assert answers_in_csharp(map(as_line, cases), address) == expected


def test_r_sees_what_python_sees(solved, server, tmp_path):
    cases, expected = solved
    assert answers_in_r(map(as_r_call, cases), server.address, tmp_path) == expected


def test_r_sees_what_python_sees_under_bounds_on_outputs_and_along_a_frontier(server, tmp_path):
    expected = [outputs_in_python(case) for case in SEVERAL]
    assert [answer["status"] == "infeasible" for answer in expected] == [False, True, False]
    assert answers_in_r(map(as_r_outputs_call, SEVERAL), server.address, tmp_path) == expected


def test_every_client_gets_the_same_suggestions(server, tmp_path):
    expected = [plan_in_python(case) for case in CAMPAIGNS]
    assert answers_in_r(map(as_r_plan_call, CAMPAIGNS), server.address, tmp_path) == expected
    for address in (server.address, ""):
        assert answers_in_csharp(map(as_plan_line, CAMPAIGNS), address) == expected


def test_r_and_csharp_resume_a_noisy_run_that_python_left_in_the_middle_of_a_plate(server, tmp_path):
    case, stored = SCARCE[0], 8
    expected = in_python(case)
    for run_id in ("r", "csharp"):
        fun = Watched(lambda x: case.fun(x) if len(fun.values) < stored else 1 / 0)
        with pytest.raises(ZeroDivisionError):
            rmpss.maximize(fun, case.space, **case.settings, server=server.address, run_id=run_id)

    rest = rmpss.maximize(case.fun, case.space, **case.settings).evaluations.to_frame().iloc[stored:, :-1]
    expected["points"] = digest(rest)
    assert answers_in_r([as_r_call(case, run_id="r")], server.address, tmp_path) == [expected]
    assert answers_in_csharp([as_line(case, run_id="csharp")], server.address) == [expected]


def test_r_and_csharp_refuse_a_server_that_is_too_old(tmp_path):
    def ignore_what_is_new(requests, _):
        next(requests)
        yield SolveResponse(started=Started(block_sizes=[4], start=[0.25] * 4, features=["batch_size"]))
        list(requests)

    asked = {"noise.*earlier": (as_line(SCARCE[0]), as_r_call(SCARCE[0]))}
    asked["suggest"] = as_plan_line(CAMPAIGNS[0]), as_r_plan_call(CAMPAIGNS[0])
    with stand_in(ignore_what_is_new) as address:
        for feature, (line, call) in asked.items():
            environment = {**os.environ, "RMPSS_SERVER": address}
            failed = subprocess.run([CSHARP], input=line, text=True, capture_output=True, env=environment)
            assert re.search(f"RpcException.*{feature}.*too old", failed.stderr)
            caught = f"tryCatch({call}, rmpss_server_error = function(error) say(error[c('reason', 'message')]))"
            [error] = answers_in_r([caught], address, tmp_path)
            assert error["reason"] == "outdated_server" and re.search(feature, error["message"])

        caught = [f"say(tryCatch({as_r_outputs_call(case)}, error = conditionMessage))" for case in SEVERAL[::2]]
        bounded, traced = answers_in_r(caught, address, tmp_path)
        assert re.search("objective.*subject_to.*too old", bounded, re.S)
        assert re.search("frontier.*too old", traced, re.S)


def test_a_killed_csharp_process_takes_its_private_server_along_and_loses_one_evaluation(tmp_path):
    case = GENERAL[0]
    fun = Watched(case.fun)
    result = rmpss.minimize(fun, case.space, case.x0, **case.settings)

    def run(**more):
        # The server shares the runner's standard error, so this returns only once both have gone.
        environment = {**os.environ, "RMPSS_STORE": str(tmp_path / "runs.db")}
        line = as_line(case, run_id="mix", **more)
        return subprocess.run([CSHARP], input=line, text=True, capture_output=True, env=environment)

    assert run(fatal_call=14).returncode == -signal.SIGKILL
    resumed = json.loads(run().stdout)
    assert (resumed["x"], resumed["nfev"]) == (flat(result.x).tolist(), result.nfev)
    checks = [np.array([stored, *fun.points[13:]]) for stored in fun.points[:13]]
    assert resumed["points"] in map(digest, checks)


@pytest.mark.parametrize("trace_id, is_sent", [("4bf92f3577b34da6a3ce929d0e0e4736", True), ("0" * 32, False)])
def test_r_and_csharp_send_a_well_formed_traceparent(trace_id, is_sent, tmp_path):
    parent, heard = f"00-{trace_id}-00f067aa0ba902b7-01", []

    def refuse(_, context):
        heard.append(dict(context.invocation_metadata()).get("traceparent"))
        context.abort(grpc.StatusCode.UNIMPLEMENTED, "Only listening.")

    with stand_in(refuse) as address:
        settings = {"RMPSS_SERVER": address, "TRACEPARENT": parent}
        (tmp_path / "call.R").write_text("try(rmpss::minimize(sum, 2))")
        rscript(tmp_path / "call.R", **settings)
        subprocess.run([CSHARP], input=as_line(GENERAL[0]), text=True, env={**os.environ, **settings})
    assert heard == [parent if is_sent else None] * 2
