"""What the package raises and warns of."""

import sys
import traceback
import warnings
from collections.abc import Iterable
from itertools import takewhile


class InvalidProblem(ValueError):
    """The problem is malformed or impossible, and was refused before any evaluation.

    `reason` is "malformed_problem", "empty_space", "unbounded_space", "no_point_found", "problem_too_large" or
    "different_problem", which is when the `run_id` belongs to another problem. For a study, it may also be
    "run_not_found", "unknown_trial", "invalid_values" or "malformed_request".
    """

    def __init__(self, message: str, reason: str = "malformed_problem") -> None:
        super().__init__(message)
        self.reason = reason


class ServerError(ConnectionError):
    """The server could not be started or reached, refused the run, or was lost during it.

    `reason` is the server's own, such as "bad_token", "run_in_use", "too_many_runs", "too_many_trials",
    "store_unavailable" or "store_unusable"; "outdated_server" if it is too old for what was asked; None if it gave
    none.
    """

    def __init__(self, message: str, reason: str | None = None) -> None:
        super().__init__(message)
        self.reason = reason


class StartWarning(UserWarning):
    """The start was far from feasible, and was moved; or no row of `earlier` is feasible."""


class ResumeWarning(UserWarning):
    """A run was resumed, but not as it was left: the function has changed, say."""


def warn(messages: Iterable[str], kind: type[Warning]) -> None:
    for message in messages:
        warnings.warn(message, kind, stacklevel=_level_of_the_user())


def _level_of_the_user() -> int:
    """The stacklevel, for our caller, of the first frame that is neither this package's nor SciPy's."""
    packages = (frame.f_globals.get("__package__") or "" for frame, _ in traceback.walk_stack(sys._getframe(1)))
    return 1 + len(list(takewhile(lambda name: name.partition(".")[0] in ("rmpss", "scipy"), packages)))
