"""No value of a study is lost or counted twice, whichever worker or server dies and whichever reply goes missing."""

import contextlib
import itertools
import json
import os
import random
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

import rmpss
from service import eventually
from support import ROOT, Server, bowl

BUDGET = 160
NAMES = ["a", "b", "c", "d"]
PROBLEM = f"""max_evals = {BUDGET}
[space]
kind = "simplex"
weights = {json.dumps(NAMES)}
"""
PYTHON = """
import sys, time, rmpss
from support import bowl
study = rmpss.Study("shared")
with open(sys.argv[1], "a", buffering=1) as log:
    while trial := study.ask(lease=2):
        time.sleep(0.2)
        study.tell(trial, value := bowl(trial.x))
        log.write(f"{trial.id} {value!r}\\n")
"""
R = r"""
study <- rmpss::Study("shared")
while (!is.null(trial <- study$ask(lease = 2))) {
  Sys.sleep(0.2)
  study$tell(trial, value <- sum((trial$x - 1:4 / 10)^2))
  cat(sprintf("%d %.17g\n", as.integer(trial$id), value), file = commandArgs(TRUE), append = TRUE)
}
"""
AWK = 'BEGIN { system("sleep 0.2"); for (i = 1; i < 5; i++) sum += (ARGV[i] - i / 10) ^ 2; printf "%.17g\\n", sum }'


class Balancer(grpc.GenericRpcHandler):
    """Sends each call to any replica, and drops the reply to one in so many calls that succeeded."""

    def __init__(self, replicas, one_in):
        self.replicas, self.turns, self.dropped = replicas, itertools.cycle(range(one_in)), []
        self.chance = random.Random(0)

    def service(self, details):
        def relay(request, context):
            replica = self.chance.choice(self.replicas)
            with grpc.insecure_channel(replica.address, [("grpc.enable_http_proxy", 0)]) as line:
                try:
                    reply = line.unary_unary(details.method)(request)
                except grpc.RpcError as error:
                    context.set_trailing_metadata(error.trailing_metadata())
                    context.abort(error.code(), error.details() if error.trailing_metadata() else "Nobody answered.")
            if next(self.turns) == 0:
                self.dropped.append(details.method.rpartition("/")[2])
                context.abort(grpc.StatusCode.UNAVAILABLE, "The reply was lost.")
            return reply

        return grpc.unary_unary_rpc_method_handler(relay)

    @contextlib.contextmanager
    def listening(self):
        with ThreadPoolExecutor(16) as threads:
            listener = grpc.server(threads, [self])
            address = f"127.0.0.1:{listener.add_insecure_port('127.0.0.1:0')}"
            listener.start()
            try:
                yield address
            finally:
                listener.stop(None).wait()


class Crew:
    """A worker in each language, and `rmpss work`. All but that one log each value once it is acknowledged."""

    def __init__(self, folder, **environment):
        (folder / "problem.toml").write_text(PROBLEM)
        (folder / "worker.R").write_text(R)
        self.logs = {name: folder / f"{name}.log" for name in ("python", "r", "csharp")}
        runner = ROOT / "artifacts/dotnet/bin/Rmpss.CaseRunner/release/Rmpss.CaseRunner"
        work = [os.environ["RMPSS_SERVER_BIN"], "work", folder / "problem.toml", "--run-id", "shared"]
        self.commands = [
            [sys.executable, "-c", PYTHON, self.logs["python"]],
            ["Rscript", folder / "worker.R", self.logs["r"]],
            [runner, "work", "shared", self.logs["csharp"], "0.2"],
            [*work, "--", "awk", AWK, *(f"{{{name}}}" for name in NAMES)],
        ]
        self.environment = dict(os.environ, **environment, RMPSS_LEASE_SECONDS="2", R_LIBS=ROOT / "artifacts/r-library")
        self.processes = []

    def __enter__(self):
        self.processes = [self._start(command) for command in self.commands]
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.kill()
            process.wait()

    def replace(self, index):
        """Kills a worker, which may have ended well but must not have failed, and starts another."""
        self.processes[index].kill()
        assert self.processes[index].wait() in (0, -9), self.commands[index]
        self.processes[index] = self._start(self.commands[index])

    def acknowledged(self):
        lines = [line.split() for log in self.logs.values() if log.exists() for line in log.read_text().splitlines()]
        return [(int(trial), float(value)) for trial, value in lines]

    def _start(self, command):
        return subprocess.Popen(command, cwd=ROOT / "tests/python", env=self.environment, stdout=subprocess.DEVNULL)


