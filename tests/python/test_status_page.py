"""What --http serves."""

import collections
import json
import shutil
import urllib.error
import urllib.request
import warnings

import numpy as np
import pytest

import rmpss
from service import DIRECT, chromium, eventually
from support import ROOT, Server, bowl

NAME = "<img src=x onerror=\"document.title='owned'\">"
WEIGHT = "</table><script>document.title='owned'</script>"


def status_of(url, method="GET", **headers):
    try:
        return DIRECT.open(urllib.request.Request(url, headers=headers, method=method)).status
    except urllib.error.HTTPError as error:
        return error.code


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def shown(browser):
    browser.get("about:blank")
    browser.get_log("browser")
    return lambda selector, part="textContent": browser.execute_script(
        f"return [...document.querySelectorAll('{selector}')].map(e => e.{part})"
    )


def rows(shown, table):
    return shown(f"{table} tbody tr", "innerText.split('\\t').map(cell => cell.trim())")


def click(browser, selector):
    browser.execute_script("document.querySelector(arguments[0]).click()", selector)


def test_a_study_shows_its_progress_its_trials_and_what_matters(browser, shown, tmp_path):
    with Server("--http", "127.0.0.1:0", store=tmp_path / "runs.db") as service:
        study = rmpss.Study(NAME, rmpss.Simplex([WEIGHT, "b", "c", "d"]), [0.7, 0.1, 0.1, 0.1], max_evals=30,
                            server=service.address)
        slow = study.ask()
        result = study.work(lambda w: (w[0] - 0.3) ** 2)
        browser.get(service.page)
        click(browser, "h2 a")
        eventually(lambda: shown(".trials"))
        assert (shown(".state"), shown("progress", "position")) == (["running"], [29 / 30])
        assert float(shown(".best")[0]) == pytest.approx(result.fun)
        [(trial, age, weights)] = rows(shown, ".trials")
        assert (trial, age[-2:]) == ("1", " s") and weights.startswith(f"{WEIGHT}\N{NO-BREAK SPACE}0.7, b")
        assert rows(shown, ".importance")[0][0] == WEIGHT

        study.tell(slow, 1.0)
        eventually(lambda: shown(".state") == ["max_evals"])
        assert "No trial is under way." in shown(".notice") and browser.title != "owned"


def test_the_page_follows_a_run_in_a_browser(browser, shown, tmp_path):
    def advance(batches):
        for _ in range(batches):
            solver.tell(np.sum((np.array(solver.ask()) - [0.7, 0.2, 0.1]) ** 2, axis=1))

    service = Server("--http", "127.0.0.1:0", store=tmp_path / "runs.db", RMPSS_TOKEN="secret")
    with service:
        browser.get(service.page.replace("//", "//anyone:secret@"))
        assert shown("main") == ["No runs yet."]

        solver = rmpss.Solver(rmpss.Simplex([WEIGHT, "b", "c"]), server=service.address, token="secret", run_id=NAME)
        advance(2)
        early = eventually(lambda: shown(".curve", "getAttribute('d')"))
        assert (shown("h2"), shown(".state")) == ([NAME], ["running"])

        advance(18)
        result = solver.stop()
        eventually(lambda: shown(".state") == ["stopped"])
        assert shown(".curve", "getAttribute('d')") != early
        assert shown(".curve", "getBBox().height") == [128]
        assert float(shown(".best")[0]) == pytest.approx(result.fun, rel=1e-9, abs=0)
        assert [cell.strip() for cell in shown("th, td") if cell.strip()] == [WEIGHT, "0.7", "b", "0.2", "c", "0.1"]
        assert (browser.title, browser.get_log("browser")) == ("rmpss runs", [])

        service.kill()
        eventually(lambda: "not answering" in shown("#link")[0])


@pytest.mark.parametrize("name", [NAME, "../..&person=b#c %41+\r\nSet-Cookie: é🙂\";"])
def test_a_run_has_a_page_and_exports_whatever_its_names(browser, shown, tmp_path, name):
    def fun(w):
        return {"cost": np.sum((w - [0.7, 0.2, 0.1]) ** 2), WEIGHT: w[1], "beyond": w[2], "note": 3}

    (tmp_path / "tokens").write_text("O'Neil:secret")
    flags = "--http", "127.0.0.1:0", "--tokens", tmp_path / "tokens"
    with Server(*flags, store=tmp_path / "runs.db", RMPSS_TOKEN="operator") as service:
        goal = dict(objective="cost", subject_to={WEIGHT: (None, 1), "beyond": (2, 3)}, max_evals=60, run_id=name)
        result = rmpss.minimize(fun, rmpss.Simplex(["a", NAME, "c"]), **goal, server=service.address, token="secret")
        browser.get(service.page.replace("//", "//anyone:operator@"))
        click(browser, "h2 a")

        printed = name.replace("\r\n", "\\u000d\\u000a")
        eventually(lambda: browser.title == f"{printed} - rmpss")
        assert shown("h2, .person, .message", "innerText") == [printed, "O'Neil", result.message]
        assert {row[0]: float(row[1]) for row in rows(shown, ".weights")} == pytest.approx(result.named, abs=1e-3)
        assert {row[0]: row[2:] for row in rows(shown, ".outputs")} == {
            "cost": ["", "", ""], WEIGHT: ["", "1", "met"], "beyond": ["2", "3", "missed by 1"], "note": ["", "", ""],
        }

        browser.execute_cdp_cmd("Browser.setDownloadBehavior", dict(behavior="allow", downloadPath=str(tmp_path)))
        for kind in ["csv", "json"]:
            click(browser, f"a[href^='export.{kind}']")
            (saved,) = eventually(lambda: list(tmp_path.glob(f"*.{kind}")))
            assert saved.read_text() == service.runs("export", name, "--person", "O'Neil", "--trace", "--format", kind)
        spent = collections.Counter(entry["strategy"] for entry in json.loads(saved.read_text())["evaluations"])
        assert {row[0]: int(row[1]) for row in rows(shown, ".strategies")} == spent
        assert browser.get_log("browser") == [] and not shown("img, main script")

        service.runs("delete", name, "--person", "O'Neil")
        eventually(lambda: "has no run" in shown("main")[0])


