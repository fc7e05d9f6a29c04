"""Builds a changed copy of the core into a copy of the server, so that the product needs no switches."""

import hashlib
import json
import multiprocessing
import os
import shutil
import subprocess
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from ablation.families import FAMILIES, Run
from ablation.variants import Variant
from problems import Array

ROOT = Path(__file__).parents[2]
CORE = ROOT / "server" / "Rmpss.Core"
SOURCES = sorted([*CORE.rglob("*.cs"), *(ROOT / "benchmarks").rglob("*.py")])
# Within the repository, whose settings the copy of the core is built with, and named so that no run outlives a change.
FOLDER = ROOT / "artifacts" / "ablation" / hashlib.sha256(b"".join(map(Path.read_bytes, SOURCES))).hexdigest()[:12]


def runs_of(name: str, seed: int) -> list[Run]:
    return FAMILIES[name].runs(seed)


class Build:
    """The server without one part. Its runs are kept in a file, so that an interrupted ablation can go on."""

    def __init__(self, variant: Variant | None, workers: int) -> None:
        self.variant, self.workers = variant, workers
        self.folder = FOLDER / (variant.name if variant else "nothing")
        self.file = self.folder.with_suffix(".json")
        self.known: dict[str, list[Run]] = json.loads(self.file.read_text()) if self.file.exists() else {}

    def runs(self, names: Iterable[str], seeds: range) -> dict[str, Array]:
        """By family, a row of score and cost for each run."""
        keys = {name: [f"{name} {seed}" for seed in seeds] for name in names}
        missing = [(name, seed) for name in keys for seed, key in zip(seeds, keys[name]) if key not in self.known]
        if missing:
            # A process keeps its embedded server, so each build gets processes of its own.
            with ProcessPoolExecutor(self.workers, multiprocessing.get_context("fork"), os.environ.update,
                                     ({"RMPSS_SERVER_BIN": str(self.server())},)) as pool:
                found = pool.map(runs_of, *zip(*missing))
                self.known |= {f"{name} {seed}": runs for (name, seed), runs in zip(missing, found)}
            self.file.write_text(json.dumps(self.known))
        return {name: np.concatenate([self.known[key] for key in own]) for name, own in keys.items()}

    def server(self) -> Path:
        whole = Path(os.environ["RMPSS_SERVER_BIN"])
        if self.variant is None:
            return whole
        if not self.folder.exists():
            library = compiled(self.variant)
            shutil.copy(library, shutil.copytree(whole.parent, self.folder))
        return self.folder / whole.name


def compiled(variant: Variant) -> Path:
    core = FOLDER / "core"
    shutil.rmtree(core, ignore_errors=True)
    shutil.copytree(CORE, core, copy_function=shutil.copy)
    variant.path(core).write_text(variant.source(CORE))
    # Leaving a part out leaves dead code, which the usual checks would refuse.
    lenient = ["-p:RunAnalyzers=false", "-p:EnforceCodeStyleInBuild=false", "-p:TreatWarningsAsErrors=false"]
    built = subprocess.run(
        ["dotnet", "build", core, "--configuration", "Release", "--verbosity", "quiet", *lenient,
         "--artifacts-path", FOLDER / "dotnet", "--output", FOLDER / "built"],
        capture_output=True, text=True)
    if built.returncode:
        raise RuntimeError(f"The core does not build without {variant.name}:\n{built.stdout}{built.stderr}")
    return FOLDER / "built" / "Rmpss.Core.dll"
