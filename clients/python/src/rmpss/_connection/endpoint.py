"""Where the server is, and what a call shows it."""

import os
import re
import sys
from pathlib import Path
from typing import Any

from rmpss._connection import embedded
from rmpss._convert import describe
from rmpss._problem.options import Options

_LOCAL_PREFIXES = ("unix:", "localhost:", "127.", "[::1]:")
_TRACEPARENT = r"00-(?!0{32})[0-9a-f]{32}-(?!0{16})[0-9a-f]{16}-[0-9a-f]{2}"
_PING_MILLISECONDS = 60_000


class Endpoint:
    """The server of one run. With no address, it is the private one, which begins to start."""

    def __init__(self, options: Options) -> None:
        server, token, ca_file = options.server, options.token, options.ca_file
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
            embedded.launch()

    @property
    def headers(self) -> list[tuple[str, str]]:
        """For a call on the latest channel."""
        return [(name, value) for name, value in self._headers.items() if value]

    def open_channel(self) -> Any:
        import grpc

        from rmpss._connection.grpcio import safe_to_fork

        target = (self.address or self._private_address()).removeprefix("https://").removeprefix("http://").rstrip("/")
        options: dict[str, int | str] = {
            "grpc.use_local_subchannel_pool": 1,  # Or it would inherit the back-off of earlier channels that failed.
            "grpc.min_reconnect_backoff_ms": 4000,  # Despite its name, how long to wait for a connection.
            "grpc.enable_retries": 0,  # The session has its own, and neither of these is free.
            "grpc.enable_channelz": 0,
        }
        if target.startswith(_LOCAL_PREFIXES):
            options["grpc.enable_http_proxy"] = 0
        if target.startswith("unix:"):
            options["grpc.default_authority"] = "localhost"  # Kestrel rejects a path as the authority.
        else:  # Pings find a server whose machine has vanished.
            options["grpc.keepalive_time_ms"] = options["grpc.keepalive_timeout_ms"] = _PING_MILLISECONDS
            options["grpc.http2.ping_timeout_ms"] = _PING_MILLISECONDS
            options["grpc.http2.max_pings_without_data"] = 0
        with safe_to_fork():
            if self.is_secure:
                credentials = grpc.ssl_channel_credentials(self._authorities)
                return grpc.secure_channel(target, credentials, list(options.items()))
            return grpc.insecure_channel(target, list(options.items()))

    def _private_address(self) -> str:
        address = embedded.address()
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
