"""What a fresh install must be able to do: find known weights, here and on worker processes."""

import sys

import numpy as np

import rmpss

best = np.array([0.1, 0.2, 0.3, 0.4])
serial, parallel = (rmpss.minimize(lambda w: np.sum((w - best) ** 2), 4, workers=count) for count in (None, 2))
if not (serial.success and np.allclose(serial.x, best, atol=1e-4) and np.array_equal(serial.x, parallel.x)):
    sys.exit(f"Expected {best} twice, but got\n{serial}\nand\n{parallel}")
print(f"found {serial.x.round(4)} in {serial.nfev} evaluations")
