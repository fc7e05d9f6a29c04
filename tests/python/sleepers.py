"""One slow run, or one suggestion, in each language, side by side."""

import base64
import contextlib
import json
import os
import subprocess
import sys

import numpy as np

from rmpss._options import Options
from rmpss._problem import encode_problem
from rmpss.v1.suggest_pb2 import SuggestRequest
from support import ROOT

LANGUAGES = ["csharp", "python", "r"]
RUNNER = ROOT / "artifacts/dotnet/bin/Rmpss.CaseRunner/release/Rmpss.CaseRunner"
PYTHON = """
import json, time, rmpss
def fun(w):
    time.sleep({seconds})
    return (w[0] - 0.25) * (w[0] - 0.25)
result = rmpss.minimize(fun, 2, max_evals={count}, run_id="python")
print(json.dumps(dict(x=result.x.tolist(), nfev=result.nfev)))
"""
R = """
fn <- function(w) {{ Sys.sleep({seconds}); (w[1] - 0.25) * (w[1] - 0.25) }}
result <- rmpss::minimize(fn, 2, max_evals = {count}, run_id = "r")
cat(sprintf('{{"x": [%s], "nfev": %d}}', toString(sprintf("%.17g", result$par)), result$counts[["function"]]))
"""
PYTHON_PLAN = """
import numpy as np, rmpss
print(len(rmpss.suggest({width}, (np.eye({width}), np.arange({width})), {count}, seed=2).points))
"""
R_PLAN = "cat(nrow(rmpss::suggest({width}, list(diag({width}), 1:{width}), {count}, seed = 3)$points))\n"


@contextlib.contextmanager
def sleepers(address, seconds, count, **environment):
    """Gives a function that waits for each one's point and number of evaluations. Each run has its language's name."""
    problem = base64.b64encode(encode_problem(Options(space=2, max_evals=count)).SerializeToString()).decode()
    case = dict(problem=problem, terms=[[0.25, 1, 0, 0], [0, 0, 0, 0]], seconds=seconds, run_id="csharp")
    programs = [
        ([RUNNER], json.dumps(case)),
        ([sys.executable], PYTHON.format(seconds=seconds, count=count)),
        (["Rscript", "-"], R.format(seconds=seconds, count=count)),
    ]
    with _side_by_side(programs, address, environment) as answers:
        yield lambda: [(answer["x"], answer["nfev"]) for answer in answers()]


@contextlib.contextmanager
def planners(address, width, count, **environment):
    """Gives a function that waits for how many points each one got. Their seeds tell their requests apart."""
    options = Options(space=width, earlier=(np.eye(width), np.arange(width)), noise=True, seed=1)
    request = SuggestRequest(problem=encode_problem(options), count=count)
    programs = [
        ([RUNNER], json.dumps(dict(campaign=base64.b64encode(request.SerializeToString()).decode()))),
        ([sys.executable], PYTHON_PLAN.format(width=width, count=count)),
        (["Rscript", "-"], R_PLAN.format(width=width, count=count)),
    ]
    with _side_by_side(programs, address, environment) as answers:
        yield lambda: [each if isinstance(each, int) else len(each["rows"]) // (width + 2) for each in answers()]


@contextlib.contextmanager
def _side_by_side(programs, address, environment):
    environment = os.environ | dict(RMPSS_SERVER=address, R_LIBS=str(ROOT / "artifacts/r-library"), **environment)
    pipes = dict(stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment)
    with contextlib.ExitStack() as stack:
        processes = []
        for command, program in programs:
            processes.append(process := stack.enter_context(subprocess.Popen(command, **pipes)))
            stack.callback(process.kill)
            process.stdin.write(program)
            process.stdin.close()
        yield lambda: [json.load(each.stdout) for each in processes]
