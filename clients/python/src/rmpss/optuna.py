"""A sampler for Optuna, which keeps the trials while `suggest` chooses them.

A trial's proposal is one suggestion for all its parameters. It is made when the first is asked for, and kept with the
trial in Optuna's storage, where other threads and processes see it. Its numbers are Optuna's internal ones, so a
categorical is the index of its choice, whatever that choice's type or text.
"""

import copy
import math
import secrets
import statistics
import threading
import zlib
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from rmpss._api import suggest
from rmpss._convert import describe
from rmpss._errors import InvalidProblem, warn
from rmpss._problem import encode_space
from rmpss._spaces import Block, Box, Choice, Simplex, names_of
from rmpss.v1.space_pb2 import PerWeight

try:
    from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution
    from optuna.samplers import BaseSampler, RandomSampler
    from optuna.study import Study, StudyDirection
    from optuna.trial import FrozenTrial, TrialState
except ImportError as error:
    raise ImportError("rmpss.optuna needs Optuna 3.1 or later. Install it with `pip install optuna`.") from error

__all__ = ["Sampler"]

_PROPOSAL = "rmpss:proposal"
# Bounds that follow from a total are sums, so they may miss the user's own figure by this share of it.
_ROUNDING = 1e-12
# Doubles cannot count more steps than this. A longer range, such as a 64-bit seed has, is searched as continuous.
_MOST_STEPS = 1 << 52


class Sampler(BaseSampler):
    """Chooses the trials of an Optuna study with `rmpss.suggest`.

    It models the simplexes, and the parameters that every complete trial has with the same range. It draws the others
    at random. The server is RMPSS_SERVER, or else a private one.

    It keeps clear of running trials, although two processes that ask at nearly the same moment can get the same point.
    A failed trial, or one with an infinite value, is a failed point. A pruned one is taken to be worse than the median
    complete trial, whatever its intermediate values.

    If some weights are enqueued or fixed, it chooses the others to fit them, and raises InvalidProblem if none do. A
    whole mixture is used as given, with a warning if it breaks a rule. In a finite space with no new point, it repeats
    the best, with a warning.

    Args:
        simplexes: The parameters that each names keep its rules, from the first trial on. The range that the objective
            gives such a parameter must cover the simplex's bounds.
        noise: Whether the same parameters give different values, or their standard deviation.
        seed: The same seed gives the same trials, if they run one at a time.

    Raises:
        InvalidProblem: A simplex has no names, or a name occurs twice.
    """

    def __init__(self, simplexes: Iterable[Simplex] | Simplex = (), noise: bool | float = True, seed: int = 0) -> None:
        self._mixtures = [_Mixture(each) for each in (simplexes if isinstance(simplexes, Iterable) else [simplexes])]
        counts = Counter(name for mixture in self._mixtures for name in mixture.names)
        if repeated := [name for name, count in counts.items() if count > 1]:
            raise InvalidProblem(f"The simplexes name {repeated[0]!r} more than once. A parameter can be in only one.")
        self._mixture_of = {name: mixture for mixture in self._mixtures for name in mixture.names}
        self._noise = noise
        self._seed = self._independent_seed = seed
        self._lock = threading.Lock()

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_lock"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def reseed_rng(self) -> None:
        """Changes the random draws. Proposals keep their seed, since workers rely on it to share out a batch."""
        self._independent_seed = secrets.randbits(64)

    def before_trial(self, study: Study, trial: FrozenTrial) -> None:
        fixed = _fixed(study, trial)
        for mixture in self._mixtures:
            if fixed.keys() >= {*mixture.names}:  # Optuna will ask for none of these, so this is the last chance.
                try:
                    mixture.holding(fixed)
                except InvalidProblem as error:
                    warn([f"{error} Trial {trial.number} uses them as they are."], UserWarning)

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> dict[str, BaseDistribution]:
        """Empty: a relative space is unknown at first, and Optuna silently redraws a value that misses its range."""
        if not hasattr(BaseSampler, "before_trial"):  # Optuna 3.1 begins each trial here instead.
            self.before_trial(study, trial)
        return {}

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        return {}

    def sample_independent(
        self, study: Study, trial: FrozenTrial, param_name: str, param_distribution: BaseDistribution
    ) -> Any:
        """The parameter's part of the trial's proposal, or else a random value."""
        self._check_single_values(trial)
        proposal = trial.system_attrs.get(_PROPOSAL)
        if proposal is None:
            with self._lock:  # Threads take turns, so that each sees the proposals before its own.
                proposal = self._propose(study, trial)
                study._storage.set_trial_system_attr(trial._trial_id, _PROPOSAL, proposal)
        if mixture := self._mixture_of.get(param_name):
            return mixture.weight(param_name, proposal[param_name], param_distribution)
        if param_name in proposal and param_distribution._contains(proposal[param_name]):
            return param_distribution.to_external_repr(proposal[param_name])
        # With a seed for each draw, neither another process nor a resumed study repeats one.
        seed = zlib.crc32(repr((self._independent_seed, trial.number, param_name)).encode())
        return RandomSampler(seed).sample_independent(study, trial, param_name, param_distribution)

    def after_trial(self, study: Study, trial: FrozenTrial, state: TrialState, values: Any) -> None:
        if state == TrialState.COMPLETE:
            self._check_single_values(trial)

    def _check_single_values(self, trial: FrozenTrial) -> None:
        """Optuna asks no sampler about a range of one value, so such a weight is only seen afterwards."""
        for name, distribution in trial.distributions.items():
            if name in self._mixture_of and distribution.single():
                self._mixture_of[name].weight(name, trial.params[name], distribution)

    def _propose(self, study: Study, trial: FrozenTrial) -> dict[str, float]:
        if len(study.directions) > 1:
            raise InvalidProblem(
                f"The sampler takes one objective, but the study has {len(study.directions)}. "
                "Combine them into one, or use rmpss.frontier."
            )
        # Hyperband shows a sampler only one bracket, and then each bracket would start with the same points.
        whole: Study = getattr(study, "_study", study)
        others = [other for other in whole.get_trials(deepcopy=False) if other.number != trial.number]
        fixed = _fixed(study, trial)
        mixtures = [mixture for mixture in self._mixtures if not fixed.keys() >= {*mixture.names}]
        shared = _intersection([other for other in others if other.state == TrialState.COMPLETE])
        axes = {name: _Axis(shared[name]) for name in sorted(shared.keys() - {*fixed, *self._mixture_of})}
        blocks = [*(mixture.holding(fixed) for mixture in mixtures), *(axis.block for axis in axes.values())]
        if not blocks:
            return {}
        names = [*(name for mixture in mixtures for name in mixture.names), *axes]

        def row(other: FrozenTrial) -> list[float] | None:
            numbers = _numbers(other)
            if not numbers.keys() >= {*names}:
                return None
            return [axes[name].encode(numbers[name]) if name in axes else numbers[name] for name in names]

        point = self._suggest(blocks, [(other, row(other)) for other in others], trial, study.direction)
        return {name: axes[name].decode(x) if name in axes else x for name, x in zip(names, point)}

    def _suggest(
        self,
        blocks: list[Block],
        rows: list[tuple[FrozenTrial, list[float] | None]],
        trial: FrozenTrial,
        direction: StudyDirection,
    ) -> list[float]:
        space = {f"block{count}": block for count, block in enumerate(blocks, 1)}
        maximize = direction == StudyDirection.MAXIMIZE
        finished = [(other, row) for other, row in rows if row and other.state.is_finished()]
        earlier = np.array([row for _, row in finished]), _values([other for other, _ in finished], maximize)
        running = [(other, row) for other, row in rows if other.state == TrialState.RUNNING]
        pending = np.array([row for _, row in running if row])
        # An older trial with no numbers yet may be getting its proposal from this same table, in another process. So
        # each such trial is left one point of a batch.
        ahead = sum(other.number < trial.number and not _numbers(other) for other, _ in running)
        plan = suggest(
            space, earlier if finished else None, 1 + ahead, maximize=maximize,
            pending=pending if pending.size else None, noise=self._noise, seed=self._seed,
        )
        # Optuna needs a point even when a finite space has no new one.
        point = plan.points[-1] if plan.points else plan.x or suggest(space).points[0]
        return [float(x) for x in np.hstack([point[key] for key in space])]


