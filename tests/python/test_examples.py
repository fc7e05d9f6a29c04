"""Each short example runs as a user would run it, and its answer is checked by another method."""

import functools
import json
import os
import re
import shutil
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from distributed import LocalCluster
from scipy import optimize, stats

import ensemble_auc
import rmpss
import slow_simulation
import user_files
from support import ROOT, Server


def run(*command, cwd=ROOT, **environment):
    environment = {**os.environ, "R_LIBS": str(ROOT / "artifacts/r-library"), **environment}
    return subprocess.check_output(command, cwd=cwd, env=environment, text=True)


@pytest.fixture(scope="module")
def served():
    """Runs a script through one server that all share, since starting one costs more than most of these searches."""
    with Server("--store", "none") as server:
        yield functools.partial(run, RMPSS_SERVER=server.address)


def run_csharp(name):
    return run(ROOT / f"artifacts/dotnet/bin/{name}/release/{name}")


def number_after(words, output):
    return float(re.search(rf"{words} +(-?[0-9.]+)", output)[1])


def block(output, index):
    """The rows of one of the tables that blank lines set apart, as lists of words."""
    return [line.split() for line in output.split("\n\n")[index].splitlines()]


def weights_in(output):
    return pd.Series({" ".join(name): float(weight) for weight, *name in block(output, -1)})


def test_death_notices_reach_what_slsqp_reaches():
    output = run_csharp("DeathNotices")
    rates = np.array([float(row[0]) for row in block(output, -2)[1:]])
    notices, days, _ = np.array(block(output, -1)[1:], float).T
    chances = stats.poisson.pmf(notices[:, None], rates)
    peer = optimize.minimize(lambda w: -days @ np.log(chances @ w), np.full(8, 1 / 8), bounds=[(0, 1)] * 8, tol=1e-10,
                             constraints={"type": "eq", "fun": lambda w: w.sum() - 1}, method="SLSQP")
    assert number_after("Log-likelihood", output) == pytest.approx(-peer.fun, abs=1e-5)


def test_the_budget_is_as_good_as_dynamic_programming_over_whole_units():
    output = run_csharp("Budget")
    source = (ROOT / "examples/Budget/Program.cs").read_text()
    channels = np.array(re.findall(r"Floor: (\d+), Cap: (\d+), MostSales: (\d+), HalfwaySpend: (\d+)", source), int)
    best = np.r_[0, np.full(1000, -np.inf)]
    for floor, cap, most, halfway in channels:
        best = np.max([np.r_[np.full(spend, -np.inf), best[:1001 - spend]] + most * spend**3 / (spend**3 + halfway**3)
                       for spend in range(floor, cap + 1)], axis=0)
    assert number_after("Sales", output) == pytest.approx(best[1000], abs=0.01)
    floors, spends, caps = np.array([row[1:] for row in block(output, 1)[1:]], float).T
    assert spends.sum() == pytest.approx(1000, abs=0.03) and all(floors <= spends) and all(spends <= caps)


def test_the_galaxies_reach_the_best_known_mixture(served):
    output = served("Rscript", "examples/mixture.R")
    assert number_after("Log-likelihood", output) == -203.1792
    assert [float(row[2]) for row in block(output, 1)[1:]] == pytest.approx([9.71, 21.40, 33.04], abs=0.01)


def test_a_mixture_from_a_file_has_the_moments_of_its_distant_groups(served, tmp_path):
    groups = [np.linspace(-0.9, -0.7, 30), np.linspace(0.2, 0.5, 10)]
    pd.DataFrame({"Größe": np.concatenate(groups), "site": "a"}).to_csv(tmp_path / "y.csv", sep=";", decimal=",")
    script = shutil.copytree(ROOT / "examples", tmp_path / "my copy") / "mixture.R"
    output = served("Rscript", script, "y.csv", "Größe", "2", cwd=tmp_path, LC_ALL="C.UTF-8")
    expected = [[len(group) / 40, group.mean(), group.std()] for group in groups]
    assert np.array(block(output, 1)[1:], float)[:, 1:] == pytest.approx(np.array(expected), rel=1e-3)


def least_tail_loss(returns, sectors):
    """Rockafellar and Uryasev's programme over the weights, whether each is held, the VaR and the excess losses."""
    periods, assets = returns.shape
    weight, held, var, excess = np.split(np.eye(2 * assets + 1 + periods), [assets, 2 * assets, 2 * assets + 1])
    limits = [
        (weight.sum(axis=0), 1, 1),
        (held.sum(axis=0), 0, 5),
        (weight - held, -np.inf, 0),
        (weight - 0.05 * held, 0, np.inf),
        (pd.get_dummies(sectors).to_numpy().T @ weight, 0, 0.35),
        (returns @ weight + var + excess, 0, np.inf),
    ]
    cost = var[0] + excess.sum(axis=0) / (0.05 * periods)
    return optimize.milp(cost, constraints=limits, integrality=held.sum(axis=0), options={"mip_rel_gap": 0}).fun


