"""An older server ignores a field that it does not know, and would solve another problem."""

from collections.abc import Collection

from rmpss._connection.stream import Loss
from rmpss.v1.solver_pb2 import Problem
from rmpss.v1.space_pb2 import Space

_FEATURES = ("noise", "batch_size", "earlier", "objective", "subject_to", "frontier")


def ignored_features(problem: Problem, applied: Collection[str]) -> Loss | None:
    used = [field.name for field, _ in problem.ListFields() if field.name in _FEATURES]
    ignored = [name for name in used + ["space_rules"] * _has_rules(problem.space) if name not in applied]
    return outdated(" or ".join(f"`{name}`" for name in ignored)) if ignored else None


def outdated(what: str) -> Loss:
    details = f"It is older than this client, and does not have {what}. Upgrade the server."
    return Loss("UNIMPLEMENTED", details, "outdated_server")


def _has_rules(space: Space) -> bool:
    return bool(space.limits) or any(
        block.box.HasField("step") or block.box.log or block.box.limits
        or block.simplex.HasField("steps") or block.simplex.HasField("smallest_nonzeros")
        or any(limit.measure for limit in block.simplex.limits)
        for block in space.blocks
    )
