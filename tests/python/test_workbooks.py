"""Workbooks as other programs write and read them, and appends that are cut short."""

import datetime
import os
import resource
import shutil
import subprocess
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from openpyxl.chart import LineChart, Reference
from openpyxl.styles import PatternFill
from openpyxl.worksheet.table import Table

from support import rmpss_command

NAMES = ["water", "oil", "soap"]
PROBLEM = f"""goal = "maximize"
objective = "yield"
[space]
kind = "simplex"
weights = {NAMES}
total = 100
step = {{ oil = 0.1, soap = 0.05 }}
"""
ROWS = [[50, 30, 20, 70], [20, 50, 30, 60], [10, 10, 80, 95], [60, 20, 20, 105]]
YELLOW = PatternFill("solid", fgColor="FFFF00")


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    (tmp_path / "desk").mkdir()
    monkeypatch.chdir(tmp_path / "desk")
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    Path("problem.toml").write_text(PROBLEM)


def suggest(*words):
    done = rmpss_command("suggest", "problem.toml", *words)
    assert done.returncode == 0, done.stderr
    return done


def recipes(done):
    return [[float(cell) for cell in line.split(",")[:3]] for line in done.stdout.splitlines()[1:]]


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def libreoffice(path, kind="xlsx"):
    """Opens a workbook, and saves it in the folder `saved`."""
    profile = f"-env:UserInstallation={(Path.cwd().parent / 'profile').as_uri()}"
    subprocess.run(["soffice", profile, "--headless", "--convert-to", kind, "--outdir", "saved", path], check=True)
    return Path("saved", path).with_suffix(f".{kind}")


def test_new_rows_are_like_the_old_and_nothing_else_changes():
    grams = "=2.5*Runs[[#This Row],[oil]]"
    rows = [[f"S-{k + 7:03}", *np.divide(row[:3], 100), row[3], grams] for k, row in enumerate(ROWS)]
    book = workbook([["sample", *NAMES, "yield", "grams"], *rows])
    sheet = book.active
    for cell in np.ravel(sheet["B2:D5"]):
        cell.number_format = "0.00%"
    sheet["A1"].fill = sheet["E5"].fill = YELLOW
    sheet.add_table(Table(displayName="Runs", ref="A1:F5"))
    book.create_sheet("Notes")["A1"] = "=1+1"
    book.create_chartsheet("Chart").add_chart(LineChart())
    book.save("results.xlsx")
    before = parts("results.xlsx")

    added = recipes(suggest("results.xlsx", "--count", 3, "--append"))

    changed = {name for name, content in parts("results.xlsx").items() if content != before[name]}
    assert changed == {"xl/workbook.xml", "xl/worksheets/sheet1.xml", "xl/tables/table1.xml"}
    sheet = openpyxl.load_workbook("results.xlsx").active
    after = [list(row) for row in sheet.iter_rows(min_row=2, values_only=True)]
    assert after[:4] == rows
    assert [[row[0], *row[4:]] for row in after[4:]] == [[f"S-0{k}", None, grams] for k in (11, 12, 13)]
    np.testing.assert_allclose([row[1:4] for row in after[4:]], np.divide(added, 100))
    assert (sheet["B8"].number_format, sheet["E8"].fill.fill_type, sheet["A1"].fill) == ("0.00%", None, YELLOW)
    assert sheet.tables["Runs"].ref == sheet.tables["Runs"].autoFilter.ref == "A1:F8"


def test_text_stays_text():
    names = ["=1+1", "@SUM(A1)", "<b>&amp;\\u001b_x0041_"]
    options = ["=cmd|' /c calc'!A1", "007", "1e3x", "-2"]
    weights = ", ".join(f'"{name}"' for name in names)
    Path("problem.toml").write_text(
        f'context.rig = "+A1"\n[space.mix]\nkind = "simplex"\nweights = [{weights}]\n'
        f'[space.way]\nkind = "choice"\noptions = {options}\n'
    )
    suggest("results.xlsx", "--count", 4, "--append")

    assert "4 under way" in suggest("results.xlsx", "--count", 4, "--append").stderr
    sheet = openpyxl.load_workbook("results.xlsx").active
    assert {cell.data_type for row in sheet for cell in row} == {"s", "n"}
    assert [cell.value for cell in sheet[1][:2]] == names[:2]
    assert {row[3:5] for row in sheet.iter_rows(min_row=2, values_only=True)} == {
        (option, "+A1") for option in [*options[:3], -2]
    }


def test_output_is_a_workbook_and_replaces_only_its_own():
    suggest("--count", 5, "--output", "next.xlsx")
    suggest("--count", 3, "--output", "next.xlsx")
    book = openpyxl.load_workbook("next.xlsx")
    assert (book.sheetnames, book.active.max_row) == (["Recipes"], 4)
    book.active["D2"] = 61.5
    book.save("next.xlsx")

    assert "on a new one, 'Recipes 2'" in suggest("--count", 2, "--output", "next.xlsx").stderr
    book = openpyxl.load_workbook("next.xlsx")
    assert (book["Recipes"]["D2"].value, book["Recipes 2"].max_row) == (61.5, 3)


