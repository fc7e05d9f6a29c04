"""The one record of what the user asked for."""

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from rmpss._spaces.blocks import SpaceLike
from rmpss._spaces.labels import Labels

SubjectTo = Mapping[str, tuple[float | None, float | None]]


@dataclass(frozen=True)
class TradeOff:
    """The arguments that only `frontier` has."""

    minimize: Sequence[str]
    maximize: Sequence[str]
    count: int


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Options:
    """The arguments that say what to search for and where, as they were given. See `minimize` and `suggest`.

    A new one takes a field here, a line in `encode_problem`, and its place in the public signatures.
    """

    space: SpaceLike
    x0: Any = None
    maximize: bool = False
    method: str = "adaptive"
    options: Mapping[str, float] | None = None
    max_evals: int | None = None
    max_seconds: float | None = None
    target: float | None = None
    seed: int = 0
    noise: bool | float = False
    batch_size: int | None = None
    earlier: Any = None
    objective: Hashable = None
    subject_to: SubjectTo | None = None
    frontier: TradeOff | None = None
    server: str | None = None
    token: str | None = None
    ca_file: str | os.PathLike[str] | None = None
    run_id: str | None = None

    @cached_property
    def labels(self) -> Labels:
        return Labels(self.space, self.x0)
