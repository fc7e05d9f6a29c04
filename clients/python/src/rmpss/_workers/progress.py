"""The progress bar."""

import math
import sys
from importlib.util import find_spec
from typing import Any

_QUIET_SECONDS = 2.0


class Progress:
    """Counts evaluations. Unless asked for, it shows only when a run is long and a person is watching."""

    def __init__(self, wanted: bool | None, total: int | None, initial: int) -> None:
        self._bar: Any = None
        if wanted or wanted is None and _is_watched() and find_spec("tqdm"):
            # Without miniters, tqdm learns to skip updates while points are cheap, and freezes when they are not.
            delay = 0 if wanted else _QUIET_SECONDS
            self._bar = _tqdm()(total=total, initial=initial, unit=" evals", miniters=1, delay=delay)

    def show_count(self, count: int) -> None:
        if self._bar is not None:
            self._bar.update(count - self._bar.n)

    def show_best(self, value: float) -> None:
        if self._bar is not None and math.isfinite(value):
            self._bar.set_postfix_str(f"best={value:.8g}", refresh=False)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or hasattr(sys.stderr, "isatty") and sys.stderr.isatty()


def _tqdm() -> Any:
    # In a notebook that has no widgets, tqdm.auto would warn before it fell back on text.
    if find_spec("ipywidgets"):
        import tqdm.auto

        return tqdm.auto.tqdm
    import tqdm

    return tqdm.tqdm