@pytest.mark.parametrize("name", ["results.csv", "results.xlsx"])
def test_an_append_without_room_changes_nothing(name, tmp_path):
    suggest(name, "--append")
    before = Path(name).read_bytes()

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) + 10,) * 2)

    command = [os.environ["RMPSS_SERVER_BIN"], "suggest", "problem.toml", name, "--count", "8", "--append"]
    # The runtime would otherwise keep its compiled code in a file, which the limit forbids.
    environment = os.environ | {"DOTNET_EnableWriteXorExecute": "0"}
    done = subprocess.run(command, preexec_fn=limit, env=environment, capture_output=True, text=True)

    assert (done.returncode, done.stdout) == (1, "") and "is as it was" in done.stderr
    assert Path(name).read_bytes() == before
    assert sorted(path.name for path in tmp_path.rglob("*.*")) == ["problem.toml", name]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["results.csv", "results.xlsx"])
def test_a_killed_append_leaves_a_whole_file_and_no_other(name):
    started = time.monotonic()
    suggest(name, "--count", 4, "--append")
    usual = time.monotonic() - started
    command = [os.environ["RMPSS_SERVER_BIN"], "suggest", "problem.toml", name, "--count", "4", "--append"]
    for share in np.linspace(0.5, 1.5, 15):
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as append:
            time.sleep(share * usual)
            append.kill()
        assert sorted(os.listdir()) == ["problem.toml", name]
        assert int(suggest(name, "--count", 0).stderr.split(" under way")[0].split()[-1]) % 4 == 0


@pytest.mark.slow
@pytest.mark.skipif(os.geteuid() != 0, reason="Only root can act as two users.")
@pytest.mark.parametrize("name", ["results.csv", "results.xlsx"])
def test_a_colleague_s_append_keeps_the_owner_and_the_group(name):
    owner, colleague, lab = 61001, 61002, 61000
    with tempfile.TemporaryDirectory() as shared:
        os.chmod(shared, 0o755)
        shutil.copytree(Path(os.environ["RMPSS_SERVER_BIN"]).parent, f"{shared}/bin")
        problem, results = shutil.copy("problem.toml", shared), f"{shared}/{name}"
        suggest(results, "--append")
        os.chown(results, owner, lab)
        os.chmod(results, 0o660)

        command = [f"{shared}/bin/rmpss", "suggest", problem, results, "--append"]
        subprocess.run(command, user=colleague, group=colleague, extra_groups=[lab], cwd=shared, check=True)

        status = os.stat(results)
        assert (status.st_uid, status.st_gid, status.st_mode & 0o777) == (owner, lab, 0o660)
        assert "2 under way" in suggest(results).stderr


@pytest.mark.slow
def test_an_error_in_an_old_workbook_is_not_taken_for_an_empty_cell():
    workbook([[*NAMES, "yield"], *ROWS, [30, 30, 40, "=1/0"]]).save("results.xlsx")
    done = rmpss_command("suggest", "problem.toml", libreoffice("results.xlsx", "xls"))
    assert "row 6, column D ('yield'): '#DIV/0!' is not a number" in done.stderr


@pytest.mark.slow
def test_five_rounds_on_a_workbook_from_libreoffice():
    """The yield is a formula on a mass that is typed in. Each round ends as it would in the lab, with a save."""
    day = datetime.date(2026, 3, 1)
    rows = [[k - 1, day, *row[:3], row[3] / 50, f"=50*F{k}", f"=SUM(C{k}:E{k})"] for k, row in enumerate(ROWS, 3)]
    book = workbook([["Soap, second try"], ["sample", "made", *NAMES, "mass", "yield", "total"], *rows])
    chart = LineChart()
    chart.add_data(Reference(book.active, range_string="Sheet!G2:G40"), titles_from_data=True)
    book.active.add_chart(chart, "K2")
    book.create_sheet("Best")["A1"] = "=MAX(Sheet!G3:G40)"
    book.save("results.xlsx")

    for done in range(4, 24, 4):
        shutil.copy(libreoffice("results.xlsx"), "results.xlsx")
        before = parts("results.xlsx")
        assert f"{done} results." in suggest("results.xlsx", "--count", 4, "--append").stderr
        changed = {name for name, content in parts("results.xlsx").items() if content != before[name]}
        assert changed == {"xl/workbook.xml", "xl/worksheets/sheet1.xml"}
        assert f"{done} results, 4 under way" in suggest(libreoffice("results.xlsx"), "--count", 0).stderr

        book = openpyxl.load_workbook("results.xlsx")
        assert len(book["Sheet"]._charts) == 1
        for row in book["Sheet"].iter_rows(min_row=done + 3):
            row[5].value = round(3 - ((row[2].value - 55) / 50) ** 2, 2)
        book.save("results.xlsx")

    saved = libreoffice("results.xlsx")
    formulas, values = openpyxl.load_workbook(saved), openpyxl.load_workbook(saved, data_only=True)
    assert formulas["Sheet"]._charts[0].series[0].val.numRef.f == "Sheet!$G$3:$G$40"
    assert [cell.value for cell in formulas["Sheet"][26][6:8]] == ["=50*F26", "=SUM(C26:E26)"]
    table = np.array([row[:1] + row[5:8] for row in values["Sheet"].iter_rows(min_row=3, values_only=True)])
    np.testing.assert_allclose(table.T, [range(2, 26), table[:, 1], 50 * table[:, 1], [100] * 24])
    assert values["Best"]["A1"].value == table[:, 2].max()
