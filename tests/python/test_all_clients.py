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


@pytest.mark.parametrize("cases", [PUBLISHED, GENERAL], ids=["published", "general"])
def test_csharp_sees_what_python_sees_through_a_server_and_in_process(cases, server):
    expected = [in_python(case) for case in cases]
    for address in (server.address, ""):
        lines = "\n".join(map(as_line, cases))
        output = subprocess.check_output([CSHARP], input=lines, text=True, env={**os.environ, "RMPSS_SERVER": address})
        assert [json.loads(line) for line in output.splitlines()] == expected
