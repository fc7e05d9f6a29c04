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
from rmpss._spaces.blocks import Box, Choice, Hull, Simplex, Space, Sphere
from rmpss._spaces.limits import Count, Gross, Limit, Turnover
from rmpss._tables.evaluations import Evaluations

__all__ = [
    "Box",
    "Choice",
    "Count",
    "Evaluations",
    "Front",
    "Gross",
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
    "Space",
    "Sphere",
    "StartWarning",
    "Turnover",
    "frontier",
    "maximize",
    "minimize",
    "scipy_method",
    "suggest",
]
