"""Where the server is. The private one is started on first use, reused, and gone when this process is."""

import atexit
import contextlib
import os
import re
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rmpss._convert import describe
from rmpss._errors import ServerError

_LOCAL_PREFIXES = ("unix:", "localhost:", "127.", "[::1]:")
_TRACEPARENT = r"00-(?!0{32})[0-9a-f]{32}-(?!0{16})[0-9a-f]{16}-[0-9a-f]{2}"
_PING_MILLISECONDS = 60_000
_POLLING = "GRPC_POLL_STRATEGY"

_PACKAGED_SERVER = Path(__file__).parent / "bin" / ("rmpss.exe" if os.name == "nt" else "rmpss")
_READY = "listening on "
_SECONDS_TO_START = 60
_REMEDY = "Build it with `make build` and set RMPSS_SERVER_BIN to artifacts/bin/rmpss, or pass server='host:port'."

_lock = threading.Lock()
_running: tuple["subprocess.Popen[bytes]", str] | None = None
"""The process and its address, which is empty until it has been read."""


class Endpoint:
    """The server of one run. With no address, it is the private one, which begins to start."""

    def __init__(
        self, server: str | None = None, token: str | None = None, ca_file: str | os.PathLike[str] | None = None
    ) -> None:
        if not isinstance(server, str | None):
            raise TypeError(f"server must be 'host:port' or 'https://host:port', not {describe(server)}.")
        if not isinstance(token, str | None):
            raise TypeError(f"token must be a str, not {type(token).__name__}.")
        self.address = server or os.environ.get("RMPSS_SERVER") or ""
        self.name = f"the server at {self.address}" if self.address else "the private server"
        self.is_secure = self.address.startswith("https://")
        if ca_file is not None and not self.is_secure:
            raise ValueError(f"ca_file is for a server at 'https://host:port', and not for {self.name}.")
        self._authorities = None if ca_file is None else _read_authorities(ca_file)
        self._headers = {"authorization": self.address and _authorization(token), "traceparent": _traceparent()}
        if not self.address:
            with _lock:
                _launch()

    @property
    def headers(self) -> list[tuple[str, str]]:
        """For a call on the latest channel."""
        return [(name, value) for name, value in self._headers.items() if value]

    @property
    def proxy(self) -> str | None:
        """The one that gRPC takes from the environment, without its password."""
        named = next(filter(None, map(os.environ.get, ("grpc_proxy", "https_proxy", "http_proxy"))), None)
        is_local = self.address.rpartition("://")[2].startswith(_LOCAL_PREFIXES)
        return None if is_local or not named else re.sub(r"^.*(://|@)|/$", "", named)

    def open_channel(self) -> Any:
        import grpc

        target = (self.address or self._private_address()).removeprefix("https://").removeprefix("http://").rstrip("/")
        options: dict[str, int | str] = {
            "grpc.use_local_subchannel_pool": 1,  # Or it would inherit the back-off of earlier channels that failed.
            "grpc.min_reconnect_backoff_ms": 4000,  # Despite its name, how long to wait for a connection.
            "grpc.enable_retries": 0,  # The session has its own, and neither of these is free.
            "grpc.enable_channelz": 0,
            "grpc.max_receive_message_length": -1,  # Joining a study brings its problem, which may be large.
        }
        if target.startswith(_LOCAL_PREFIXES):
            options["grpc.enable_http_proxy"] = 0
        if target.startswith("unix:"):
            options["grpc.default_authority"] = "localhost"  # Kestrel rejects a path as the authority.
        else:  # Pings find a server whose machine has vanished.
            options["grpc.keepalive_time_ms"] = options["grpc.keepalive_timeout_ms"] = _PING_MILLISECONDS
            options["grpc.http2.ping_timeout_ms"] = _PING_MILLISECONDS
            options["grpc.http2.max_pings_without_data"] = 0
        with _safe_to_fork():
            if self.is_secure:
                credentials = grpc.ssl_channel_credentials(self._authorities)
                return grpc.secure_channel(target, credentials, list(options.items()))
            return grpc.insecure_channel(target, list(options.items()))

    def _private_address(self) -> str:
        address = private_address()
        if not address.startswith("unix:"):
            token, _, address = address.rpartition("@")
            self._headers["authorization"] = f"Bearer {token}"
        return address


