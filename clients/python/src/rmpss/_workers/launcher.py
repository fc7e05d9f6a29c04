"""The interpreter that workers are forked from."""

import os
import signal
import traceback
from multiprocessing.connection import Connection

import cloudpickle  # noqa: F401  Every job needs it, and here it is imported once for all workers.
import numpy as np

from rmpss._workers.worker import serve


def launch(descriptors: list[int]) -> None:
    """Forks a worker for each connection, and ends them when the caller writes to standard input, or dies."""
    workers = []
    while descriptors:
        descriptor = descriptors.pop()
        if (pid := os.fork()) == 0:
            try:
                _leave_the_launcher(descriptors)
                os.set_inheritable(descriptor, False)
                serve(Connection(descriptor))
            except Exception:
                traceback.print_exc()
            finally:
                os._exit(0)
        os.close(descriptor)
        workers.append(pid)
    os.read(0, 1)
    for pid in workers:
        os.kill(pid, signal.SIGKILL)
    for pid in workers:  # In a container, nobody else may reap them.
        os.waitpid(pid, 0)
    os.killpg(0, signal.SIGKILL)  # Whatever the function started, too.


def _leave_the_launcher(others: list[int]) -> None:
    for descriptor in others:  # Held open here, a dead worker's connection would look alive.
        os.close(descriptor)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    np.random.seed()  # Or a noisy function would draw the same noise on every worker.
