"""The private server: started on first use, reused, and gone when this process is."""

import atexit
import os
import shutil
import subprocess
import threading

from rmpss._command import PACKAGED_SERVER
from rmpss._errors import ServerError

_READY = "listening on "
_SECONDS_TO_START = 60
_REMEDY = "Build it with `make build` and set RMPSS_SERVER_BIN to artifacts/bin/rmpss, or pass server='host:port'."

_lock = threading.Lock()
_running: tuple["subprocess.Popen[bytes]", str] | None = None
"""The process and its address, which is empty until it has been read."""


def launch() -> None:
    """Starts the server unless it is running, and does not wait for it."""
    with _lock:
        _launch()


def address() -> str:
    """Either unix:PATH, or TOKEN@HOST:PORT."""
    global _running
    with _lock:
        process, found = _launch()
        _running = process, found or _read_address(process)
        return _running[1]


def _launch() -> tuple["subprocess.Popen[bytes]", str]:
    global _running
    if _running is None or _running[0].poll() is not None:
        _let_go()
        _running = _start(_executable()), ""
    return _running


def _executable() -> str:
    found = os.environ.get("RMPSS_SERVER_BIN") or shutil.which(str(PACKAGED_SERVER)) or shutil.which("rmpss")
    if not found:
        raise ServerError(f"The rmpss server is neither in this package nor on the PATH. {_REMEDY}")
    return found


def _start(executable: str) -> "subprocess.Popen[bytes]":
    try:
        # The server exits when its input closes. Its own session keeps a terminal's Ctrl-C away from it.
        return subprocess.Popen(
            [executable, "serve", "--embedded"],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            env={**os.environ, "DOTNET_EnableDiagnostics": "0"},
        )
    except OSError as error:
        raise ServerError(f"Cannot run the rmpss server {executable}: {error.strerror}. {_REMEDY}") from None


def _read_address(process: "subprocess.Popen[bytes]") -> str:
    assert process.stdout is not None
    limit = threading.Timer(_SECONDS_TO_START, process.kill)  # Windows cannot wait on a pipe for a set time.
    limit.start()
    try:
        line = process.stdout.readline().decode(errors="replace")
    finally:
        limit.cancel()
    if not line.startswith(_READY):
        with process:
            process.kill()
        _let_go()
        raise ServerError(f"{_executable()} did not start as an rmpss server; see its output above, if any. {_REMEDY}")
    process.stdout.close()
    return line.removeprefix(_READY).strip()


def _let_go() -> None:
    global _running
    if _running is not None:
        for pipe in filter(None, (_running[0].stdin, _running[0].stdout)):
            pipe.close()
        _running[0].returncode = 0  # It ends by itself; Popen need not warn that nobody waited.
    _running = None


def _after_fork() -> None:
    """A child that held on to the pipe would keep its parent's server alive."""
    global _lock
    _lock = threading.Lock()
    _let_go()


atexit.register(_let_go)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