def _read_authorities(ca_file: str | os.PathLike[str]) -> bytes:
    import ssl

    if not isinstance(ca_file, str | os.PathLike):
        raise TypeError(f"ca_file must be a path, not {describe(ca_file)}.")
    path = Path(ca_file).expanduser()
    try:
        pem = path.read_bytes()
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(path)  # gRPC would only fail to connect.
    except ssl.SSLError:
        raise ValueError(f"ca_file {path} holds no sound certificate in PEM form.") from None
    except OSError as error:
        raise ValueError(f"Cannot read ca_file {path}: {error.strerror}.") from None
    return pem


def _authorization(token: str | None) -> str:
    secret = (token or os.environ.get("RMPSS_TOKEN") or "").strip()
    if not (secret.isascii() and secret.isprintable()):
        raise ValueError(f"{'token' if token else 'RMPSS_TOKEN'} must be one line of printable ASCII characters.")
    return secret and f"Bearer {secret}"


def _traceparent() -> str:
    if trace := sys.modules.get("opentelemetry.trace"):
        span = trace.get_current_span().get_span_context()
        if span.is_valid:
            return f"00-{span.trace_id:032x}-{span.span_id:016x}-{span.trace_flags:02x}"
    inherited = os.environ.get("TRACEPARENT", "").strip()
    return inherited if inherited and re.fullmatch(_TRACEPARENT, inherited) else ""


def is_grpcio_tested() -> bool:
    """Whether this is the one version that the tests run. Any other is used as it comes."""
    import grpc

    return bool(grpc.__version__.startswith("1.51."))


@contextlib.contextmanager
def _safe_to_fork() -> Iterator[None]:
    """The tested grpcio's epoll set outlives its channels, and forks that inherit it take each other's events and hang.

    It reads this variable once, for its first channel. The user's own programs should not inherit it.
    Recent versions have faults on forking with either poller, so there is no safer one to choose for them.
    """
    is_ours = is_grpcio_tested() and _POLLING not in os.environ
    if is_ours:
        os.environ[_POLLING] = "poll"
    try:
        yield
    finally:
        if is_ours:
            with contextlib.suppress(KeyError):  # Another thread may have done the same.
                del os.environ[_POLLING]


def private_address() -> str:
    """Either unix:PATH, or TOKEN@HOST:PORT."""
    global _running
    with _lock:
        process, found = _launch()
        _running = process, found or _read_address(process)
        return _running[1]


def _launch() -> tuple["subprocess.Popen[bytes]", str]:
    """Starts the private server unless it is running, and does not wait for it."""
    global _running
    if _running is None or _running[0].poll() is not None:
        _let_go()
        _running = _start(_executable()), ""
    return _running


def _executable() -> str:
    if named := os.environ.get("RMPSS_SERVER_BIN"):
        return named
    if os.access(_PACKAGED_SERVER, os.X_OK):
        return str(_PACKAGED_SERVER)
    import shutil  # It brings three compression libraries, which would hold up the server's start.

    if not (found := shutil.which("rmpss")):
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


def main() -> None:
    """The `rmpss` command that installing the package adds: the server's own executable."""
    # Looking on the PATH, as the private server does, would find this command again.
    if not _PACKAGED_SERVER.exists():
        sys.exit("This install of rmpss has no server in it. Run `make build`, and use artifacts/bin/rmpss.")
    command = [str(_PACKAGED_SERVER), *sys.argv[1:]]
    if os.name == "nt":  # There, exec would hand the terminal back at once. Ctrl-C is for the server to handle.
        signal.signal(signal.SIGINT, lambda *_: None)
        sys.exit(subprocess.call(command))
    os.execv(_PACKAGED_SERVER, command)
