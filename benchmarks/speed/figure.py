"""One line of the table."""

import os
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    measure: str
    value: float
    source: str  # the measurements that the value was worked out from

    def __str__(self) -> str:
        return f"| {self.measure} | {self.value:.3g} | {self.source} |"


class Skipped(Exception):
    """Something that a row needs is missing."""


def setting(variable: str) -> str:
    if not os.environ.get(variable):
        raise Skipped(f"{variable} is not set")
    return os.environ[variable]