class _Mixture:
    """A simplex whose weights are parameters."""

    def __init__(self, simplex: Simplex) -> None:
        if not isinstance(simplex, Simplex):
            raise InvalidProblem(f"Each of simplexes must be a Simplex, not {describe(simplex)}.")
        self._simplex = simplex
        self.names = names_of(simplex) or ()
        if not self.names or not all(isinstance(name, str) for name in self.names):
            raise InvalidProblem(
                "Each of simplexes must have the names of its parameters, as in Simplex(['a', 'b']), "
                f"not {describe(simplex.weights)}."
            )
        encoded = encode_space(simplex).blocks[0].simplex
        self._lower = self._by_name(encoded.lower, "lower", 0)
        self._upper = self._by_name(encoded.upper, "upper", math.inf)
        self._prices = self._by_name(encoded.prices, "prices", 1)

    def holding(self, fixed: Mapping[str, Any]) -> Simplex:
        """The simplex with its fixed weights pinned, so that the others make up the total."""
        held = {name: float(fixed[name]) for name in self.names if name in fixed}
        if not held:
            return self._simplex
        pinned = copy.copy(self._simplex)
        vars(pinned).update(
            lower=[max(bound, held.get(name, bound)) for name, bound in self._lower.items()],
            upper=[min(bound, held.get(name, bound)) for name, bound in self._upper.items()],
        )
        try:
            suggest(pinned)
        except InvalidProblem as error:
            raise InvalidProblem(f"The fixed weights {held} do not fit their Simplex. {error}", error.reason) from None
        return pinned

    def weight(self, name: str, proposed: float, distribution: BaseDistribution) -> Any:
        """The proposed weight, once the objective's range for it is known to hold all that the simplex allows."""
        if not isinstance(distribution, FloatDistribution | IntDistribution):
            raise InvalidProblem(f"{name!r} is in a Simplex, so it must come from suggest_float or suggest_int.")
        low, high = distribution.low, distribution.high
        least, most = self._reach(name)
        slack = _ROUNDING * max(abs(low), abs(high), abs(self._simplex.total / self._prices[name]))
        if low > least + slack or high < most - slack:
            raise InvalidProblem(
                f"The range of {name!r} is {low:.12g} to {high:.12g}, but its Simplex allows {least:.12g} to "
                f"{most:.12g}. Widen the range, or give the Simplex these bounds as lower and upper."
            )
        weight = min(max(proposed, low), high)
        if not distribution._contains(weight):
            raise InvalidProblem(
                f"{name!r} goes from {low:.12g} in steps of {distribution.step}, but its Simplex allows {weight:.12g}. "
                "Give the Simplex that step, and start the range at a multiple of it."
            )
        return distribution.to_external_repr(weight)

    def _reach(self, name: str) -> tuple[float, float]:
        """A weight's bounds, narrowed by the total: (total - sum of the others' price * bound) / price."""

        def left_by(bounds: Mapping[str, float]) -> float:
            spent = sum(self._prices[other] * bound for other, bound in bounds.items() if other != name)
            return (self._simplex.total - spent) / self._prices[name]

        least = -math.inf if self._simplex.at_most else left_by(self._upper)
        return max(self._lower[name], least), min(self._upper[name], left_by(self._lower))

    def _by_name(self, given: PerWeight, what: str, rest: float) -> dict[str, float]:
        if not given.HasField("each"):
            rest = given.all if given.HasField("all") else rest
            return {**dict.fromkeys(self.names, rest), **given.named.values}
        if len(given.each.values) != len(self.names):
            raise InvalidProblem(f"{what} has {len(given.each.values)} numbers for {len(self.names)} weights.")
        return dict(zip(self.names, given.each.values))


