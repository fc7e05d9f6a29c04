"""What `make check-commands` adds to the tests: the native archive by itself, and the report in a browser."""

import base64
import io
import json
import os
import re
import shutil
import subprocess
import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from service import chromium
from support import ROOT, rmpss_command

pytestmark = pytest.mark.native

PROBLEM = re.search(r"```toml\n(.*?)```", (ROOT / "docs/commands.md").read_text(), re.S)[1]
ENTER = 'mount -t proc proc "$0/proc" && mount --bind /dev/urandom "$0/dev/urandom" && exec chroot "$0" "$@"'
SIMULATE = r"""
#include <stdio.h>
#include <stdlib.h>
int main(int count, char **words) {
    double water = atof(words[1]) - 55, oil = atof(words[2]) - 25;
    printf("{\"yield\": %f, \"cost\": %f}\n", 80 - water * water / 90 - oil * oil / 70, (oil + 25) / 2.5);
}
"""


@pytest.fixture(scope="module")
def bare_machine(tmp_path_factory):
    """Runs a command under a root that has only the archive, the system libraries that it links, and a program."""
    root = tmp_path_factory.mktemp("machine")
    (archive,) = (ROOT / "artifacts/dist").glob(f"rmpss-server-linux-{os.uname().machine}.tar.gz")
    with tarfile.open(archive) as files:
        files.extractall(root)
    subprocess.run(["gcc", "-x", "c", "-", "-o", root / "simulate"], input=SIMULATE, text=True, check=True)
    for binary in [*(root / "rmpss-server").glob("*.so"), root / "rmpss-server/rmpss"]:
        for library in re.findall(r"(/\S+) \(0x", subprocess.check_output(["ldd", binary], text=True)):
            (root / library[1:]).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(library, root / library[1:])
    for folder in ("dev", "proc", "tmp"):
        (root / folder).mkdir()
    (root / "dev/urandom").touch()
    (root / "problem.toml").write_text(PROBLEM)

    def run(line):
        jail = ["unshare", "--map-root-user", "--pid", "--fork", "--mount", "sh", "-c", ENTER, root]
        environment = {"PATH": "/rmpss-server:/usr/bin:/usr/sbin", "RMPSS_STORE": "/runs.db"}
        done = subprocess.run([*jail, *line.split()], env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    run.root = root
    return run


def test_suggest_needs_only_the_archive(bare_machine):
    table = pd.read_csv(io.StringIO(bare_machine("rmpss suggest problem.toml results.csv --count 8")))
    assert (list(table), len(table)) == (["water", "oil", "soap", "temperature", "yield", "cost"], 8)

    table = table.assign(**{"yield": table.water / 2, "cost": table.oil / 4, "note": "20 °C"}).round(6)
    table.to_csv(bare_machine.root / "results.csv", sep=";", decimal=",", encoding="cp1252")
    table.to_excel(bare_machine.root / "results.xlsx")
    from_csv = bare_machine("rmpss suggest problem.toml results.csv --count 8 --append --report report.html")
    assert bare_machine("rmpss suggest problem.toml results.xlsx --count 8 --append") == from_csv
    assert "8 results, 8 under way" in bare_machine("rmpss check problem.toml results.xlsx")
    assert "8 results, 8 under way" in bare_machine("rmpss check problem.toml results.csv")


@pytest.mark.parametrize("flags", ["", "--run-id stored --workers 2"])
def test_run_needs_only_the_archive(bare_machine, flags):
    line = f"rmpss run problem.toml --max-evals 200 --json {flags} -- ./simulate {{water}} {{oil}}"
    result = json.loads(bare_machine(line))
    assert result["fun"] == pytest.approx(80, abs=0.1)
    assert result["nfev"] <= 200 and result["outputs"]["cost"] <= 12


def play(folder, names):
    """Three made-up plates, and the report on them."""
    rng, problem, results = np.random.default_rng(0), folder / "problem.toml", folder / "results.csv"
    rmpss_command("init", problem)
    problem.write_text(problem.read_text().replace('"water"', json.dumps(names[0])))
    for _ in range(3):
        rmpss_command("suggest", problem, results, "--count", 8, "--append")
        table = pd.read_csv(results)
        gaps = (table[names] - [58, 29, 13]) / [40, 45, 14]
        made_up = 20 + 60 * np.exp(-(gaps**2).sum(axis=1)) + rng.normal(0, 2, len(table))
        table.fillna({"yield": made_up.round(1)}).to_csv(results, index=False)
    rmpss_command("suggest", problem, results, "--count", 8, "--report", folder / "report.html")
    return (folder / "report.html").as_uri()


@pytest.mark.parametrize("name", ["water", "</text></svg><script>document.title='owned'</script>"])
def test_the_report_in_a_browser(tmp_path, name):
    def shown(selector):
        return browser.execute_script(f"return [...document.querySelectorAll('{selector}')].map(e => e.textContent)")

    with chromium() as browser:
        browser.get(play(tmp_path, [name, "oil", "soap"]))
        assert (browser.title, browser.get_log("browser")) == ("results.csv", [])
        assert shown("dt") == [name, "oil", "soap"]
        assert (len(shown("svg")), len(shown("circle")), len(shown("tbody tr"))) == (5, 48, 19)
        assert browser.execute_script("return performance.getEntriesByType('resource')") == []
        assert fits_a_phone_and_paper(browser)
        if name == "water" and (picture := os.environ.get("RMPSS_REPORT_PICTURE")):
            Path(picture).write_bytes(top_of(browser))


def fits_a_phone_and_paper(browser):
    widest = "return Math.max(...[...document.querySelectorAll('td,svg,p')].map(e => e.getBoundingClientRect().right))"
    fits = []
    for media, width in (("screen", 360), ("print", 718)):
        browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": media})
        metrics = {"width": width, "height": 760, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        fits.append(browser.execute_script(widest) <= width)
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {})
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    return all(fits)


def top_of(browser):
    """A picture of the page, down to the effects."""
    height = browser.execute_script("return document.querySelectorAll('section')[6].offsetTop")
    clip = {"x": 40, "y": 0, "width": 1085, "height": height, "scale": 1}
    shot = browser.execute_cdp_cmd("Page.captureScreenshot", {"clip": clip, "captureBeyondViewport": True})
    return base64.b64decode(shot["data"])
