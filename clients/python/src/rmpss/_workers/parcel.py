"""How a job gets to a worker, and stays there."""

import pickle
import threading
import uuid
from dataclasses import dataclass
from typing import Any

from rmpss._workers.job import Job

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
