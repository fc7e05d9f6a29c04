"""The pool that `workers` stands for."""

import numbers
from concurrent.futures import Executor
from typing import Any

from rmpss._convert import describe, is_a
from rmpss._workers.pool import Pool


def open_pool(workers: Any) -> Pool | None:
    """None for the caller's own thread."""
    if workers is None:
        return None
    if isinstance(workers, numbers.Integral) and not isinstance(workers, bool):
        if int(workers) < 1:
            raise ValueError(f"workers must be at least 1, not {workers}. For every core, pass os.cpu_count().")
        from rmpss._workers.processes import ProcessPool

        return ProcessPool(int(workers)) if int(workers) > 1 else None
    if is_a(workers, "distributed.cfexecutor.ClientExecutor"):
        workers = workers._client  # As a plain executor, it would not say how wide it is.
    if is_a(workers, "distributed.Client"):
        from rmpss._workers.dask import DaskPool

        return DaskPool(workers)
    if isinstance(workers, Executor):
        return Pool(workers)
    raise TypeError(
        "workers must be a number of processes, a concurrent.futures.Executor or a Dask client, "
        f"not {describe(workers)}."
    )
