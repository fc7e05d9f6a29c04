"""Problems on real data with known optima. RMPSS_TEST_DATA names the folder that holds the data."""

import csv
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import rmpss


@dataclass(frozen=True)
class RealProblem:
    fun: Callable[[Any], float]
    space: Any
    weights: int
    optimum: float
    maximize: bool = False

    def solve(self, **settings: Any) -> rmpss.Result:
        return (rmpss.maximize if self.maximize else rmpss.minimize)(self.fun, self.space, **settings)

    def error(self, result: rmpss.Result) -> float:
        return abs(result.fun - self.optimum)

    def relative_error(self, result: rmpss.Result) -> float:
        return self.error(result) / abs(self.optimum)


def data_file(*parts: str) -> Path:
    return Path(os.environ["RMPSS_TEST_DATA"], *parts)


def table(*parts: str) -> Any:
    return np.genfromtxt(data_file(*parts), delimiter=",", skip_header=1)


def answer(folder: str, problem: str) -> float:
    with data_file("answers.csv").open() as file:
        rows = {(row["folder"], row["problem"]): float(row["optimum"]) for row in csv.DictReader(file)}
    return rows[folder, problem]


def index_numbers(name: str) -> Any:
    """The number of stocks, each one's mean and deviation, and then a row, a column and a correlation in turn."""
    return np.array(data_file("orlib_portfolio", f"{name}.txt").read_text().split(), dtype=float)


def means(name: str) -> Any:
    numbers = index_numbers(name)
    return numbers[1:1 + 2 * int(numbers[0]):2]


def covariance(name: str) -> Any:
    numbers = index_numbers(name)
    m = int(numbers[0])
    deviations = numbers[2:1 + 2 * m:2]
    rows, columns, correlations = numbers[1 + 2 * m:].reshape(-1, 3).T
    matrix = np.zeros((m, m))
    matrix[rows.astype(int) - 1, columns.astype(int) - 1] = correlations
    return (matrix + np.triu(matrix, 1).T) * np.outer(deviations, deviations)


def portfolio(name: str) -> RealProblem:
    """The least variance of one of the OR-Library's stock indices (Chang et al., 2000)."""
    matrix = covariance(name)
    optimum = answer("orlib_portfolio", f"{name}_min_variance")
    return RealProblem(lambda w: float(w @ matrix @ w), len(matrix), len(matrix), optimum)


def synthetic_control(name: str) -> RealProblem:
    """The blend of donors that best fits a treated series, from Abadie's three studies."""
    file, first, last = {
        "prop99": ("cigsale.csv", 1970, 1988),
        "basque": ("gdpcap.csv", 1960, 1969),
        "germany": ("gdp.csv", 1960, 1989),
    }[name]
    rows = table(f"synth_{name}", file)
    rows = rows[(rows[:, 0] >= first) & (rows[:, 0] <= last)]
    treated, donors = rows[:, 1], rows[:, 2:]
    optimum, m = answer(f"synth_{name}", f"mspe_{first}_{last}"), donors.shape[1]
    return RealProblem(lambda w: float(np.mean((treated - donors @ w) ** 2)), m, m, optimum)


def tail_loss(name: str) -> RealProblem:
    """The least 95% CVaR of Kenneth French's industry portfolios."""
    losses = -table("returns", f"{name}_monthly.csv")[:, 1:]
    tail = 0.05 * len(losses)
    shares = np.clip(tail - np.arange(len(losses)), 0, 1)[::-1] / tail
    optimum, m = answer("returns", f"{name}_min_cvar95"), losses.shape[1]
    return RealProblem(lambda w: float(shares @ np.sort(losses @ w)), m, m, optimum)


def clique(name: str) -> RealProblem:
    """The Motzkin-Straus form of a DIMACS graph, whose maximum is 1 - 1 / (the size of a largest clique)."""
    lines = [line.split() for line in data_file("dimacs_clique", f"{name}.clq").read_text().splitlines()]
    m = next(int(line[2]) for line in lines if line[:1] == ["p"])
    edges = np.zeros((m, m))
    for i, j in ((int(line[1]) - 1, int(line[2]) - 1) for line in lines if line[:1] == ["e"]):
        edges[i, j] = edges[j, i] = 1
    return RealProblem(lambda x: float(x @ edges @ x), m, m, answer("dimacs_clique", name), maximize=True)


def markov() -> RealProblem:
    """The monthly transition matrix behind six-month counts (Craig and Sendi, 2002)."""
    counts = table("markov", "cd4_six_month_counts.csv")[:, 1:]

    def log_likelihood(rows: dict[str, Any]) -> float:
        with np.errstate(divide="ignore"):
            return float(np.sum(counts * np.log(np.linalg.matrix_power(np.array(list(rows.values())), 6))))

    space = {"low": 3, "middle": 3, "high": 3}
    return RealProblem(log_likelihood, space, 9, answer("markov", "monthly_matrix_loglik"), maximize=True)


def normal_mixture(sample: Any, k: int, optimum: float) -> RealProblem:
    def log_likelihood(x: dict[str, Any]) -> float:
        densities = np.exp(-0.5 * ((sample[:, None] - x["means"]) / x["sds"]) ** 2) / (x["sds"] * np.sqrt(2 * np.pi))
        with np.errstate(divide="ignore"):
            return float(np.log(densities @ x["weights"]).sum())

    means = rmpss.Box([sample.min()] * k, [sample.max()] * k)
    space = {"weights": k, "means": means, "sds": rmpss.Box([0.4] * k, [sample.std()] * k)}
    return RealProblem(log_likelihood, space, 3 * k, optimum, maximize=True)


def faithful() -> RealProblem:
    """Two normal components in the waits between eruptions of Old Faithful."""
    return normal_mixture(table("mixtures", "faithful.csv")[:, 1], 2, answer("mixtures", "faithful_waiting_2_normal"))


def galaxies() -> RealProblem:
    """Three normal components in the velocities of galaxies (Roeder, 1990)."""
    return normal_mixture(table("mixtures", "galaxies.csv") / 1000, 3, answer("mixtures", "galaxies_3_normal"))
