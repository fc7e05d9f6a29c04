"""What a study costs: an ask, many asks at once, and being idle."""

import statistics
import tempfile
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

import problems
import rmpss
from speed.figure import Figure
from speed.server import serve
from speed.timing import seconds

WEIGHTS, WORKERS, ASKS_TIMED = 20, 48, 300
LOSS, _ = problems.tail_loss(np.random.default_rng(0), WEIGHTS)


def mean_ask(study: rmpss.Study, finished: int) -> float:
    """Keeps the workers busy until so many trials have finished. Unlike a median, a mean counts the refits."""
    under_way, times = deque(study.ask_batch(WORKERS)), []
    for _ in range(finished - study.result.nfev - WORKERS):
        trial = under_way.popleft()
        study.tell(trial, LOSS(trial.x))
        times.append(seconds(lambda: under_way.extend(study.ask_batch(1))))
    for trial in under_way:
        study.tell(trial, LOSS(trial.x))
    return statistics.mean(times[-ASKS_TIMED:])


def all_at_once(study: rmpss.Study) -> float:
    with ThreadPoolExecutor(WORKERS) as threads:
        taken = seconds(lambda: list(threads.map(lambda _: study.ask(), range(WORKERS))))
    assert len(pending := study.pending) == WORKERS
    for trial in pending:
        study.release(trial)
    return taken


def optunas_ask(study: rmpss.Study) -> float:
    """With its default sampler, in memory, on the same table."""
    import optuna

    optuna.logging.disable_default_handler()
    ranges: dict[str, Any] = {f"w{i}": optuna.distributions.FloatDistribution(0, 1) for i in range(WEIGHTS)}
    theirs, table = optuna.create_study(), study.result.evaluations
    theirs.add_trials(
        optuna.trial.create_trial(params=dict(zip(ranges, x)), distributions=ranges, value=value)
        for x, value in zip(table.points, table.values)
    )
    return statistics.median(seconds(partial(theirs.ask, ranges)) for _ in range(5))


def asks() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder, serve(f"{folder}/runs.db") as server:
        study = rmpss.Study("asks", WEIGHTS, server=server.address)
        early, theirs, warm = mean_ask(study, 1000), optunas_ask(study), all_at_once(study)
        with serve(f"{folder}/runs.db") as replica:
            joined = rmpss.Study("asks", WEIGHTS, server=replica.address)
            cold = all_at_once(joined)
        late = mean_ask(study, 10_000)
    source = f"{1e3 * early:.1f} ms and {1e3 * theirs:.0f} ms"
    yield Figure("An ask of a study with 1,000 trials, to Optuna's", early / theirs, source)
    yield Figure("An ask with 10,000 trials, to one with 1,000", late / early, f"{1e3 * late:.1f} ms")
    yield Figure(f"{WORKERS} asks at once with 1,000 trials, on a new replica, s", cold, f"{warm:.2f} s on a busy one")


def idle() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder, serve(f"{folder}/runs.db") as server:
        def begin(name: str) -> None:
            study = rmpss.Study(name, WEIGHTS, server=server.address)
            for trial in study.ask_batch(2):
                study.tell(trial, LOSS(trial.x))

        before = server.megabytes("VmRSS")
        with ThreadPoolExecutor(4) as threads:
            list(threads.map(begin, map(str, range(10_000))))
        after = server.megabytes("VmRSS")
    yield Figure("Memory for 10,000 idle studies, MB", after - before, f"{after:.0f} MB and {before:.0f} MB")
