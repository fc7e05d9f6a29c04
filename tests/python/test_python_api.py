"""What has been released stays. The package may gain names, members and optional arguments, and may lose none."""

import inspect
from inspect import Parameter

import pytest

import rmpss


def optimize(
    fun, space, x0=None, *, args=(), method="adaptive", options=None, max_evals=None, max_seconds=None, target=None,
    seed=0, vectorized=False, workers=None, callback=None, progress=None, server=None, token=None, ca_file=None,
    run_id=None, noise=False, batch_size=None, earlier=None, objective=None, subject_to=None, context=None,
    errors=None, confidence=None,
):
    pass


def frontier(
    fun, space, x0=None, *, minimize=(), maximize=(), count=50, subject_to=None, args=(), method="adaptive",
    options=None, max_evals=None, max_seconds=None, seed=0, vectorized=False, workers=None, callback=None,
    progress=None, server=None, token=None, ca_file=None, run_id=None, noise=False, batch_size=None, earlier=None,
    context=None, errors=None, confidence=None,
):
    pass


def solver(
    space, x0=None, *, maximize=False, method="adaptive", options=None, max_evals=None, max_seconds=None, target=None,
    seed=0, server=None, token=None, ca_file=None, run_id=None, noise=False, batch_size=None, earlier=None,
    objective=None, subject_to=None, context=None, errors=None, confidence=None,
):
    pass


def suggest(
    space, earlier=None, count=1, *, maximize=False, pending=None, noise=True, remaining=None, objective=None, seed=0,
    server=None, token=None, ca_file=None, subject_to=None, context=None, errors=None, confidence=None,
    formulas=None, same=(), candidates=None, frontier=None,
):
    pass


def explain(fun, result, *, args=(), vectorized=False, workers=None, server=None, token=None, ca_file=None):
    pass


def ranges(fun, result, within, *, args=(), vectorized=False, workers=None, server=None, token=None, ca_file=None):
    pass


def study(
    run_id, space=None, x0=None, *, maximize=False, max_evals=None, target=None, seed=0, noise=False, objective=None,
    subject_to=None, earlier=None, context=None, errors=None, confidence=None, server=None, token=None, ca_file=None,
):
    pass


def simplex(
    weights, /, *, total=1.0, at_most=False, prices=None, lower=0.0, upper=None, limits=(), max_nonzero=None,
    smallest_nonzero=None, step=None,
):
    pass


def scipy_method(
    fun, x0, args=(), *, jac=None, hess=None, hessp=None, bounds=None, constraints=(), callback=None, maxiter=None,
    disp=False, **options,
):
    pass


SIGNATURES = {
    "minimize": optimize,
    "maximize": optimize,
    "frontier": frontier,
    "scipy_method": scipy_method,
    "suggest": suggest,
    "explain": explain,
    "ranges": ranges,
    "Explanation.to_frame": lambda self: None,
    "Ranges.to_frame": lambda self: None,
    "Simplex": simplex,
    "Limit": lambda coefficients, *, lower=None, upper=None, name=None: None,
    "Turnover": lambda held, upper, *, name=None: None,
    "Gross": lambda upper, *, name=None: None,
    "Count": lambda members=None, *, lower=None, upper=None, name=None: None,
    "Box": lambda lower, upper, *, step=None, log=False, limits=(): None,
    "Choice": lambda options: None,
    "Space": lambda blocks, *, limits=(): None,
    "Hull": lambda vertices: None,
    "Sphere": lambda m: None,
    "Solver": solver,
    "Solver.ask": lambda self: None,
    "Solver.tell": lambda self, values, first_index=None: None,
    "Solver.stop": lambda self: None,
    "Study": study,
    "Study.ask": lambda self, lease=None: None,
    "Study.ask_batch": lambda self, count, lease=None: None,
    "Study.tell": lambda self, trial, value: None,
    "Study.release": lambda self, trial: None,
    "Study.add": lambda self, table: None,
    "Study.predict": lambda self, points: None,
    "Study.work": lambda self, fun, *, args=(), workers=None, timeout=None: None,
    "Result.plot": lambda self, axes=None: None,
    "Result.plot_ternary": lambda self, weights=None, axes=None: None,
    "Result.plot_predicted": lambda self, axes=None: None,
    "Plan.plot_ternary": lambda self, weights=None, axes=None: None,
    "Plan.plot_predicted": lambda self, axes=None: None,
    "Result.predict": lambda self, points: None,
    "Plan.predict": lambda self, points: None,
    "Front.predict": lambda self, points: None,
    "Prediction.to_frame": lambda self: None,
    "Plan.to_frame": lambda self: None,
    "Front.plot": lambda self, axes=None: None,
    "Front.to_frame": lambda self: None,
    "Evaluations.to_frame": lambda self: None,
    "InvalidProblem": lambda message, reason="malformed_problem": None,
    "ServerError": lambda message, reason=None: None,
}
BASES = {
    "Improvement": tuple,
    "InvalidProblem": ValueError,
    "ResumeWarning": UserWarning,
    "ServerError": ConnectionError,
    "StartWarning": UserWarning,
    "Trial": object,
}