def endure(study, crew, replicas, export):
    chance, kills = random.Random(3), [*range(4 + len(replicas))] * 2
    chance.shuffle(kills)
    eventually(lambda: all(log.exists() for log in crew.logs.values()))
    for count, victim in enumerate(kills):
        eventually(lambda: study.result.nfev >= count * 0.8 * BUDGET / len(kills))
        time.sleep(chance.uniform(0, 0.3))
        crew.replace(victim) if victim < 4 else replicas[victim - 4].restart()
    assert [process.wait() for process in crew.processes] == [0] * 4
    eventually(lambda: study.work(bowl).status == "max_evals")  # The last leases of those killed must run out.

    rows = json.loads(export("export", "shared", "--format", "json"))["evaluations"]
    values = {row["batch"]: row["value"] for row in rows}
    assert sorted(values) == [*range(1, BUDGET + 1)]
    assert len(rows) == len({tuple(row["point"]) for row in rows}) == BUDGET
    assert [row["value"] for row in rows] == pytest.approx([bowl(row["point"]) for row in rows], abs=1e-12)
    trials, acknowledged = zip(*crew.acknowledged())
    assert [values[trial] for trial in trials] == pytest.approx(acknowledged, abs=1e-12)
    assert (study.result.nfev, study.pending) == (BUDGET, []) and study.result.fun < 1e-5


def test_every_client_shares_a_study_through_two_replicas_that_die(database, tmp_path):
    with Server(store=database) as first, Server(store=database) as second:
        with (balancer := Balancer([first, second], one_in=9)).listening() as address:
            study = rmpss.Study("shared", rmpss.Simplex(NAMES), max_evals=BUDGET, server=address)
            with Crew(tmp_path, RMPSS_SERVER=address) as crew:
                endure(study, crew, [first, second], first.runs)
    assert {"AskTrials", "TellTrials"} <= {*balancer.dropped}


class PrivateServerOf:
    def __init__(self, crew, index):
        self.crew, self.index = crew, index

    def restart(self):
        """Its client must start another."""
        search = ["pgrep", "--parent", str(self.crew.processes[self.index].pid), "--full", "serve --embedded"]
        os.kill(int(eventually(lambda: subprocess.run(search, capture_output=True).stdout)), 9)


@pytest.mark.slow
def test_every_client_shares_a_study_through_private_servers_that_die(server, tmp_path):
    study = rmpss.Study("shared", rmpss.Simplex(NAMES), max_evals=BUDGET, server=server.address)
    with Crew(tmp_path, RMPSS_STORE=str(server.store)) as crew:
        endure(study, crew, [PrivateServerOf(crew, index) for index in range(4)], server.runs)


def test_a_lost_reply_is_asked_for_again_and_changes_nothing(server):
    with (balancer := Balancer([server], one_in=2)).listening() as address:
        for turn in range(3):
            study = rmpss.Study("s", 4, max_evals=6, server=address)
            kept, dropped = study.ask_batch(2)
            study.release(dropped)
            study.add(([dropped.x], [9.0]))
            study.tell(kept, turn)
    export = json.loads(server.runs("export", "s", "--format", "json"))
    assert [(row["batch"], row["value"]) for row in export["evaluations"]] == [(1, 0), (3, 1), (5, 2)]
    assert (len(export["added"]), export["overview"]["run"]["pending_trials"]) == (3, 0)
    assert {*balancer.dropped} == {"OpenStudy", "AskTrials", "ReleaseTrials", "AddResults", "TellTrials"}
