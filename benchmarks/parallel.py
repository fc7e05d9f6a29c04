"""Usage: parallel.py [--workers 12] [--evals 3000]   Prints how much faster `workers` makes a slow function.

The function sleeps, so this measures the search's batches and the cost of sharing them out, and not the cores.
Each time includes starting the workers.
"""

import argparse
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

import rmpss

WEIGHTS = 50
SECONDS_PER_POINT = 0.02


def slow_function(spread: float) -> Callable[[NDArray[np.float64]], float]:
    """Each point sleeps for the usual time, give or take the share `spread` of it."""
    rng = np.random.default_rng(0)
    centre, scales = rng.dirichlet(np.ones(WEIGHTS)), rng.uniform(1, 10, WEIGHTS)

    def fun(w: NDArray[np.float64]) -> float:
        value = float(scales @ np.abs(w - centre) ** 1.5)
        time.sleep(SECONDS_PER_POINT * (1 + spread * np.sin(1e9 * value)))
        return value

    return fun


def timed(method: str, spread: float, evals: int, workers: int | None) -> tuple[float, rmpss.Result]:
    began = time.perf_counter()
    result = rmpss.minimize(
        slow_function(spread), WEIGHTS, method=method, max_evals=evals, workers=workers, progress=False
    )
    return time.perf_counter() - began, result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=12)
    parser.add_argument("--evals", type=int, default=3000)
    parser.add_argument("--uneven", action="store_true", help="sleep from 0 to 40 ms, and not always 20")
    arguments = parser.parse_args()
    rmpss.minimize(sum, 1)  # Starts the server, which would otherwise count against the first serial run.
    print(f"{WEIGHTS} weights, {1000 * SECONDS_PER_POINT:.0f} ms per point, {arguments.workers} workers")
    print("method    evals  batches  serial s  parallel s  speed-up")
    for method in ("rmpss", "adaptive"):
        serial, alone = timed(method, arguments.uneven, arguments.evals, None)
        parallel, shared = timed(method, arguments.uneven, arguments.evals, arguments.workers)
        if not np.array_equal(alone.x, shared.x):
            raise SystemExit(f"The workers changed the result of {method}.")
        times = f"{serial:9.1f} {parallel:11.2f} {serial / parallel:9.1f}"
        print(f"{method:8} {shared.nfev:6} {shared.nit:8} {times}", flush=True)


if __name__ == "__main__":
    main()
