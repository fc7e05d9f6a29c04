"""An older server ignores a field that it does not know, and would solve another problem."""

from collections.abc import Collection

from rmpss._connection.stream import Loss
from rmpss.v1.solver_pb2 import Problem

_FEATURES = ("noise", "batch_size", "earlier", "objective", "subject_to", "frontier")


def ignored_features(problem: Problem, applied: Collection[str]) -> Loss | None:
    ignored = [field.name for field, _ in problem.ListFields() if field.name in _FEATURES and field.name not in applied]
    return outdated(" or ".join(f"`{name}`" for name in ignored)) if ignored else None


def outdated(what: str) -> Loss:
    details = f"It is older than this client, and does not have {what}. Upgrade the server."
    return Loss("UNIMPLEMENTED", details, "outdated_server")
