"""The package's modules depend one way, and each is packaged."""

import ast
import importlib.util
import os
import subprocess
import sys

import pytest

from support import ROOT

PROJECT = ROOT / "clients/python"
SOURCE = PROJECT / "src"
# Each may use only those before it. The last is the package's own __init__.
ORDER = [
    "v1", "_pickles", "_errors", "_convert", "_display", "_explanation",
    "_outputs", "_spaces", "_options", "_tables", "_table_encoder", "_problem",
    "_server", "_calls", "_requests", "_session", "_study_calls",
    "_prediction", "_model", "_plots", "_result", "_record", "_run",
    "_job", "_drive", "_worker", "_pools", "_dask", "_dispatch", "_timeout", "_work",
    "_api", "_sensitivity", "_solver", "_study", "_scipy_problem", "_scipy", "optuna", "",
]
MODULES = {".".join(path.relative_to(SOURCE).with_suffix("").parts): path for path in SOURCE.glob("rmpss/**/*.py")}


def layer_of(module):
    name = [*module.split("."), ""][1]
    return name if name in ORDER else ""


def imports(module, source):
    """Those inside functions and under TYPE_CHECKING too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            origin = importlib.util.resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            yield from (f"{origin}.{alias.name}" for alias in node.names)


def forbidden(module, source):
    ours = [name for name in imports(module, source) if name.partition(".")[0] == "rmpss"]
    return [name for name in ours if ORDER.index(layer_of(name)) > ORDER.index(layer_of(module))]


def test_every_module_has_its_place():
    assert {module.split(".")[1] for module in MODULES} == {*ORDER[:-1], "__init__"}


def test_no_module_uses_a_later_one():
    found = {module: forbidden(module, path.read_text()) for module, path in MODULES.items()}
    assert {module: names for module, names in found.items() if names} == {}


@pytest.mark.parametrize("source, is_allowed", [
    ("import numpy; from rmpss._errors import warn; from . import _spaces; from rmpss import _convert", True),
    ("def draw():\n    from rmpss._result import Result", False),
    ("import rmpss._run", False),
    ("from rmpss import _api", False),
    ("from rmpss import Result", False),
    ("import rmpss", False),
    ("from ._result import Result", False),
])
def test_every_way_to_import_is_seen(source, is_allowed):
    assert bool(forbidden("rmpss._plots", source)) != is_allowed


def test_a_build_has_every_module(tmp_path):
    (tmp_path / "server").mkdir()
    command = [sys.executable, "setup.py", "-q", "egg_info", "-e", tmp_path, "build_py", "-d", tmp_path / "lib"]
    environment = os.environ | {"RMPSS_PREBUILT_SERVER": str(tmp_path / "server")}
    subprocess.run(command, cwd=PROJECT, env=environment, check=True)
    built = {path.relative_to(tmp_path / "lib") for path in tmp_path.glob("lib/**/*.py")}
    assert built == {path.relative_to(SOURCE) for path in MODULES.values()}
