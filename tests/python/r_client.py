"""Runs R code against the package that `make install-r` installed, and writes Python's values as R code."""

import json
import os
import subprocess
from collections.abc import Mapping
from dataclasses import is_dataclass

import numpy as np

import rmpss
from support import ROOT


def rscript(script, **environment):
    environment = {**os.environ, "R_LIBS": str(ROOT / "artifacts/r-library"), **environment}
    return subprocess.check_output(["Rscript", script], text=True, cwd=script.parent, env=environment)


def call(function, *arguments, **named):
    written = [in_r(argument) for argument in arguments] + [f"`{key}` = {in_r(item)}" for key, item in named.items()]
    return f"{function}({', '.join(written)})"


def in_r(value):
    """Numbers are in hexadecimal, since R does not always round decimals to the nearest double."""
    match value:
        case None:
            return "NULL"
        case bool():
            return str(value).upper()
        case str():
            return json.dumps(value)
        case rmpss.Space():
            return f"Space({call('list', **value)}, limits = {in_r(value.limits)})"
        case _ if is_dataclass(value):
            return call(type(value).__name__, **vars(value))
        case Mapping():
            return call("c" if all(map(np.isscalar, value.values())) else "list", **value)
        case (np.ndarray(ndim=2) as points, values):
            return call("list", points, values)
        case list() | tuple() | np.ndarray():
            return call({1: "c", 2: "rbind"}[np.ndim(value)] if np.asarray(value).dtype != object else "list", *value)
    return float(value).hex().replace("inf", "Inf").replace("nan", "NaN")


def space_in_r(space):
    """A dict of blocks is a list even when every block is a number."""
    return call("list", **space) if isinstance(space, dict) else in_r(space)
