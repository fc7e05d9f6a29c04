"""The worked lab campaign runs as a user would run it."""

import re
import subprocess
import sys

import pandas as pd
import pytest

import lab_campaign
from support import ROOT
from user_cases import Weights

HEADER = "day,wax,resin,solvent,pigment,strength\n"
ROWS = "Mon,5,50,25,20,78\nMon,0,100,0,0,failed\nTue,10,30,50,10,31\nTue,2,40,18,40,52\n"


def test_five_weeks_find_a_strong_recipe_and_estimate_it_honestly(tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "clients/python/src"))
    output = subprocess.check_output([sys.executable, ROOT / "examples/lab_campaign.py"], cwd=tmp_path, text=True)
    estimate, error, truth = map(float, re.search(r"Week 5: .* at (\S+) ± (\S+); truly (\S+)", output).groups())
    assert truth > 77 and abs(estimate - truth) < 3 * error < 9  # The best is 80, and a reading is off by about 2.
    recipes = pd.read_csv(tmp_path / "made_up_campaign.csv")[lab_campaign.INGREDIENTS].to_numpy()
    Weights(4, total=100, step=0.5, lower=[20, 0, 0, 0], upper=[100, 100, 45, 15]).check(recipes)
    assert len(recipes) == 40 and (tmp_path / "lab.png").read_bytes().startswith(b"\x89PNG")


def test_a_row_without_a_strength_is_under_way(tmp_path):
    (path := tmp_path / "table.csv").write_text(HEADER + ROWS)
    first = lab_campaign.next_plate(path)
    plate = first.to_frame().assign(day="Wed", strength=None)[HEADER.strip().split(",")]
    plate.to_csv(path, mode="a", header=False, index=False)
    second = lab_campaign.next_plate(path)
    assert second.fun == first.fun and not {*map(tuple, first.points)} & {*map(tuple, second.points)}


@pytest.mark.parametrize("text, words", [
    (HEADER.replace("strength", "result") + ROWS, 'needs a column "strength"'),
    (HEADER + ROWS.replace("31", "weak"), "row 3 of column 'strength' is 'weak'"),
], ids=["no strength", "a word"])
def test_a_bad_table_is_refused_and_left_alone(tmp_path, monkeypatch, text, words):
    (path := tmp_path / "table.csv").write_text(text)
    monkeypatch.setattr(sys, "argv", ["lab_campaign.py", str(path)])
    with pytest.raises(SystemExit, match=words):
        lab_campaign.main()
    assert path.read_text() == text
