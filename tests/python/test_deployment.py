"""The parts of docker-compose.yml as plain processes, with its settings and only the addresses changed."""

import contextlib
import json
import re
import shutil
import subprocess
import urllib.parse

import numpy as np
import yaml

import rmpss
from service import DIRECT, Postgres, chromium, eventually, free_port, running, viewer_executable
from support import ROOT, Server, Watched, rmpss_command

TRACE = "4bf92f3577b34da6a3ce929d0e0e4736"
TOKEN = "a-token-for-the-stack"


def fetch(url):
    with contextlib.suppress(OSError):
        return DIRECT.open(url).read().decode()


def test_the_alerts_fire_when_they_should():
    subprocess.run(["promtool", "test", "rules", ROOT / "deploy/alerts.test.yml"], check=True)


def test_the_stack_stores_scrapes_and_traces_a_run(tmp_path, monkeypatch):
    monkeypatch.setenv("RMPSS_TOKEN", TOKEN)
    monkeypatch.delenv("VIEWER_TOKEN", raising=False)
    monkeypatch.setenv("TRACEPARENT", f"00-{TRACE}-00f067aa0ba902b7-01")
    parts = yaml.safe_load(subprocess.check_output(["docker-compose", "config"], cwd=ROOT))["services"]
    database = parts["postgres"]["environment"]
    postgres = Postgres(database["POSTGRES_USER"], database["POSTGRES_PASSWORD"])
    ports = {"5432": postgres.port} | {port: free_port() for port in ["8080", "9090", "18888", "18889"]}

    def here(text):
        return re.sub(r"[\w.]+:(\d{4,5})", lambda address: f"127.0.0.1:{ports[address[1]]}", text)

    def settings(part):
        return {name: here(value) for name, value in parts[part]["environment"].items()}

    def query(expression):
        answer = fetch(here("http://prometheus:9090/api/v1/query?query=") + urllib.parse.quote(expression))
        return answer and [float(series["value"][1]) for series in json.loads(answer)["data"]["result"]]

    shutil.copytree(ROOT / "deploy/prometheus", tmp_path, dirs_exist_ok=True)
    (tmp_path / "prometheus.yml").write_text(here((tmp_path / "prometheus.yml").read_text()).replace("15s", "1s"))
    prometheus = ["prometheus", "--config.file=prometheus.yml", "--storage.tsdb.path=data"]
    server = settings("rmpss")
    with contextlib.ExitStack() as stack:
        viewer = viewer_executable()
        folders = dict(HOME=str(tmp_path), ASPNETCORE_CONTENTROOT=str(viewer.parent))
        stack.enter_context(running([viewer], tmp_path, **settings("viewer"), **folders))
        stack.enter_context(running([*prometheus, here("--web.listen-address=prometheus:9090")], tmp_path))
        stack.enter_context(postgres).new_store(database["POSTGRES_DB"])
        http = [here(argument) for argument in parts["rmpss"]["command"][-2:]]
        service = stack.enter_context(Server(*http, **server))
        assert rmpss_command("health", "--server", service.address, RMPSS_TOKEN="").stdout == "serving\n"
        eventually(lambda: fetch(here("http://viewer:18888/login")))

        watched = Watched(lambda w: np.nan if w[0] > 0.6 else w[1])
        rmpss.minimize(watched, 3, method="rmpss", max_evals=25, server=service.address, run_id="quarterly")

        eventually(lambda: query("sum(rmpss_runs_ended_total)") == [1] and query("rmpss_evaluations_total") == [25])
        assert query("rmpss_failed_points_total") == [np.isnan(watched.values).sum()] != [0]
        assert query("rmpss_solver_time_seconds_total > 0 and rmpss_client_wait_time_seconds_total > 0")
        for metric in set(re.findall(r"rmpss_\w+", (tmp_path / "alerts.yml").read_text())):
            assert query(metric), f"an alert uses {metric}, which is not served"
        assert "quarterly" not in fetch(service.page + "/metrics")

        service.process.terminate()  # Which sends what is still waiting to be exported.
        service.process.wait()
        browser = stack.enter_context(chromium())
        log = (tmp_path / "log").read_text()
        assert TOKEN not in log + str(parts["viewer"])
        browser.get(here("http://viewer:18888") + re.search(r"/login\?t=\w+", log)[0])
        for page, words in [(f"traces/detail/{TRACE}", "rmpss.run"), ("structuredlogs", "has run 'quarterly'")]:
            browser.get(here(f"http://viewer:18888/{page}"))
            eventually(lambda: words in browser.execute_script("return document.body.innerText"))
        assert rmpss_command("health", "--server", service.address).returncode == 1
