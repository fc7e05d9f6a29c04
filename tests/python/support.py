import contextlib
import os
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import numpy as np
import pytest

from rmpss.v1.solver_pb2 import SolveRequest, SolveResponse

ROOT = Path(__file__).parents[2]
FINE = {"step_threshold": 1e-7, "sparsity_threshold": 1e-7}
CENTRE = np.array([0.1, 0.2, 0.3, 0.4])


def bowl(w):
    return float(np.sum((w - CENTRE) ** 2))


def flat(x):
    return np.concatenate([np.atleast_1d(part) for part in x.values()], axis=-1) if isinstance(x, dict) else x


def quick_and_slow(count, quick):
    """Seeds for a test, of which only the first few run under `make test`."""
    return [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= quick)) for seed in range(count)]


def summary(result):
    """All that two runs must agree on to be the same."""
    history = [(nfev, fun, x.tolist()) for nfev, fun, x in result.history]
    return result.x.tolist(), result.fun, result.nfev, result.nit, result.status, history


class Diary:
    """A file that every process and thread can add lines to."""

    def __init__(self, path):
        self.path = path
        path.touch()

    def write(self, *words):
        with open(self.path, "a") as file:
            file.write(" ".join(map(str, words)) + "\n")

    def read(self):
        return self.path.read_text().splitlines()

    def wait_for(self, count):
        while len(self.read()) < count:
            time.sleep(0.005)


class Watched:
    """A function that remembers its calls."""

    def __init__(self, fun=bowl):
        self.fun, self.points, self.values = fun, [], []

    def __call__(self, x):
        point = flat(x).copy()
        value = self.fun(x)
        self.points.append(point)
        self.values.append(value)
        return value

    @property
    def repeats(self):
        return len(self.points) - len({tuple(point) for point in self.points})


@contextlib.contextmanager
def stand_in(solve):
    """The address of a server whose Solve is `solve(requests, context)`, for what a real one cannot be made to do."""
    handler = grpc.stream_stream_rpc_method_handler(solve, SolveRequest.FromString, SolveResponse.SerializeToString)
    with ThreadPoolExecutor(4) as executor:
        service = grpc.method_handlers_generic_handler("rmpss.v1.SolverService", {"Solve": handler})
        listener = grpc.server(executor, [service])
        port = listener.add_insecure_port("127.0.0.1:0")
        listener.start()
        try:
            yield f"127.0.0.1:{port}"
        finally:
            listener.stop(None).wait()


def rmpss_command(*arguments, **environment):
    command = [os.environ["RMPSS_SERVER_BIN"], *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", env=os.environ | environment, timeout=120)


class Server:
    """A real server on TCP, which keeps its port when started again. Its journal is `store`, else RMPSS_STORE."""

    def __init__(self, *arguments, store=None, **environment):
        self.store, self._environment = store, environment
        self._arguments = [*map(str, arguments), *(["--store", store] if store else [])]
        self.address = "127.0.0.1:0"

    def __enter__(self):
        self._log = tempfile.TemporaryFile("a+", encoding="utf-8")
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
        self._log.close()

    @property
    def log(self):
        self._log.seek(0)
        return self._log.read()

    def start(self):
        command = [os.environ["RMPSS_SERVER_BIN"], "serve", "--listen", self.address, *self._arguments]
        pipes = {"stdout": subprocess.PIPE, "stderr": self._log}
        self.process = subprocess.Popen(command, env=os.environ | self._environment, text=True, **pipes)
        self.address = self.process.stdout.readline().removeprefix("listening on ").strip()
        assert self.address, self.log
        if "--http" in self._arguments:
            self.page = self.process.stdout.readline().split()[-1]

    def kill(self):
        with self.process:
            self.process.kill()

    def restart(self):
        self.kill()
        self.start()

    def runs(self, *arguments):
        """The output of `rmpss runs`."""
        done = rmpss_command("runs", *arguments, "--server", self.address, **self._environment)
        assert done.returncode == 0, done.stderr
        return done.stdout
