"""Black-box optimisation of weights that sum to a total: portfolios, budgets, ensembles, mixtures."""

from rmpss import _pickles  # noqa: F401
from rmpss._api import frontier, maximize, minimize, suggest
from rmpss._errors import InvalidProblem, ResumeWarning, ServerError, StartWarning
from rmpss._explanation import Explanation, Ranges
from rmpss._prediction import Prediction
from rmpss._result import Front, Improvement, Plan, Result
from rmpss._scipy import scipy_method
from rmpss._sensitivity import explain, ranges
from rmpss._solver import Solver
from rmpss._spaces import Box, Choice, Count, Gross, Hull, Limit, Simplex, Space, Sphere, Turnover
from rmpss._study import Study, Trial
from rmpss._tables import Evaluations

__all__ = [
    "Box",
    "Choice",
    "Count",
    "Evaluations",
    "Explanation",
    "Front",
    "Gross",
    "Hull",
    "Improvement",
    "InvalidProblem",
    "Limit",
    "Plan",
    "Prediction",
    "Ranges",
    "Result",
    "ResumeWarning",
    "ServerError",
    "Simplex",
    "Solver",
    "Space",
    "Sphere",
    "StartWarning",
    "Study",
    "Trial",
    "Turnover",
    "explain",
    "frontier",
    "maximize",
    "minimize",
    "ranges",
    "scipy_method",
    "suggest",
]
