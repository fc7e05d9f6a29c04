"""A server of the benchmark's own, whose costs can be read from Linux's /proc."""

import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

from speed.figure import setting


@dataclass(frozen=True)
class Server:
    address: str
    pid: int
    page: str

    def solver_seconds(self) -> float:
        metrics = build_opener(ProxyHandler({})).open(f"{self.page}/metrics").read().decode()
        return float(next(line for line in metrics.splitlines() if line.startswith("rmpss_solver_time")).split()[1])

    def cpu_seconds(self) -> float:
        """Of all its threads. This is how Linux numbers the clock of another process."""
        return time.clock_gettime(~self.pid << 3 | 2)

    def megabytes(self, field: str) -> float:
        """VmRSS is its resident memory, and VmHWM the peak of that."""
        lines = Path(f"/proc/{self.pid}/status").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith(f"{field}:")) * 1024 / 1e6


@contextmanager
def serve(store: str = "none", *flags: str) -> Iterator[Server]:
    command = [setting("RMPSS_SERVER_BIN"), "serve", "--listen", "127.0.0.1:0", "--store", store]
    command += ["--http", "127.0.0.1:0", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            assert process.stdout is not None
            ready = process.stdout.readline()
            if not ready.startswith("listening on "):
                raise RuntimeError(f"`{' '.join(command)}` did not start; run it to see why.")
            yield Server(ready.split()[-1], process.pid, process.stdout.readline().split()[-1])
        finally:
            process.terminate()
