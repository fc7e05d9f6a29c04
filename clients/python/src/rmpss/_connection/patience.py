"""How long, and how often, a lost server is called again."""

import math
import os
import random
import time

_FIRST_WAIT, _LONGEST_WAIT = 0.05, 2.0


def seconds_to_reconnect() -> float:
    text = os.environ.get("RMPSS_RECONNECT_SECONDS", "").strip() or "60"
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not seconds >= 0:
        raise ValueError(f"RMPSS_RECONNECT_SECONDS must be a number of seconds, 0 or more, not {text!r}.")
    return seconds


class Waits:
    """Exponential back-off, with jitter so that the clients of a restarted server do not all call at once."""

    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds
        self._next = _FIRST_WAIT

    def sleep(self) -> bool:
        """Returns whether there was time left."""
        left = self._end - time.monotonic()
        if left > 0:
            time.sleep(min(left, self._next * random.SystemRandom().uniform(0.5, 1)))
            self._next = min(2 * self._next, _LONGEST_WAIT)
        return left > 0