def test_the_portfolio_is_as_good_as_a_mixed_integer_programme(served, tmp_path):
    rng, sectors = np.random.default_rng(0), list("aaaabbccd")
    returns = (rng.normal(size=(150, 9)) + rng.normal(size=(150, 1))) * np.linspace(1, 2, 9)
    names = [f"{sector}/{index}" for index, sector in enumerate(sectors)]
    pd.DataFrame(returns, pd.date_range("2020", periods=150), names).to_csv(tmp_path / "returns.csv")
    output = served("Rscript", "examples/portfolio.R", tmp_path / "returns.csv")
    assert number_after("Tail loss", output) == pytest.approx(least_tail_loss(returns, sectors), rel=1e-4)


def test_the_simulated_portfolio_fills_its_two_calmest_sectors(served):
    weights = weights_in(served("Rscript", "examples/portfolio.R"))
    by_sector = weights.groupby(lambda name: name.split("/")[0]).sum()
    assert by_sector[["Utilities", "Health"]].tolist() == pytest.approx([0.35, 0.35], abs=2e-4)
    assert len(weights) <= 5 and weights.min() >= 0.05 and weights.sum() == pytest.approx(1, abs=3e-4)


def test_the_synthetic_control_recovers_the_simulated_blend_and_effect(served):
    output = served("Rscript", "examples/synthetic_control.R")
    assert weights_in(output)[["A", "B", "C"]].tolist() == pytest.approx([0.5, 0.3, 0.2], abs=0.02)
    assert number_after("Mean gap after", output) == pytest.approx(-10, abs=0.2)


def test_the_synthetic_california_is_the_exact_one(served, real_data):
    panel = real_data.data_file("synth_prop99", "cigsale.csv")
    output = served("Rscript", "examples/synthetic_control.R", panel, "California", "1989")
    assert number_after("before", output) == pytest.approx(real_data.answer("synth_prop99", "mspe_1970_1988"), rel=1e-7)


def test_the_ensemble_matches_the_blend_that_theory_gives(served):
    output = served(sys.executable, "examples/ensemble_auc.py")
    # For normal errors, the best blend weighs the informative models by the inverse of their covariance.
    scores, label = ensemble_auc.simulate()
    informative = scores.drop(columns="coin")
    ideal = informative @ np.linalg.solve(informative.sub(label, axis=0).cov(), np.ones(4))
    held = label.groupby(label).cumcount() % 2 == 1
    fitted, held_out = (ensemble_auc.auc(ideal[part], label[part]) for part in (~held, held))
    best_model, equal, found = np.array([row[-2:] for row in block(output, -1)[1:]], float)
    assert found[0] >= round(fitted, 4) and found[1] == pytest.approx(held_out, abs=0.003)
    assert found[1] > equal[1] > best_model[1]


def test_scores_from_a_file_have_the_auc_of_mann_and_whitney(tmp_path):
    (tmp_path / "scores.csv").write_text("id,model,Label\na,0.1,0\nb,0.4,0\nc,0.4,1\nd,0.9,1\ne,0.2,1\n")
    scores, label = ensemble_auc.read(tmp_path / "scores.csv")
    assert list(scores) == ["model"]
    assert ensemble_auc.auc(scores["model"], label) == stats.mannwhitneyu([0.4, 0.9, 0.2], [0.1, 0.4]).statistic / 6


