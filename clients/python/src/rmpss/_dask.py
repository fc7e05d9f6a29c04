"""Workers of a Dask cluster."""

import contextlib
from concurrent.futures import Future
from typing import Any

from distributed import WorkerPlugin

from rmpss._pools import Pool
from rmpss._worker import Original, Outcome, Parcel


class DaskPool(Pool):
    """Dask itself runs the task of a lost worker again elsewhere."""

    def __init__(self, client: Any) -> None:
        if client.asynchronous:
            raise TypeError("workers must be a blocking Dask client, not one made with asynchronous=True.")
        super().__init__(client.get_executor(pure=False))
        self._client = client
        self._plugin_name: str | None = None

    def install(self, job: Original) -> None:
        # Scattered data dies with the workers that hold it. A plugin also reaches those that join later.
        register = getattr(self._client, "register_plugin", None) or self._client.register_worker_plugin
        plugin, self._plugin_name = _Delivery(job.pack()), f"rmpss-{job.key}"
        register(plugin, name=self._plugin_name)

    def width(self) -> int:
        return int(sum(self._client.nthreads().values())) or 1

    def withdraw(self, future: Future[Outcome]) -> bool:
        return False  # Dask also cancels a task that is running, and drops its value.

    def close(self) -> None:
        if self._plugin_name is not None:
            with contextlib.suppress(Exception):  # A cluster that is gone must not cost the caller the result.
                self._client.unregister_worker_plugin(self._plugin_name)


class _Delivery(WorkerPlugin):  # type: ignore[misc]
    def __init__(self, parcel: Parcel) -> None:
        self._parcel = parcel

    def setup(self, worker: object) -> None:
        self._parcel.keep()

    def teardown(self, worker: object) -> None:
        self._parcel.forget()
