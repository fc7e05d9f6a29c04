import os
import subprocess
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[2]
FINE = {"step_threshold": 1e-7, "sparsity_threshold": 1e-7}
CENTRE = np.array([0.1, 0.2, 0.3, 0.4])


def bowl(w):
    return float(np.sum((w - CENTRE) ** 2))


def flat(x):
    return np.concatenate(list(x.values()), axis=-1) if isinstance(x, dict) else x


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


class Server:
    def __enter__(self):
        command = [os.environ["RMPSS_SERVER_BIN"], "serve", "--listen", "127.0.0.1:0"]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
        self.address = self.process.stdout.readline().removeprefix("listening on ").strip()
        return self

    def __exit__(self, *_):
        with self.process:
            self.process.kill()
