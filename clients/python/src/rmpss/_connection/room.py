"""A first call, made again for as long as the server is full."""

from collections.abc import Callable
from typing import TypeVar

from rmpss._connection.patience import Waits, seconds_to_reconnect
from rmpss._connection.stream import Loss

Answer = TypeVar("Answer")


def wait_for_room(call: Callable[[], Answer | Loss]) -> Answer | Loss:
    """Once it has said so, other failures that may pass are put up with too, since a full server can be slow."""
    waits, refusal = Waits(seconds_to_reconnect()), None
    while isinstance(answer := call(), Loss) and answer.may_pass:
        refusal = answer if answer.reason == "too_many_runs" else refusal
        if not (refusal and waits.sleep()):
            return refusal or answer
    return answer
