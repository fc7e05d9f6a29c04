"""The benchmarks' scores, on scripted solvers whose scores are known."""

import subprocess
import sys
from dataclasses import replace

import compare
import numpy as np
import pytest
from meter import measure, run
from problems import anytime

LINE = replace(anytime("line", "", lambda x: x[0], np.array([1.0, 0.0]), 0.0), budgets=(1, 2, 4))
TRACK = replace(LINE, is_anytime=False)


def trying(*firsts, answer=None):
    def solve(meter):
        meter.answer = answer
        for first in firsts:
            meter(np.array([first, 1 - first]))

    return solve


def test_an_anytime_run_notes_when_each_target_fell():
    outcome = measure(trying(0.5, 0.005, 0.9, 0.0005, 0.0), LINE)
    assert (outcome.scores, outcome.costs) == ([0, 25, 37.5], [1, 1, 2])


def test_only_an_anytime_run_ends_at_the_last_target():
    assert [len(run(trying(0.0, 0.5), problem, 4).values) for problem in (LINE, TRACK)] == [1, 2]


def test_a_track_scores_the_recommended_point():
    assert measure(trying(0.0, answer=np.array([0.05, 0.95])), TRACK).scores == [12.5] * 3


def test_without_a_recommendation_the_best_feasible_point_is_scored():
    bounded = replace(TRACK, constraints=lambda x: 0.001 - x[:1])
    assert measure(trying(0.0, 0.05, 0.005), bounded).scores == [0, 12.5, 25]


def test_a_point_outside_the_space_is_refused():
    with pytest.raises(AssertionError, match="outside the space"):
        measure(trying(1.5), LINE)


@pytest.mark.parametrize("suite, only", [("main", "corners-6"), ("costly", "corners-4")])
def test_one_command_scores_suites_and_tracks(suite, only):
    command = [sys.executable, compare.__file__, "adaptive", "--suite", suite, "--only", only, "--workers", "2"]
    header, row = subprocess.check_output(command, text=True).splitlines()
    assert header == f"| {suite} | multimodal | all |"
    assert row.startswith("| adaptive | ") and row.endswith(" / 100.0 |")