class _Axis:
    """Any other parameter as a block of one coordinate, x = (number - origin) / unit."""

    def __init__(self, distribution: Any) -> None:
        self._origin, self._unit, self._high = 0, 1, getattr(distribution, "high", math.inf)
        self._is_stepped = getattr(distribution, "step", None) is not None
        self.block: Block
        if isinstance(distribution, CategoricalDistribution):
            self.block = Choice(range(len(distribution.choices)))
            return
        if self._is_stepped and not distribution.log:  # Optuna's steps start at the lower bound, and a Box's at zero.
            self._origin, self._unit = distribution.low, distribution.step
        low, high = self.encode(distribution.low), self.encode(distribution.high)
        if self._is_stepped and high <= _MOST_STEPS:
            self.block = Box([low], [round(high)], step=1, log=distribution.log)
        else:
            self.block = Box([low], [high], log=distribution.log)

    def encode(self, number: float) -> float:
        return (number - self._origin) / self._unit

    def decode(self, x: float) -> float:
        return min(self._origin + (round(x) if self._is_stepped else x) * self._unit, self._high)


def _fixed(study: Study, trial: FrozenTrial) -> dict[str, Any]:
    """What is not ours to choose: by a PartialFixedSampler around this one, by `enqueue_trial`, or set already."""
    return {**getattr(study.sampler, "_fixed_params", {}), **trial.system_attrs.get("fixed_params", {}), **trial.params}


def _intersection(trials: list[FrozenTrial]) -> dict[str, BaseDistribution]:
    """The parameters that vary, and have one distribution in all these trials.

    Optuna has such a function, but in no module that its versions 3.1 and 4 share.
    """
    first = trials[0].distributions if trials else {}
    return {
        name: each for name, each in first.items()
        if not each.single() and all(trial.distributions.get(name) == each for trial in trials)
    }


def _numbers(trial: FrozenTrial) -> dict[str, float]:
    """A trial's parameters, with its proposal for those that it has not asked for."""
    asked = {name: trial.distributions[name].to_internal_repr(value) for name, value in dict(trial.params).items()}
    return {**trial.system_attrs.get(_PROPOSAL, {}), **asked}


def _values(trials: list[FrozenTrial], maximize: bool) -> list[Any]:
    """A pruned trial's own value is from an earlier step, so it is only known to be poor: censored at the median."""
    values = [trial.value if trial.state == TrialState.COMPLETE else None for trial in trials]
    known = [value for value in values if value is not None and math.isfinite(value)]
    poor = f"{'<' if maximize else '>'}{statistics.median(known)}" if known else None
    return [poor if trial.state == TrialState.PRUNED else value for trial, value in zip(trials, values)]
