"""What is done for the one version of grpcio that the tests run. Any other is used as it comes."""

import contextlib
import os
from collections.abc import Iterator

import grpc

_POLLING = "GRPC_POLL_STRATEGY"


def is_tested() -> bool:
    return bool(grpc.__version__.startswith("1.51."))


@contextlib.contextmanager
def safe_to_fork() -> Iterator[None]:
    """Its epoll set outlives its channels, and the forks that inherit it take each other's events and hang.

    It reads this variable once, for its first channel. The user's own programs should not inherit it.
    Recent versions have faults on forking with either poller, so there is no safer one to choose for them.
    """
    is_ours = is_tested() and _POLLING not in os.environ
    if is_ours:
        os.environ[_POLLING] = "poll"
    try:
        yield
    finally:
        if is_ours:
            with contextlib.suppress(KeyError):  # Another thread may have done the same.
                del os.environ[_POLLING]
