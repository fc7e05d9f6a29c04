"""The worked frontier runs as a user would run it, and agrees with a linear programme."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import eye, hstack

import efficient_frontier
from support import ROOT


def least_shortfall(returns, least_mean):
    """Rockafellar and Uryasev's programme, in the weights, a threshold and each month's loss beyond it."""
    months, m = returns.shape
    costs, others = np.r_[np.zeros(m), 1, np.full(months, 20 / months)], np.zeros(months + 1)
    beyond = hstack([-returns, -np.ones((months, 1)), -eye(months)]).toarray()
    rows, caps = np.vstack([beyond, np.r_[-returns.mean(axis=0), others]]), np.r_[np.zeros(months), -least_mean]
    bounds = [(0, 0.5)] * m + [(None, None)] + [(0, None)] * months
    return linprog(costs, rows, caps, [np.r_[np.ones(m), others]], [1], bounds).fun


def test_the_points_lie_on_the_true_frontier(tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "clients/python/src"))
    output = subprocess.check_output([sys.executable, ROOT / "examples/efficient_frontier.py"], cwd=tmp_path, text=True)
    table = np.loadtxt(output.partition("\n\n")[2].splitlines()[1:])
    assert len(table) >= 25 and (tmp_path / "frontier.png").read_bytes().startswith(b"\x89PNG")
    returns = efficient_frontier.made_up_returns()
    for shortfall, mean in table[::7, -2:]:
        assert shortfall == pytest.approx(least_shortfall(returns, mean - 5e-4), abs=0.05)  # The table is rounded.
