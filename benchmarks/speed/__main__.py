"""Prints the figures of docs/speed.md. `make bench-speed` builds what they need, and ROWS="..." picks some."""

import argparse
from collections.abc import Callable, Iterator

from speed import backtest, overhead, scaling, studies, suggestions, whole_runs
from speed.figure import Figure, Skipped

ROWS: dict[str, Callable[[], Iterator[Figure]]] = {
    "backtest": backtest.backtest,
    "portfolios": whole_runs.portfolios,
    "adaptive": overhead.adaptive,
    "python": overhead.from_python,
    "r": overhead.from_r,
    "csharp": overhead.in_csharp,
    "poll-bytes": scaling.poll_bytes,
    "poll-time": scaling.poll_time,
    "large": scaling.large_descent,
    "cold": whole_runs.cold_start,
    "journal": whole_runs.journal,
    "two-runs": whole_runs.two_at_once,
    "suggest": suggestions.from_a_table,
    "predict": suggestions.predictions,
    "model": suggestions.small_budget,
    "asks": studies.asks,
    "idle-studies": studies.idle,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m speed", description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(ROWS)}; all by default")
    names = parser.parse_args().rows or list(ROWS)
    if unknown := [name for name in names if name not in ROWS]:
        parser.error(f"no row is named {unknown[0]}; choose from {', '.join(ROWS)}")
    print("| Measure | Figure | From |\n|---|---|---|")
    for name in names:
        try:
            for figure in ROWS[name]():
                print(figure, flush=True)
        except Skipped as reason:
            print(f"| {name} | skipped | {reason} |", flush=True)


if __name__ == "__main__":
    main()
