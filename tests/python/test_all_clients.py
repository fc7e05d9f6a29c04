"""One set of cases gives the same points and the same result in every client."""

import base64
import hashlib
import json
import os
import subprocess

import numpy as np
import pytest

import rmpss
from cases import GENERAL, PUBLISHED
from r_client import in_r, rscript, space_in_r
from rmpss._problem import encode_problem
from support import ROOT, Watched, flat

CSHARP = ROOT / "artifacts/dotnet/bin/Rmpss.CaseRunner/release/Rmpss.CaseRunner"
DEFAULTS = {"options": None, "max_evals": None, "max_seconds": None, "target": None, "seed": 0}


def in_python(case):
    fun = Watched(case.fun)
    result = (rmpss.maximize if case.maximize else rmpss.minimize)(fun, case.space, case.x0, **case.settings)
    return {
        "points": hashlib.sha256(np.array(fun.points).tobytes()).hexdigest(),
        "x": flat(result.x).tolist(),
        "history": [[step.nfev, step.fun, flat(step.x).tolist()] for step in result.history],
        **{name: getattr(result, name) for name in ("fun", "nfev", "nit", "success", "status", "message")},
    }


def as_line(case):
    problem = encode_problem(case.space, case.x0, maximize=case.maximize, **{**DEFAULTS, **case.settings})
    return json.dumps({"problem": base64.b64encode(problem.SerializeToString()).decode(), "terms": case.terms})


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
