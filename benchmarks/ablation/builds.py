"""Builds a changed copy of the core into a copy of the server, so that the product needs no switches."""

import shutil
import subprocess
from pathlib import Path

from ablation.variants import Variant

ROOT = Path(__file__).parents[2]
CORE = ROOT / "server" / "Rmpss.Core"


class Workshop:
    """The folder must lie within the repository, whose settings the copy of the core is built with."""

    def __init__(self, folder: Path, server: Path) -> None:
        shutil.rmtree(folder, ignore_errors=True)
        self.folder = folder
        self.core = Path(shutil.copytree(CORE, folder / "core"))
        self.server = Path(shutil.copytree(server.parent, folder / "server")) / server.name

    def build(self, variant: Variant | None) -> None:
        if variant is None:
            return self._compile()
        path = variant.path(self.core)
        original = path.read_text()
        path.write_text(variant.source(self.core))
        try:
            self._compile()
        finally:
            path.write_text(original)

    def _compile(self) -> None:
        # Leaving a part out leaves dead code, which the usual checks would refuse.
        lenient = ["-p:RunAnalyzers=false", "-p:EnforceCodeStyleInBuild=false", "-p:TreatWarningsAsErrors=false"]
        built = subprocess.run(
            ["dotnet", "build", self.core, "--configuration", "Release", "--verbosity", "quiet", *lenient,
             "--artifacts-path", self.folder / "dotnet", "--output", self.folder / "built"],
            capture_output=True, text=True)
        if built.returncode:
            raise RuntimeError(f"The changed core does not build:\n{built.stdout}{built.stderr}")
        shutil.copy(self.folder / "built" / "Rmpss.Core.dll", self.server.parent)
