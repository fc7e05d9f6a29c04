"""A user's program, written against the first release. It is never changed, and what it prints does not depend on
the default search, which is free to improve."""

import dataclasses
import json
import warnings

import numpy as np
import pandas as pd
import scipy.optimize

import rmpss

IDEAL = np.array([0.125, 0.375, 0.5])
PUBLISHED = {"method": "rmpss", "options": {"step_threshold": 0.1, "later_decay": 2}}


def loss(w, scale=1.0):
    return scale * float(np.sum((w - IDEAL) ** 2))


def fails_late(w, calls=iter(range(9))):
    next(calls)
    return loss(w)


def show(result):
    print(result.x, result.fun, result.nfev, result.nit, result.success, result.status, result.named)
    print([(nfev, fun) for nfev, fun, _ in result.history])


result = rmpss.minimize(loss, rmpss.Simplex(["tv", "web", "print"]), [0.25, 0.25, 0.5], args=(2.0,), **PUBLISHED)
show(result)
print(*repr(result).splitlines()[1:], sep="\n")
print(json.loads(json.dumps(dataclasses.asdict(result), default=np.ndarray.tolist))["x"])
show(rmpss.Result(result.x, 1.0, 2, 3, True, "converged", "Made by hand.", [], None))

show(rmpss.maximize(lambda rows: rows[:, 0], 40, vectorized=True, method="rmpss", max_evals=100))
show(rmpss.minimize(loss, 3, target=0.01, **PUBLISHED))
show(rmpss.minimize(loss, 3, callback=lambda so_far: so_far.nit == 2, **PUBLISHED))

assets, caps = pd.Index(["stocks", "bonds", "gold"]), pd.Series({"gold": 0.25, "stocks": 0.5})
space = {
    "held": rmpss.Simplex(assets, upper=caps, limits=[rmpss.Limit([0, 1, 1], lower=0.5)]),
    "lots": rmpss.Simplex(3, total=8, at_most=True, prices=[1, 2, 4], step=1, max_nonzero=2, smallest_nonzero=1),
    "box": rmpss.Box(0, [1, 2]),
    "hull": rmpss.Hull([[0.0], [2.0]]),
    "turn": rmpss.Sphere(2),
}
start = {"held": [0.5, 0.25, 0.25], "lots": [2, 0, 1], "box": [0.5, 1], "hull": [1], "turn": [0, 1]}
labelled = rmpss.minimize(lambda x: x["box"][1], space, start, max_evals=1, max_seconds=600, seed=7)
print(labelled.x["held"].to_dict(), labelled.x["lots"], labelled.fun, labelled.status)

with warnings.catch_warnings(record=True) as heard:
    warnings.simplefilter("always", rmpss.StartWarning)
    rmpss.minimize(loss, 3, [4, 0, 0], max_evals=1)
print([warning.category.__name__ for warning in heard if warning.category is rmpss.StartWarning])

try:
    rmpss.minimize(loss, rmpss.Simplex(3, lower=0.5))
except rmpss.InvalidProblem as error:
    print((refusal := error).reason)

try:
    rmpss.minimize(fails_late, 3, run_id="resumed", **PUBLISHED)
except StopIteration as error:
    show(error.rmpss_result)
show(rmpss.minimize(loss, 3, run_id="resumed", **PUBLISHED))

with rmpss.Solver(3, maximize=True, max_evals=12, run_id="asked", **PUBLISHED) as solver:
    while points := solver.ask():
        solver.tell([-loss(x) for x in points[1:]], 1)
        solver.tell(np.nan, 0)
show(solver.result)

found = scipy.optimize.minimize(
    loss, [0.25, 0.25, 0.5], method=rmpss.scipy_method, bounds=[(0, 1)] * 3,
    constraints={"type": "eq", "fun": lambda w: w.sum() - 1}, options=PUBLISHED,
)
print(found.x, found.fun, found.success, found.status, found.nit)