def test_a_frontier_is_plotted_and_listed(browser, shown, tmp_path):
    with Server("--http", "127.0.0.1:0", store=tmp_path / "runs.db") as service:
        goal = dict(minimize=[NAME], maximize=[WEIGHT], count=7, run_id="front", server=service.address)
        front = rmpss.frontier(lambda w: {NAME: w @ w, WEIGHT: w[0]}, 3, **goal)
        browser.get(service.page + "/run?id=front")
        listed = np.array(rows(shown, ".frontier"), float)
        assert listed.T == pytest.approx(np.array([range(1, 8), front.outputs[NAME], front.outputs[WEIGHT]]), rel=1e-5)
        assert shown(".frontier thead th", "innerText.trim()") == ["Point", NAME, WEIGHT]
        assert np.all(np.diff(shown(".dot", "getBBox().x")) > 0) and np.all(np.diff(shown(".dot", "getBBox().y")) < 0)
        assert shown(".weights caption") == [f"Weights with the best {NAME}"] and not shown("img, main script")


def test_an_equality_within_rounding_is_met_even_beside_a_bound_that_is_missed(browser, shown, tmp_path):
    goal = dict(objective="cost", subject_to={"level": (0.3, 0.3), "beyond": (2, None)}, max_evals=200)
    with Server("--http", "127.0.0.1:0", store=tmp_path / "runs.db") as service:
        def fun(w):
            return {"cost": w[1], "level": w[0] + 1e-12 * (abs(w[0] - 0.3) < 1e-13), "beyond": 1}

        result = rmpss.minimize(fun, 3, **goal, run_id="near", server=service.address)
        browser.get(service.page + "/run?id=near")
        assert 0 < abs(result.outputs["level"] - 0.3) < 1e-8
        assert {row[0]: row[4] for row in rows(shown, ".outputs")} == dict(cost="", level="met", beyond="missed by 1")


def test_a_curve_says_when_an_earlier_row_is_still_the_best(browser, shown, tmp_path):
    with Server("--http", "127.0.0.1:0", store=tmp_path / "runs.db") as service:
        for value in (-1, 99):
            call = dict(earlier=([[1, 0, 0, 0]], [value]), max_evals=3, run_id=f"{value}", server=service.address)
            rmpss.minimize(bowl, 4, **call)
            browser.get(f"{service.page}/run?id={value}")
            assert ("none has beaten the earlier rows" in shown("svg")[0]) == (value < 0)


def test_a_choice_is_shown_as_its_option(browser, shown, tmp_path):
    space = {"mix": rmpss.Simplex(["a"]), "vessel": rmpss.Choice(["jar", WEIGHT])}
    with Server("--http", "127.0.0.1:0", store=tmp_path / "runs.db") as service:
        rmpss.minimize(lambda x: float(x["vessel"] == "jar"), space, run_id="pick", server=service.address)
        browser.get(service.page + "/run?id=pick")
        assert rows(shown, ".weights") == [["vessel", WEIGHT, ""], ["mix.a", "1", ""]]


def test_a_run_of_the_first_release_has_a_page_that_credits_only_what_came_since(browser, shown, tmp_path):
    store = shutil.copy(ROOT / "tests/journals/format-1.db", tmp_path / "runs.db")
    with Server("--http", "127.0.0.1:0", store=store) as service:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rmpss.ResumeWarning)
            rmpss.minimize(bowl, 4, max_evals=90, run_id="foreign", server=service.address)
        browser.get(service.page + "/run?id=foreign")
        *since, before = rows(shown, ".strategies")
        stored = len(json.loads((ROOT / "tests/journals/format-1.json").read_text())["foreign"]["evaluations"])
        assert before == ["not recorded", f"{stored}", "", ""] and sum(int(row[1]) for row in since) == 90 - stored
        assert sum(float(row[3].rstrip("%")) for row in since) == pytest.approx(100, abs=0.3)
        assert shown(".curve", "getBBox().height") == [128]


def test_the_token_covers_the_page_but_not_health_or_metrics():
    with Server("--http", "127.0.0.1:0", RMPSS_TOKEN="secret") as service:
        paths = ["/", "/status.js", "/metrics/../", "/healthz", "/metrics"]
        assert [status_of(service.page + path) for path in paths] == [401, 401, 401, 200, 200]
        assert status_of(service.page, Authorization="Bearer wrong") == 401
        assert status_of(service.page, Authorization="Bearer secret") == 200
        assert status_of(service.page, "POST", Authorization="Bearer secret") == 405


def test_without_a_token_another_site_s_name_cannot_reach_the_page():
    with Server("--http", "127.0.0.1:0") as service:
        for host, status in [("localhost", 200), ("[::1]:80", 200), ("a.example", 403)]:
            assert status_of(service.page, Host=host) == status
