"""Stands in for the modules that earlier releases' pickles name, and finds their classes and functions by name."""

import sys
from importlib import import_module
from typing import Any

_FORMER_MODULES = """
    _api.frontier _api.optimize _api.solver _api.suggest _outputs.demands _result.front _result.model _result.plan
    _result.result _scipy.method _spaces.blocks _spaces.layout _spaces.limits _tables.evaluations
""".split()
# Results hold these. Every other name in a pickle is public.
_PRIVATE = {"Demands": "rmpss._outputs", "Layout": "rmpss._spaces", "Model": "rmpss._model"}


def __getattr__(name: str) -> Any:
    if name not in _PRIVATE and name not in sys.modules["rmpss"].__all__:
        raise AttributeError(name)
    return getattr(import_module(_PRIVATE.get(name, "rmpss")), name)


sys.modules.update({f"rmpss.{former}": sys.modules[__name__] for former in _FORMER_MODULES})
