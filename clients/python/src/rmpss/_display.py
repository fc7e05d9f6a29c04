"""Short tables, for a terminal and for a notebook."""

from collections.abc import Sequence
from html import escape

MOST_ROWS = 40


def as_table(caption: str, headings: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    cells = [list(headings), *_cells(rows)] if rows else []
    widths = [max(map(len, column)) for column in zip(*cells)]
    lines = ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in cells]
    return "\n".join([caption, *lines, *_rest(rows)])


def as_html(caption: str, headings: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line("td", cells) for cells in _cells(rows))
    table = f"<table><thead>{line('th', headings)}</thead><tbody>{body}</tbody></table>" if rows else ""
    return f"<p>{escape(caption)}</p>{table}" + "".join(f"<p>{rest}</p>" for rest in _rest(rows))


def _cells(rows: Sequence[Sequence[object]]) -> list[list[str]]:
    return [[f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows[:MOST_ROWS]]


def _rest(rows: Sequence[object]) -> list[str]:
    return [f"and {len(rows) - MOST_ROWS} more"] if len(rows) > MOST_ROWS else []
