"""Every Python, C#, shell and TOML snippet of the manual runs. The snippets of a page are one program."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from rmpss.v1.solver_pb2 import ErrorReason, Status
from support import ROOT, rmpss_command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LAB = ROOT / "docs/lab.md"
PROJECT = """<Project Sdk="Microsoft.NET.Sdk">
  <PropertyGroup>
    <OutputType>Exe</OutputType>
    <TargetFramework>net10.0</TargetFramework>
    <ImplicitUsings>enable</ImplicitUsings>
  </PropertyGroup>
  <ItemGroup><Reference Include="{folder}/*.dll" Exclude="{folder}/Rmpss.CaseRunner.dll" /></ItemGroup>
</Project>"""

NEEDS_CHECKOUT = re.compile(r"^(make|dotnet|Rscript|docker|\S*python3) ", re.M)


def snippets(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def programs(language):
    return [pytest.param("\n".join(found), id=page.name) for page in PAGES if (found := snippets(page, language))]


def scripts(need_checkout):
    def wanted(page):
        return [text for text in snippets(page, "sh") if bool(NEEDS_CHECKOUT.search(text)) == need_checkout]

    pages = [page for page in PAGES if page != LAB]
    return [pytest.param(page, "\n".join(found), id=page.name) for page in pages if (found := wanted(page))]


def run_shell(script, folder, home):
    """Without the arguments in brackets, which are optional. Nothing is installed or stored outside `home`."""
    path = [Path(os.environ["RMPSS_SERVER_BIN"]).parent, Path(sys.executable).parent, os.environ["PATH"]]
    environment = {**os.environ, "PATH": os.pathsep.join(map(str, path)), "RMPSS_STORE": str(home / "runs.db")}
    environment |= {"R_LIBS": f"{home}:{folder}/artifacts/r-library", "R_USER_DATA_DIR": str(home), "MPLBACKEND": "Agg"}
    script = (ROOT / "tests/python/manual.sh").read_text() + re.sub(r" \[[-A-Z][^\]\n]*\]", "", script)
    subprocess.run(["bash", "-c", script], cwd=folder, env=environment, stdin=subprocess.DEVNULL, check=True)


def save_problems(page, folder):
    """Each is saved under the name in its first line, or else as the problem of its place on the page."""
    for number, text in enumerate(snippets(page, "toml")):
        named = re.match(r"# (\S+\.toml)\n", text)
        path = folder / (named[1] if named else f"{number}.toml")
        path.write_text(text)
        yield path


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual") / "checkout"
    shutil.copytree(ROOT, folder, symlinks=True, ignore=shutil.ignore_patterns("artifacts", ".*_cache"))
    subprocess.run(["make", "build", "install-r"], cwd=folder, check=True)
    return folder


@pytest.mark.parametrize("program", programs("python"))
def test_python(program, server, tmp_path):
    (tmp_path / "page.py").write_text(program)
    environment = {**os.environ, "RMPSS_SERVER": server.address, "MPLBACKEND": "Agg"}
    environment["PYTHONPATH"] = str(ROOT / "clients/python/src")
    subprocess.run([sys.executable, "page.py"], cwd=tmp_path, env=environment, check=True)


@pytest.mark.parametrize("program", programs("csharp"))
def test_csharp(program, tmp_path):
    (tmp_path / "Page.cs").write_text(program)
    (tmp_path / "Page.csproj").write_text(PROJECT.format(folder=ROOT / "artifacts/dotnet/bin/Rmpss.CaseRunner/release"))
    subprocess.run(["dotnet", "run", "--disable-build-servers"], cwd=tmp_path, check=True)


@pytest.mark.parametrize("page, script", scripts(need_checkout=False))
def test_shell(page, script, tmp_path):
    for problem in save_problems(page, tmp_path):
        assert rmpss_command("check", problem).stderr == ""
    if "q3-budget" in script:
        script = f"store_run q3-budget\n{script}"
    run_shell(script, tmp_path, tmp_path)


def coating(resin, solvent, pigment, wax, heat):
    """The true strength and gloss. The strength peaks at 80, just outside the page's specification."""
    gaps = np.subtract([resin, solvent, pigment, wax, heat], [52, 21, 22, 5, 110]) / [40, 30, 25, 15, 60]
    return np.array([20 + 60 * np.exp(-gaps @ gaps), 84 - 1.2 * pigment + wax / 2])


def fill_in(path, rng):
    """As the page says: with a column of sample numbers, and with the amounts that the scale showed."""
    book = openpyxl.load_workbook(path)
    sheet = book.active
    if sheet["A1"].value != "sample":
        sheet.insert_cols(1)
        for number, cell in enumerate(sheet["A"]):
            cell.value = number or "sample"
    plate = list(sheet.rows)[-8:]
    assert len({row[5].value for row in plate}) == 1
    for _, *recipe, strength, gloss in plate:
        strength.value, gloss.value = (coating(*(cell.value for cell in recipe)) + rng.normal(0, 2, 2)).round(1)
        for cell in recipe[:4]:
            cell.value = round(cell.value + rng.uniform(-0.04, 0.04) * (cell.value > 0), 2)
    book.save(path)


def test_the_lab_campaign_ends_in_a_sound_decision(tmp_path, capfd):
    """Its commands need someone to make each plate in between."""
    rng = np.random.default_rng(0)
    assert [path.name for path in save_problems(LAB, tmp_path)] == ["coating.toml"]
    openpyxl.Workbook().save(tmp_path / "campaign.xlsx")
    for command in "".join(snippets(LAB, "sh")).splitlines():
        capfd.readouterr()
        run_shell(command, tmp_path, tmp_path)
        if "--append" in command:
            fill_in(tmp_path / "campaign.xlsx", rng)

    said = capfd.readouterr().err
    estimate, error, recipe = re.search(r"Best so far: strength (\S+) ± (\S+),.* at (.*)\.", said).groups()
    strength, gloss = coating(*map(float, re.findall(r"[\d.]+", recipe)))
    assert strength > 75 and gloss >= 60 and abs(float(estimate) - strength) < 3 * float(error) < 9
    assert "40 results." in said and "Outside the space" not in said and (tmp_path / "report.html").exists()
    numbers = [cell.value for cell in openpyxl.load_workbook(tmp_path / "campaign.xlsx").active["A"]]
    assert numbers == ["sample", *range(1, 41)]


@pytest.mark.slow
@pytest.mark.timeout(3600)
@pytest.mark.parametrize("page, script", scripts(need_checkout=True))
def test_shell_in_a_checkout(page, script, checkout, tmp_path, request, monkeypatch):
    monkeypatch.setenv("RMPSS_SERVER_BIN", str(checkout / "artifacts/bin/rmpss"))
    if "hurdat2.txt" in script:
        request.getfixturevalue("real_data")
        shutil.copy(Path(os.environ["RMPSS_TEST_DATA"], "hurricanes/storms.csv"), checkout / "hurdat2.txt")
    run_shell(script, checkout, tmp_path)


def test_every_status_and_error_has_its_advice():
    names = [name.removeprefix("STATUS_") for name in Status.keys()]
    names += [name.removeprefix("ERROR_REASON_") for name in ErrorReason.keys()]
    advice = (ROOT / "docs/troubleshooting.md").read_text()
    assert {name for name in names if f"`{name.lower()}`" not in advice} == {"UNSPECIFIED"}


def anchors_in(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    def exists(name, anchor):
        target = page.parent / name if name else page
        return target.exists() and (not anchor or anchor in anchors_in(target))

    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text())
    assert [link for link in links if not exists(*link)] == []
