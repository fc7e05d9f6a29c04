"""Black-box optimisation of weights that sum to a total: portfolios, budgets, ensembles, mixtures."""

from rmpss._api.frontier import frontier
from rmpss._api.optimize import maximize, minimize
from rmpss._api.solver import Solver
from rmpss._api.suggest import suggest
from rmpss._errors import InvalidProblem, ResumeWarning, ServerError, StartWarning
from rmpss._result.front import Front
from rmpss._result.plan import Plan
from rmpss._result.result import Improvement, Result
from rmpss._scipy.method import scipy_method
from rmpss._spaces.blocks import Box, Hull, Limit, Simplex, Sphere
from rmpss._tables.evaluations import Evaluations

__all__ = [
    "Box",
    "Evaluations",
    "Front",
    "Hull",
    "Improvement",
    "InvalidProblem",
    "Limit",
    "Plan",
    "Result",
    "ResumeWarning",
    "ServerError",
    "Simplex",
    "Solver",
    "Sphere",
    "StartWarning",
    "frontier",
    "maximize",
    "minimize",
    "scipy_method",
    "suggest",
]
