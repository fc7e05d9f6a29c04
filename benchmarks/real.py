"""Prints what the default search needs on real data, in evaluations per weight. Needs RMPSS_TEST_DATA."""

import real_data
import rmpss
from real_data import RealProblem


def cost(problem: RealProblem, result: rmpss.Result, error: float) -> str:
    reached = (step.nfev for step in result.history if abs(step.fun - problem.optimum) <= error)
    return next((f"{nfev / problem.weights:.0f}" for nfev in reached), "never")


def main() -> None:
    print("problem, weights, cost to the stated error, cost to stop by itself")
    convex = {f"port{k}": (real_data.portfolio(f"port{k}"), 1e-8) for k in range(1, 6)}
    convex |= {name: (real_data.synthetic_control(name), 1e-8) for name in ("prop99", "basque", "germany")}
    convex |= {f"{name} CVaR": (real_data.tail_loss(name), 1e-6) for name in ("industry10", "industry30")}
    for name, (problem, error) in convex.items():
        result = problem.solve()
        reached = cost(problem, result, error * problem.optimum)
        print(f"{name:16} {problem.weights:4} {reached:>5} ({error:.0e} relative) {result.nfev / problem.weights:5.0f}")

    print("problem, weights, cost to within 1e-5, best value within 2000 per weight, known optimum")
    graphs = ("hamming6-4", "johnson8-4-4", "MANN_a9", "keller4", "C125.9")
    others = {name: real_data.clique(name) for name in graphs}
    others |= {"markov": real_data.markov(), "faithful": real_data.faithful(), "galaxies": real_data.galaxies()}
    for name, problem in others.items():
        result = problem.solve(max_evals=2000 * problem.weights, target=problem.optimum - 1e-5)
        print(f"{name:16} {problem.weights:4} {cost(problem, result, 1e-5):>5} {result.fun:.6f} {problem.optimum:.6f}")


if __name__ == "__main__":
    main()
