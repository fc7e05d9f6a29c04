"""A column's cells as numbers and text. Whether text will do is for the server to say."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from rmpss._convert import Array, floats, is_blank


def is_cell(given: object) -> bool:
    return isinstance(given, str | bytes) or not isinstance(given, Iterable) or getattr(given, "ndim", None) == 0


def read_cells(cells: Any) -> tuple[Array, dict[int, str]]:
    """The numbers, with NaN for a cell that is empty or holds text; and that text, by row."""
    numbers = floats(cells)
    if numbers is not None and numbers.size == len(cells):
        return numbers.ravel(), {}
    numbers, texts = np.full(len(cells), np.nan), {}
    for row, cell in enumerate(cells):
        if not isinstance(cell, str) and (number := floats(cell)) is not None and number.size == 1:
            numbers[row] = number.item()
        elif not is_blank(cell):
            texts[row] = text_of(cell)
    return numbers, texts


def text_of(given: object) -> str:
    """A file that was read in the wrong encoding leaves characters that the contract cannot carry."""
    return str(given).encode(errors="replace").decode()
