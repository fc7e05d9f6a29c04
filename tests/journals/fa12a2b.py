"""The runs in fa12a2b.db, and how that release's client and server made it and fa12a2b.json, once:

    python3 fa12a2b.py

Never make them again: they stand for what users have.
"""

import json
import math
import os
import random
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from functools import partial

import rmpss

SPACE = {"mix": rmpss.Simplex(["water", "oil", "soap"]), "salt": rmpss.Choice(["none", "sea", "rock"])}
BOUNDED = {"objective": "loss", "subject_to": {"cost": (None, 1.9)}}
EARLIER = {"mix.water": [0.5, 0.2], "mix.oil": [0.3, 0.2], "mix.soap": [0.2, 0.6], "salt": ["sea", "rock"],
           "loss": [0.26, 0.15], "cost": [1.7, 2.4]}


def measure(x, noise=0.0):
    """Too much water fails."""
    water, oil, soap = x["mix"].tolist()
    loss = (water - 0.1) ** 2 + (oil - 0.3) ** 2 + (soap - 0.5) ** 2 + {"none": 0.1, "rock": 0.05}.get(x.get("salt"), 0)
    return math.nan if water > 0.8 else {"loss": loss + random.gauss(0, noise), "cost": water + 2 * oil + 3 * soap}


def loss(x, noise=0.0):
    return outputs["loss"] if isinstance(outputs := measure(x, noise), dict) else outputs


# The entry point, the function, the other arguments, and how many values the unfinished run has.
PROBLEMS = {
    "exact": (rmpss.minimize, measure, BOUNDED | {"max_evals": 30}, 17),
    "slopes": (rmpss.minimize, measure, BOUNDED | {"max_evals": 300, "space": {"mix": SPACE["mix"]}}, 14),
    "earlier": (rmpss.minimize, measure, BOUNDED | {"max_evals": 16, "earlier": EARLIER}, 9),
    "frontier": (rmpss.frontier, measure, {"minimize": ["loss", "cost"], "count": 4, "max_evals": 40}, 23),
    "noisy": (rmpss.minimize, partial(measure, noise=0.01), BOUNDED | {"max_evals": 24, "noise": True}, 15),
    "plates": (rmpss.minimize, partial(loss, noise=0.01), {"max_evals": 20, "noise": 0.01, "batch_size": 4}, 10),
}


def run(name, fun, **more):
    """`name` is that of a problem, a hyphen, and how the run was left."""
    solve, _, settings, _ = PROBLEMS[name.partition("-")[0]]
    return solve(fun, run_id=name, **{"space": SPACE} | settings | more)


def flat(x):
    """As a point is exported."""
    return [*x["mix"].tolist(), *(x[name] for name in x if name != "mix")]


def answer(result):
    """What a finished run must give again."""
    common = {"nfev": result.nfev, "nit": result.nit, "status": result.status, "success": result.success}
    if isinstance(result, rmpss.Front):
        outputs = {name: column.tolist() for name, column in result.outputs.items()}
        return common | {"points": list(map(flat, result.points)), "outputs": outputs}
    history = [[step.nfev, step.fun] for step in result.history]
    found = {"x": result.named, "fun": result.fun, "fun_error": result.fun_error, "outputs": result.outputs}
    return common | found | {"history": history}


def kill_midway(problem):
    _, fun, _, count = PROBLEMS[problem]
    left = iter(range(count))

    def doomed(x):
        if next(left, None) is None:
            os._exit(0)
        time.sleep(0.3)  # So slow a value is on disk before the next is begun.
        return fun(x)

    run(f"{problem}-killed", doomed)


def record():
    binary, store = os.environ["RMPSS_SERVER_BIN"], "fa12a2b.db"
    command = [binary, "serve", "--listen", "127.0.0.1:0", "--store", store]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        os.environ["RMPSS_SERVER"] = server.stdout.readline().split()[-1]
        finished = {f"{name}-finished": fun for name, (_, fun, _, _) in PROBLEMS.items() if name != "slopes"}
        answers = {name: answer(run(name, fun)) for name, fun in finished.items()}
        for problem in PROBLEMS:
            subprocess.run([sys.executable, __file__, problem], check=True)
        server.terminate()
    del os.environ["RMPSS_SERVER"]
    with closing(sqlite3.connect(store)) as connection:
        connection.execute("VACUUM")

    def runs(*arguments):
        return subprocess.check_output([binary, "runs", *arguments, "--store", store], text=True).strip()

    listed = runs("list", "--json")
    names = sorted(each["run_id"] for each in json.loads(listed)["runs"])
    exports = ",\n".join(f'"{name}": {runs("export", name, "--format", "json")}' for name in names)
    with open("fa12a2b.json", "w") as file:
        file.write(f'{{"list": {listed},\n"answers": {json.dumps(answers)},\n"exports": {{\n{exports}\n}}}}\n')


if __name__ == "__main__":
    kill_midway(sys.argv[1]) if sys.argv[1:] else record()
