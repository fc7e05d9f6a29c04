"""A user's program, written against the second release. It is never changed, and what it prints does not depend on
the default search or the model, which are free to improve."""

import dataclasses
import json

import numpy as np
import pandas as pd
import scipy.optimize

import rmpss

IDEAL = np.array([0.125, 0.375, 0.5])
PUBLISHED = {"method": "rmpss", "options": {"step_threshold": 0.1, "later_decay": 2}}
CHANNELS = rmpss.Simplex(["tv", "web", "print"])
PINNED = rmpss.Simplex(3, lower=[0.25, 0.25, 0.5], upper=[0.25, 0.25, 0.5])


def loss(w):
    return float(np.sum((w - IDEAL) ** 2))


def outputs(w):
    return {"loss": loss(w), "cost": float(w @ [1, 2, 4])}


def fails_late(w, calls=iter(range(9))):
    next(calls)
    return loss(w)


def show(result):
    print(result.x, result.fun, result.fun_error, result.outputs, result.nfev, result.success, result.status)
    print(len(result.evaluations), result.evaluations.values[:3], list(result.evaluations.outputs))


published = rmpss.minimize(loss, CHANNELS, [0.25, 0.25, 0.5], **PUBLISHED)
show(published)
print(published.evaluations.to_frame().head(3).to_csv())
show(rmpss.maximize(lambda rows: rows[:, 0], 40, vectorized=True, method="rmpss", max_evals=50))

try:
    rmpss.minimize(fails_late, 3, run_id="resumed", **PUBLISHED)
except StopIteration as error:
    show((stopped := error).rmpss_result)
show(rmpss.minimize(loss, 3, run_id="resumed", **PUBLISHED))

# A space of one point leaves no search a say.
named = rmpss.minimize(outputs, PINNED, objective="loss", subject_to={"cost": (None, 3)}, run_id="named")
show(named)
print(*repr(named).splitlines()[1:], sep="\n")
print(json.loads(json.dumps(dataclasses.asdict(named), default=np.ndarray.tolist))["outputs"])
show(rmpss.minimize(outputs, PINNED, objective="loss", subject_to={"cost": (None, 3)}, run_id="named"))
show(rmpss.maximize(outputs, PINNED, objective="loss", subject_to={"cost": (None, 2)}))

with rmpss.Solver(PINNED, objective="cost", run_id="asked") as solver:
    while points := solver.ask():
        solver.tell(pd.DataFrame([outputs(x) for x in points]))
show(solver.result)

try:
    rmpss.minimize(loss, 3, noise=-1)
except rmpss.InvalidProblem as error:
    print((refusal := error).reason)

# From here on, the search picks the points.
space = rmpss.Space(
    {
        "held": rmpss.Simplex(["stocks", "bonds", "gold"], lower=-0.25,
                              limits=[rmpss.Turnover([0.5, 0.25, 0.25], 0.5), rmpss.Gross(1.25, name="gross")]),
        "lots": rmpss.Simplex(3, total=8, step=[1, 2, 1], smallest_nonzero=[2, 2, 1], limits=rmpss.Count(upper=2)),
        "oven": rmpss.Box({"heat": 100, "minutes": 1}, {"heat": 200, "minutes": 64}, step={"heat": 10},
                          log={"minutes": True}),
        "salt": rmpss.Choice(["none", "sea", "rock"]),
    },
    limits=rmpss.Limit({"held": {"gold": 1}, "lots": [0.125, 0, 0]}, upper=1),
)
start = {"held": [0.5, 0.25, 0.25], "lots": [2, 6, 0], "oven": {"heat": 150, "minutes": 8}, "salt": "sea"}
mixed = rmpss.minimize(lambda x: x["oven"][0], space, start, max_evals=1)
print(mixed.evaluations.to_frame().round(9).to_csv())

noisy = rmpss.minimize(outputs, CHANNELS, objective="loss", subject_to={"cost": (None, 3)}, noise=0.01, batch_size=4,
                       max_evals=12)
print(noisy.nfev, noisy.nit, noisy.status, noisy.fun_error > 0, list(noisy.outputs), noisy.evaluations)

front = rmpss.frontier(outputs, CHANNELS, minimize=["loss", "cost"], count=3, max_evals=60)
print(front.minimize, front.maximize, 1 <= len(front) <= 3, front.nfev <= 60, list(front.to_frame()))

table = published.evaluations.to_frame().rename(columns={"value": "loss"}).eval("cost = tv + 2 * web + 4 * print")
bounded = {"objective": "loss", "subject_to": {"cost": (None, 2.75)}}
later = rmpss.minimize(outputs, CHANNELS, earlier=table, max_evals=3, **bounded)
print(later.nfev, later.status, later.fun <= table.query("cost <= 2.75")["loss"].min(), later.outputs["cost"] <= 2.75)

plan = rmpss.suggest(CHANNELS, table, 2, noise=False, pending=[[0.5, 0.5, 0]], remaining=10, **bounded)
print(plan.points.shape, plan.named, plan.fun, plan.outputs, list(plan.to_frame()))

found = scipy.optimize.minimize(
    loss, [0.25, 0.25, 0.5], method=rmpss.scipy_method, bounds=[(0, 1)] * 3,
    constraints=[{"type": "eq", "fun": lambda w: w.sum() - 1}, {"type": "ineq", "fun": lambda w: 0.375 - w @ w}],
)
print(found.success, found.x @ found.x <= 0.375, round(found.fun, 3), found.jac.shape)
