"""One set of cases gives the same points and the same result in every client."""

import base64
import hashlib
import json
import os
import signal
import subprocess

import grpc
import numpy as np
import pytest

import rmpss
from cases import GENERAL, PUBLISHED
from r_client import in_r, rscript, space_in_r
from rmpss._problem.options import Options
from rmpss._problem.problem import encode_problem
from support import ROOT, Watched, flat, stand_in

CSHARP = ROOT / "artifacts/dotnet/bin/Rmpss.CaseRunner/release/Rmpss.CaseRunner"


def in_python(case):
    fun = Watched(case.fun)
    result = (rmpss.maximize if case.maximize else rmpss.minimize)(fun, case.space, case.x0, **case.settings)
    return {
        "points": hashlib.sha256(np.array(fun.points).tobytes()).hexdigest(),
        "x": flat(result.x).tolist(),
        "history": [[step.nfev, step.fun, flat(step.x).tolist()] for step in result.history],
        **{name: getattr(result, name) for name in ("fun", "nfev", "nit", "success", "status", "message")},
    }


def as_line(case, **more):
    problem = encode_problem(Options(space=case.space, x0=case.x0, maximize=case.maximize, **case.settings))
    return json.dumps({"problem": base64.b64encode(problem.SerializeToString()).decode(), "terms": case.terms, **more})


def as_r_call(case):
    arguments = "".join(f", {name} = {in_r(value)}" for name, value in {"x0": case.x0, **case.settings}.items())
    goal = "maximize" if case.maximize else "minimize"
    return f"solve_case({goal}, {space_in_r(case.space)}, {in_r(case.terms)}{arguments})"


@pytest.fixture(scope="module", params=[PUBLISHED, GENERAL], ids=["published", "general"])
def solved(request):
    return request.param, [in_python(case) for case in request.param]


def test_csharp_sees_what_python_sees_through_a_server_and_in_process(solved, server):
    cases, expected = solved
    for address in (server.address, ""):
        lines = "\n".join(map(as_line, cases))
        output = subprocess.check_output([CSHARP], input=lines, text=True, env={**os.environ, "RMPSS_SERVER": address})
        assert [json.loads(line) for line in output.splitlines()] == expected


def test_r_sees_what_python_sees(solved, server, tmp_path):
    cases, expected = solved
    script = tmp_path / "cases.R"
    script.write_text("\n".join([(ROOT / "tests/python/solve_case.R").read_text(), *map(as_r_call, cases)]))
    output = rscript(script, RMPSS_SERVER=server.address)
    assert [json.loads(line) for line in output.splitlines()] == expected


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
    assert resumed["points"] in [hashlib.sha256(points.tobytes()).hexdigest() for points in checks]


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
