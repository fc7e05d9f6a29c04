"""A worker's side: how a job reaches it, how it performs a task, and how values and exceptions get back."""

import contextlib
import os
import pickle
import signal
import sys
import threading
import time
import traceback
import uuid
from dataclasses import dataclass, field
from typing import IO, Any, Protocol

import numpy as np

from rmpss._convert import Array
from rmpss._job import Job

_DESCRIPTOR = "RMPSS_WORKER_DESCRIPTOR"

# Nothing tells an executor's workers that a run is over, so they forget all but the latest few.
_MOST_KEPT = 4
_kept: dict[str, Job | bytes] = {}
_lock = threading.Lock()


@dataclass(frozen=True)
class Parcel:
    """A job's key and perhaps its pickle."""

    key: str
    pickled: bytes | None = None

    def keep(self) -> None:
        with _lock:
            if self.pickled is not None and self.key not in _kept:
                _kept[self.key] = self.pickled
                for key in list(_kept)[:-_MOST_KEPT]:
                    del _kept[key]

    def open(self) -> Job | None:
        """None if this worker has yet to be sent the job."""
        self.keep()
        with _lock:
            job = _kept.get(self.key)
            if isinstance(job, bytes):
                opened: Job = pickle.loads(job)
                job = _kept[self.key] = opened
            return job

    def forget(self) -> None:
        with _lock:
            _kept.pop(self.key, None)


class Original:
    """The job itself. It becomes a Parcel only by leaving this process, so threads can run what cannot be pickled."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self.key = uuid.uuid4().hex
        self._pickled: bytes | None = None

    def open(self) -> Job:
        return self._job

    def pack(self) -> Parcel:
        if self._pickled is None:
            import cloudpickle

            try:
                self._pickled = cloudpickle.dumps(self._job)
            except (TypeError, pickle.PicklingError) as error:
                raise TypeError(
                    f"The function or its args cannot be sent to workers: {error}. "
                    "Create that object inside the function, or pass a ThreadPoolExecutor as workers."
                ) from error
        return Parcel(self.key, self._pickled)

    def __reduce__(self) -> tuple[Any, ...]:
        return Parcel, (self.key,)


class WorkerTraceback(Exception):
    """Where in a worker process an exception was raised."""


@dataclass(frozen=True)
class Failure:
    """An exception that keeps its type and the text of its traceback when it is pickled."""

    error: BaseException

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (_pickle(self.error), "".join(traceback.format_exception(self.error)))


def _restore(pickled: bytes, trace: str) -> Failure:
    error = pickle.loads(pickled)
    object.__setattr__(error, "__cause__", WorkerTraceback(f"\n{trace}"))  # Even if the class is frozen.
    return Failure(error)


def _pickle(error: BaseException) -> bytes:
    import cloudpickle

    # Pickle calls the class with `args`, which fails or garbles the message if it has an __init__ of its own.
    for form in (error, _Fields(type(error), error.args, vars(error)), _Fields(type(error), (str(error),), {})):
        try:
            pickled: bytes = cloudpickle.dumps(form)
            twin = pickle.loads(pickled)
            if form is not error or str(twin) == str(error):
                return pickled
        except Exception:
            continue
    return pickle.dumps(RuntimeError(repr(error)))


@dataclass(frozen=True)
class _Fields:
    """Unpickles as an exception, without a call to its __init__."""

    kind: type[BaseException]
    args: tuple[Any, ...]
    attributes: dict[str, Any]

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_fields, (self.kind, self.args, self.attributes)


def _from_fields(kind: type[BaseException], args: tuple[Any, ...], attributes: dict[str, Any]) -> BaseException:
    error = kind.__new__(kind, *args)
    vars(error).update(attributes)
    return error


@dataclass(frozen=True)
class Task:
    """Points to evaluate. Those not started within `seconds`, or by the time of day `deadline`, are handed back."""

    job: Original | Parcel
    points: Array
    seconds: float
    deadline: float


@dataclass
class Outcome:
    """The values of a task's first points, and why there are no more."""

    values: list[float] = field(default_factory=list)
    seconds: float = 0.0
    failure: Failure | None = None
    lacks_job: bool = False


def perform(task: Task) -> Outcome:
    """Returns an exception and does not raise it, which would lose the values before it."""
    outcome = Outcome()
    try:
        job = task.job.open()
        if job is None:
            outcome.lacks_job = True
        elif (began := time.time()) < task.deadline:
            job.evaluate(task.points, outcome.values, time.monotonic() + min(task.seconds, task.deadline - began))
            outcome.seconds = time.time() - began
    except BaseException as error:
        outcome.failure = Failure(error)
    return outcome


class Line(Protocol):
    """Carries objects between a worker and its caller."""

    def send(self, message: Any, /) -> None: ...

    def recv(self) -> Any: ...


@dataclass(frozen=True)
class Pipes:
    reader: IO[bytes]
    writer: IO[bytes]

    def send(self, message: Any, /) -> None:
        self.writer.write(pickle.dumps(message))
        self.writer.flush()

    def recv(self) -> Any:
        return pickle.load(self.reader)


def serve(line: Line) -> None:
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            task = line.recv()
            signal.signal(signal.SIGINT, signal.default_int_handler)
            outcome = perform(task)
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            sys.stdout.flush()  # A worker ends by being killed.
            line.send(outcome)


def serve_inherited() -> None:
    _serve_descriptor(int(os.environ.pop(_DESCRIPTOR)))


def launch(descriptors: list[int], afresh: list[str] | None) -> None:
    """Starts a worker for each connection, and ends them when the caller writes to standard input, or dies.

    They are forks, unless `afresh` is a command that calls `serve_inherited`.
    """
    import multiprocessing.connection  # noqa: F401  Every worker needs these, and here they are imported once for all.

    import cloudpickle  # noqa: F401

    workers = []
    while descriptors:
        descriptor = descriptors.pop()
        workers.append(_spawn(afresh, descriptor, descriptors) if afresh else _fork(descriptor, descriptors))
        os.close(descriptor)
    os.read(0, 1)
    for pid in workers:
        os.kill(pid, signal.SIGKILL)
    for pid in workers:  # In a container, nobody else may reap them.
        os.waitpid(pid, 0)
    os.killpg(0, signal.SIGKILL)  # Whatever the function started, too.


def _spawn(command: list[str], descriptor: int, others: list[int]) -> int:
    actions: list[Any] = [(os.POSIX_SPAWN_CLOSE, other) for other in others]
    actions.append((os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0))
    return os.posix_spawn(command[0], command, {**os.environ, _DESCRIPTOR: str(descriptor)}, file_actions=actions)


def _fork(descriptor: int, others: list[int]) -> int:
    if (pid := os.fork()) == 0:
        try:
            _leave_the_launcher(others)
            _serve_descriptor(descriptor)
        except Exception:
            traceback.print_exc()
        finally:
            os._exit(0)
    return pid


def _serve_descriptor(descriptor: int) -> None:
    from multiprocessing.connection import Connection

    os.set_inheritable(descriptor, False)
    serve(Connection(descriptor))


def _leave_the_launcher(others: list[int]) -> None:
    for descriptor in others:  # Held open here, a dead worker's connection would look alive.
        os.close(descriptor)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    np.random.seed()  # Or a noisy function would draw the same noise on every worker.
