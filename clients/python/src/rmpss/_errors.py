"""What the package raises and warns of."""


class InvalidProblem(ValueError):
    """The problem is malformed or impossible, and was refused before any evaluation.

    `reason` is "malformed_problem", "empty_space", "unbounded_space", "no_point_found" or "problem_too_large".
    """

    def __init__(self, message: str, reason: str = "malformed_problem") -> None:
        super().__init__(message)
        self.reason = reason


class ServerError(ConnectionError):
    """The server could not be started or reached, or was lost during a run."""


class StartWarning(UserWarning):
    """The start was far from feasible, and was moved."""