@pytest.mark.slow
def test_the_interrupted_simulation_goes_on_to_the_answer_of_an_unbroken_run():
    command = [sys.executable, "examples/slow_simulation.py", "--jobs", "10000", "--max-evals", "80"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    as_in_a_terminal = {"start_new_session": True, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(command, cwd=ROOT, **as_in_a_terminal, **pipes) as first:
        done = next(count for count in (int(line.split()[0]) for line in first.stdout) if count >= 10)
        os.killpg(first.pid, signal.SIGINT)  # Ctrl-C reaches the local workers too.
        errors = first.communicate()[1]
    assert "Run the same command" in errors and "KeyboardInterrupt" not in errors

    threads = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**threads) as cluster:
        output = run(*command, "--scheduler", cluster.scheduler_address)
    unbroken = rmpss.minimize(slow_simulation.mean_passage, slow_simulation.LINE, args=(10000,), max_evals=80)
    progress = block(output, 0)
    assert done <= int(progress[0][0]) < 80
    assert progress[-1] == ["80", "evaluations:", f"{unbroken.fun:.6f}", "hours"]
    assert weights_in(output).tolist() == unbroken.x.round(4).tolist()
    # Kleinrock's rule: the spare capacity goes by the square root of each station's work.
    work = np.array(list(slow_simulation.WORK.values()))
    assert unbroken.x == pytest.approx(work + 3 * np.sqrt(work) / np.sqrt(work).sum(), abs=0.08)


def test_the_bare_client_needs_only_generated_stubs(served, tmp_path):
    run("scripts/generate-stubs", tmp_path)
    output = served(sys.executable, "examples/bare_client.py", PYTHONPATH=str(tmp_path))
    assert output.splitlines()[-3:] == ["0.200000", "0.300000", "0.500000"]


PLAIN = "year,Cataluña,NA\n1990,1.5,-20\n1991,2.25,3e2\n"
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")
TABLE = {"year": [1990, 1991], "Cataluña": [1.5, 2.25], "NA": [-20, 300]}
FILES = {
    "plain": (PLAIN, TABLE),
    "byte-order mark": (PLAIN.encode("utf-8-sig"), TABLE),
    "UTF-16 with tabs": (PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"), TABLE),
    "big-endian UTF-16": (f"\ufeff{PLAIN}".encode("utf-16-be"), TABLE),
    "Windows-1252 with decimal commas": (EUROPEAN.encode("cp1252"), TABLE),
    "quoted decimal commas": (PLAIN.replace("1.5", '"1,5"').replace("2.25", '"2,25"'), TABLE),
    "blank rows and old line ends": ("\r" + PLAIN.replace("\n", "\r,,\r  \r"), TABLE),
    "title": ("Output, by region; provisional\nEdition,2\n\n" + PLAIN, TABLE),
    "padded title": ("Output;;\n;;\n" + EUROPEAN, TABLE),
    "spaces and a typeset minus": (PLAIN.replace(",", " , ").replace("\n", ",\n").replace("-", "\u2212"), TABLE),
    "one column under a title": ("Speeds\nv\n1.5\n\n2\n", {"v": [1.5, 2]}),
    "three decimals": ("a;b\n1,250;2,500\n", {"a": [1.25], "b": [2.5]}),
    "empty": ("", "has no numbers"),
    "workbook": (b"PK\3\4\0\0", "Save it as CSV"),
    "spaces for separators": (PLAIN.replace(",", " "), "Separate them with commas"),
    "no header": ("1,2\n3,4\n", "needs a header above row 1"),
    "bare decimal commas": (PLAIN.replace(".", ","), "With decimal commas, separate the columns with semicolons"),
    "one name twice": (PLAIN.replace("NA", "year"), "in row 1, must give each column a name of its own"),
    "two marks": (EUROPEAN.replace("-20", "1.020"), "Use one decimal mark"),
    "thousands": ('a,b\n"1,250",707\n', '"1,250" may be for decimals or for thousands'),
    "open quotation": (PLAIN.replace("1991", '"1991'), "not closed"),
    "empty cell": ("\n" + PLAIN.replace("1.5", ""), 'Row 3, column "Cataluña": "" is not a number'),
    "infinity": (PLAIN.replace("3e2", "1e999"), 'Row 3, column "NA": "1e999" is not a number'),
    "totals": (PLAIN + "Total,3.75,280\n", "Row 4 holds totals"),
    "two tables": (PLAIN + "\n" + PLAIN, "Row 5 repeats the header"),
}
READ_IN_R = """source("examples/user_files.R")
read <- function(path) as.data.frame(numbers(read_table(path)), row.names = FALSE)
tables <- lapply(commandArgs(TRUE), function(path) tryCatch(lapply(read(path), I), error = conditionMessage))
cat(jsonlite::toJSON(tables, auto_unbox = TRUE))"""


def read_in_python(path):
    try:
        return user_files.numbers(user_files.under_header(user_files.read_cells(path))).to_dict("list")
    except user_files.BadFile as error:
        return str(error)


@pytest.fixture(scope="module")
def readings(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    for name, (content, _) in FILES.items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    paths = [folder / name for name in FILES]
    in_r = json.loads(run("Rscript", "-e", READ_IN_R.replace("\n", "; "), *paths, LC_ALL="C.UTF-8"))
    return {"python": dict(zip(FILES, map(read_in_python, paths))), "r": dict(zip(FILES, in_r))}


@pytest.mark.parametrize("language", ["python", "r"])
@pytest.mark.parametrize("name", FILES)
def test_a_file_gives_its_table_or_the_cause(readings, language, name):
    found, expected = readings[language][name], FILES[name][1]
    assert expected in found if isinstance(expected, str) else found == expected


@pytest.mark.slow
def test_each_monthly_rebalance_keeps_the_mandate_and_the_tail_loss_falls(served):
    table = np.array([line.split() for line in served(sys.executable, "examples/rebalance.py").splitlines()[1:]], float)
    (_, before, after, traded), weights = table.T[:4], table[:, 4:]
    assert len(table) == 12 and traded.max() == 0.2 and np.all(after < before)
    assert np.isin(np.count_nonzero(weights.reshape(12, 3, 3), axis=2), [1, 2]).all()
    assert 0.05 <= weights[weights > 0].min() and weights.max() <= 0.4
