"""What a fresh install must be able to do: find known weights, here and on workers, and resume a stored run."""

import os
import sys
import tempfile

import numpy as np

import rmpss

best = np.array([0.1, 0.2, 0.3, 0.4])
calls = []


def fun(w):
    calls.append(w)
    return np.sum((w - best) ** 2)


with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:  # Windows keeps an open file.
    os.environ["RMPSS_STORE"] = os.path.join(folder, "runs.db")
    parallel = rmpss.minimize(fun, 4, workers=2)
    serial = rmpss.minimize(fun, 4, run_id="main job")
    calls.clear()
    resumed = rmpss.minimize(fun, 4, run_id="main job")

if not (serial.success and np.allclose(serial.x, best, atol=1e-4) and np.array_equal(serial.x, parallel.x)):
    sys.exit(f"Expected {best} twice, but got\n{serial}\nand\n{parallel}")
if len(calls) != 1 or not np.array_equal(serial.x, resumed.x):
    sys.exit(f"Resuming took {len(calls)} evaluations, and gave\n{resumed}")
print(f"found {serial.x.round(4)} in {serial.nfev} evaluations")
