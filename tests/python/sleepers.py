"""One slow run in each language, side by side."""

import base64
import contextlib
import json
import os
import subprocess
import sys

from rmpss._options import Options
from rmpss._problem import encode_problem
from support import ROOT

LANGUAGES = ["csharp", "python", "r"]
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


@contextlib.contextmanager
def sleepers(address, seconds, count, **environment):
    """Gives a function that waits for each one's point and number of evaluations. Each run has its language's name."""
    problem = base64.b64encode(encode_problem(Options(space=2, max_evals=count)).SerializeToString()).decode()
    case = dict(problem=problem, terms=[[0.25, 1, 0, 0], [0, 0, 0, 0]], seconds=seconds, run_id="csharp")
    programs = [
        ([ROOT / "artifacts/dotnet/bin/Rmpss.CaseRunner/release/Rmpss.CaseRunner"], json.dumps(case)),
        ([sys.executable], PYTHON.format(seconds=seconds, count=count)),
        (["Rscript", "-"], R.format(seconds=seconds, count=count)),
    ]
    environment = os.environ | dict(RMPSS_SERVER=address, R_LIBS=str(ROOT / "artifacts/r-library"), **environment)
    pipes = dict(stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment)
    with contextlib.ExitStack() as stack:
        processes = []
        for command, program in programs:
            processes.append(process := stack.enter_context(subprocess.Popen(command, **pipes)))
            stack.callback(process.kill)
            process.stdin.write(program)
            process.stdin.close()
        yield lambda: [(answer["x"], answer["nfev"]) for answer in (json.load(each.stdout) for each in processes)]
