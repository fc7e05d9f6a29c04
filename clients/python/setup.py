"""Puts the server into the package. The metadata is in pyproject.toml."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

from setuptools import setup
from setuptools.command.build_py import build_py
from setuptools.command.sdist import sdist

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:  # Before setuptools 70.1.
    from wheel.bdist_wheel import bdist_wheel

HERE = Path(__file__).resolve().parent
# An sdist carries the server's source in a folder of its own. A checkout has it at the root.
CARRIED = "dotnet"
ROOT = HERE / CARRIED if (HERE / CARRIED).is_dir() else HERE.parents[1]
SOURCE_FILES = ["Directory.Build.props", "Directory.Packages.props", "global.json"]
SOURCE_FOLDERS = ["protos", "server", "clients/csharp"]


def build_server(output: Path) -> None:
    """Self-contained, so that it outlives the SDK; not native, which would take a C toolchain and minutes."""
    if not shutil.which("dotnet"):
        sys.exit("Installing rmpss from source builds its server. Install the .NET 10 SDK, or install a wheel.")
    properties = [
        "PublishSingleFile=true",
        "DebugType=none",
        "GenerateDocumentationFile=false",
        # What a newer SDK finds to warn of must not stop an install.
        "RunAnalyzers=false",
        "TreatWarningsAsErrors=false",
    ]
    command = ["dotnet", "publish", "server/Rmpss.Server", "--configuration", "Release", "--output", str(output)]
    command += ["--self-contained", "--use-current-runtime", "--disable-build-servers"]
    subprocess.run(command + [f"-p:{setting}" for setting in properties], cwd=ROOT, check=True)


class BuildWithServer(build_py):
    def run(self) -> None:
        super().run()
        if self.editable_mode:  # Its user rebuilds the server too, and names it in RMPSS_SERVER_BIN.
            return
        output = Path(self.build_lib, "rmpss", "bin").resolve()
        shutil.rmtree(output, ignore_errors=True)
        if prebuilt := os.environ.get("RMPSS_PREBUILT_SERVER"):
            shutil.copytree(prebuilt, output)
        else:
            build_server(output)


class SdistWithServer(sdist):
    def make_release_tree(self, base_dir: str, files: list[str]) -> None:
        super().make_release_tree(base_dir, files)
        for name in SOURCE_FOLDERS:
            shutil.copytree(ROOT / name, Path(base_dir, CARRIED, name), ignore=shutil.ignore_patterns("bin", "obj"))
        for name in SOURCE_FILES:
            shutil.copy(ROOT / name, Path(base_dir, CARRIED))


class PlatformWheel(bdist_wheel):
    """For one platform, because of the server, but for any Python."""

    def finalize_options(self) -> None:
        self.distribution.has_ext_modules = lambda: True
        super().finalize_options()

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", os.environ.get("RMPSS_WHEEL_PLATFORM") or super().get_tag()[2]


setup(
    version=ElementTree.parse(ROOT / "Directory.Build.props").findtext(".//Version"),
    license="MIT",  # In pyproject.toml, old and new setuptools accept no form in common.
    cmdclass={"build_py": BuildWithServer, "sdist": SdistWithServer, "bdist_wheel": PlatformWheel},
)