def breaks(released, current):
    """The parameters for which a call that was right has become wrong, or means something else."""
    old, new = (inspect.signature(function).parameters for function in (released, current))

    def is_kept(position, was):
        now = list(new.values())[position:position + 1] if was.kind < Parameter.VAR_POSITIONAL else new.values()
        return any(
            (each.name == was.name or was.kind in (Parameter.POSITIONAL_ONLY, Parameter.VAR_KEYWORD))
            and (each.kind == was.kind or each.kind == Parameter.POSITIONAL_OR_KEYWORD and was.kind != was.VAR_KEYWORD)
            and (was.default is Parameter.empty or each.default == was.default)
            for each in now
        )

    variadic = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
    required = [now.name for now in new.values() if now.default is Parameter.empty and now.kind not in variadic]
    lost = [was.name for position, was in enumerate(old.values()) if not is_kept(position, was)]
    return lost + [name for name in required if name not in old]


def test_every_exported_name_is_on_record():
    assert set(rmpss.__all__) == {name.partition(".")[0] for name in [*SIGNATURES, *BASES]} <= set(dir(rmpss))


@pytest.mark.parametrize("name", SIGNATURES)
def test_signatures_stay_compatible(name):
    owner, _, member = name.partition(".")
    current = getattr(rmpss, owner)
    assert breaks(SIGNATURES[name], getattr(current, member) if member else current) == []


def test_the_sampler_stays_compatible():
    from rmpss.optuna import Sampler

    assert breaks(lambda simplexes=(), noise=True, seed=0: None, Sampler) == []


@pytest.mark.parametrize("name", BASES)
def test_classes_keep_their_bases(name):
    assert issubclass(getattr(rmpss, name), BASES[name])


def test_objects_keep_their_members():
    with rmpss.Solver(2) as running:
        running.tell([1.0] * len(running.ask()))
    front = rmpss.frontier(lambda w: {"a": w[0], "b": w[1]}, 2, minimize=["a", "b"], max_evals=3)
    members = [
        (running.result, "x fun nfev nit success status message history names named fun_error evaluations outputs"),
        (front, "points outputs minimize maximize nfev nit success status message names evaluations"),
        (running.result.evaluations, "points values outputs"),
        (rmpss.suggest(2), "points expected expected_error x fun fun_error names named outputs expected_outputs"),
        (rmpss.explain(sum, rmpss.minimize(sum, 1)), "prices nfev success message"),
        (rmpss.ranges(sum, rmpss.minimize(sum, 1), 1), "lower upper nfev success message"),
        (rmpss.suggest(2), "output_errors chance noise outliers importance front"),
        (running.result.predict([]), "expected expected_error outputs output_errors chance"),
        (shared := rmpss.Study("members", 2), "result pending"),
        (shared.ask(), "id x named"),
        (rmpss.Simplex(2), "weights total at_most prices lower upper limits max_nonzero smallest_nonzero step"),
        (rmpss.Limit(1), "coefficients lower upper name"),
        (rmpss.Box(0, 1), "lower upper"),
        (rmpss.Hull([[0]]), "vertices"),
        (rmpss.Sphere(2), "m"),
        (rmpss.InvalidProblem(""), "reason"),
        (rmpss.ServerError(""), "reason"),
    ]
    assert [name for thing, names in members for name in names.split() if not hasattr(thing, name)] == []
    assert running.result.history[0]._fields == ("nfev", "fun", "x")  # Users unpack it, so it cannot even grow.


@pytest.mark.parametrize("current, broken", [
    (lambda a, b=1, c=2, new=0, *, newer=0, **rest: None, []),
    (lambda a, b=1, **rest: None, ["c"]),
    (lambda a, b=1, *, c=3, **rest: None, ["c"]),
    (lambda a, b, *, c=2, **rest: None, ["b"]),
    (lambda a, *, b=1, c=2, **rest: None, ["b"]),
    (lambda a, new=0, b=1, *, c=2, **rest: None, ["b"]),
    (lambda a, /, b=1, *, c=2, **rest: None, ["a"]),
    (lambda z, b=1, *, c=2, **rest: None, ["a", "z"]),
    (lambda a, b=1, *, c=2, new, **rest: None, ["new"]),
    (lambda a, b=1, *, c=2: None, ["rest"]),
])
def test_the_comparison_tells_a_break_from_an_addition(current, broken):
    assert breaks(lambda a, b=1, *, c=2, **rest: None, current) == broken
