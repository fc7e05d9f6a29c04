"""Prints the default search's figures, and how they change with each part left out."""

import argparse
import dataclasses
import json
import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from ablation.builds import ROOT, Workshop
from ablation.measures import MEASURES, Finding
from ablation.variants import VARIANTS, Variant


def judge(workshop: Workshop, variant: Variant | None, measures: set[str]) -> dict[str, Finding]:
    """A process keeps its embedded server, so each build gets a process of its own."""
    name = variant.name if variant else "nothing"
    print(f"Leaving out {name}", file=sys.stderr, flush=True)
    workshop.build(variant)
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as process:
        findings = {key: process.submit(measure).result() for key, measure in MEASURES.items() if key in measures}
    (workshop.folder / f"{name}.json").write_text(json.dumps(findings, default=dataclasses.asdict))
    return findings


def table(whole: Finding, parts: dict[str, Finding]) -> str:
    rows = [["Left out", *whole.figures, "Runs changed"],
            ["---"] * (len(whole.figures) + 2),
            ["nothing", *(f"{figure:.1f}" for figure in whole.figures.values()), f"of {len(whole.runs)}"]]
    for name, part in parts.items():
        changes = (f"{part.figures[key] - figure:+.1f}" for key, figure in whole.figures.items())
        rows.append([f"`{name}`", *changes, str(sum(part.runs[key] != run for key, run in whole.runs.items()))])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def main() -> None:
    known = {variant.name: variant for variant in VARIANTS}
    parser = argparse.ArgumentParser(prog="ablation", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"all by default: {', '.join(known)}")
    names = parser.parse_args().parts or list(known)
    if unknown := [name for name in names if name not in known]:
        parser.error(f"there is no part called {unknown[0]}; --help lists them")

    workshop = Workshop(ROOT / "artifacts" / "ablation", Path(os.environ["RMPSS_SERVER_BIN"]))
    os.environ["RMPSS_SERVER_BIN"] = str(workshop.server)
    os.environ.pop("RMPSS_SERVER", None)
    whole = judge(workshop, None, {measure for name in names for measure in known[name].measures})
    parts = {name: judge(workshop, known[name], set(known[name].measures)) for name in names}
    for measure, finding in whole.items():
        judged = {name: part[measure] for name, part in parts.items() if measure in part}
        print(f"\n{measure}\n\n{table(finding, judged)}")


if __name__ == "__main__":
    main()
