"""What a person at a terminal or in a notebook meets: the bar, the repr, the plot and an event loop."""

import asyncio
import io
import math
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure

import rmpss
from support import bowl


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize("progress, stream, is_long, shows", [
    (None, Terminal, True, True),
    (None, Terminal, False, False),
    (None, io.StringIO, True, False),
    (False, Terminal, True, False),
    (True, io.StringIO, False, True),
])
def test_when_the_bar_shows(monkeypatch, progress, stream, is_long, shows):
    monkeypatch.setattr(sys, "stderr", stream())
    monkeypatch.setattr("rmpss._drive._QUIET_SECONDS", 0 if is_long else 1e6)
    result = rmpss.minimize(bowl, 4, max_evals=30, progress=progress)
    last = sys.stderr.getvalue().rpartition("\r")[2]
    assert "30/30" in last and f"best={result.fun:.8g}" in last if shows else last == ""


def test_the_repr_of_many_weights_shows_the_largest():
    result = rmpss.maximize(lambda w: w[-1], rmpss.Simplex([f"w{k}" for k in range(99)]), method="rmpss", target=1)
    lines = repr(result).splitlines()
    assert lines[1:4] == [" success: True", "  status: target", "     fun: 1.0"]
    assert lines[4].startswith("       x: {'w98': 1, 'w0': 0,") and lines[4].endswith("and 79 more}")


def draw(result):
    figure = Figure()
    axes = result.plot(figure.subplots(1, 2))
    figure.savefig(io.BytesIO())
    return axes


def test_the_plot_shows_the_history_and_the_weights():
    space = {"mix": rmpss.Simplex(["tv", "web"], upper={"tv": 0.25}), "rest": 1}
    result = rmpss.maximize(lambda x: x["mix"][0], space, {"mix": [0, 1]}, method="rmpss")
    convergence, weights = draw(result)
    assert convergence.lines[0].get_xydata()[[0, -1]].tolist() == [[1, 0], [result.nfev, 0.25]]
    assert [label.get_text() for label in weights.get_yticklabels()] == ["mix: tv", "mix: web", "rest[0]"]
    assert [bar.get_width() for bar in weights.patches] == [0.25, 0.75, 1]


def test_the_plot_of_many_weights_and_no_finite_value():
    convergence, weights = draw(rmpss.minimize(lambda w: math.nan, 40, np.arange(40) / 780, max_evals=1))
    assert (convergence.get_title(), weights.get_title()) == ("No finite value", "the 20 largest of 40 weights")
    assert weights.get_yticklabels()[0].get_text() == "x[39]"


def test_inside_a_running_event_loop_and_on_its_threads():
    def solve(workers=None):
        return rmpss.minimize(bowl, 4, max_evals=50, workers=workers).x.tolist()

    async def cell():
        return [solve(), solve(2), *await asyncio.gather(asyncio.to_thread(solve), asyncio.to_thread(solve, 2))]

    assert asyncio.run(cell()) == [solve()] * 4


def test_a_plain_run_imports_nothing_optional():
    code = "import sys, rmpss; rmpss.minimize(sum, 2, max_evals=3).evaluations.points"
    code += "; rmpss.suggest(2, ([[0, 1]], [None])); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"cloudpickle", "distributed", "matplotlib", "pandas", "scipy", "tqdm"}.intersection(modules)
    assert not {"rmpss._plots", "rmpss._worker"}.intersection(modules)


def test_grpc_loads_only_while_the_server_starts():
    subprocess.run([sys.executable, "-c", "import sys, rmpss; assert 'grpc' not in sys.modules"], check=True)
