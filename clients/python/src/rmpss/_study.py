"""One search that many workers share."""

import contextlib
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from rmpss._convert import Array, describe, floats, optional_number, quote, unpack, whole
from rmpss._errors import InvalidProblem, ServerError, StartWarning, warn
from rmpss._options import Labels, Options, SubjectTo
from rmpss._outputs import Demands, advice_about, read_one
from rmpss._prediction import Prediction
from rmpss._result import Result, by_name
from rmpss._server import Endpoint
from rmpss._spaces import Choice, Layout, Simplex, SpaceLike
from rmpss._tables import NO_EVALUATIONS

if TYPE_CHECKING:
    from rmpss._model import Model
    from rmpss._record import Record
    from rmpss._study_calls import StudyCalls
    from rmpss.v1 import space_pb2, study_pb2


@dataclass(frozen=True, eq=False)
class Trial:
    """A point that a study has handed out.

    Attributes:
        id: Its number in the study, from 1. That is all that `tell` needs.
        x: The point, in the form that the function of `minimize` gets.
    """

    id: int
    x: Any
    _names: Any = field(repr=False)
    _study: str = field(repr=False)

    @property
    def named(self) -> Any:
        """`x`, with a dict from name to weight in place of each array whose weights have names."""
        return by_name(self._names, self.x)


class Study:
    """One search that any number of threads, processes and machines share. No worker waits for another.

        study = rmpss.Study("blend", 4, max_evals=200)
        while trial := study.ask():
            study.tell(trial, loss(trial.x))

    It creates the study in the server's journal, or joins it if the problem is the same. A `max_evals` or a `target`
    that is given replaces the study's. With no `space`, it only joins. The other arguments are those of `minimize`.
    It can be pickled, without its token.

    Raises:
        InvalidProblem: The problem is malformed or impossible, the name belongs to another problem or to a run, or
            there is no study to join.
        ServerError: The server could not be started or reached, or refused the request. Any method may raise this.
    """

    def __init__(
        self,
        run_id: str,
        space: SpaceLike | None = None,
        x0: Any = None,
        *,
        maximize: bool = False,
        max_evals: int | None = None,
        target: float | None = None,
        seed: int = 0,
        noise: bool | float = False,
        objective: str | None = None,
        subject_to: SubjectTo | None = None,
        earlier: Any = None,
        context: Mapping[str, Any] | None = None,
        errors: Mapping[str, str] | None = None,
        confidence: float | None = None,
        server: str | None = None,
        token: str | None = None,
        ca_file: str | os.PathLike[str] | None = None,
    ) -> None:
        stated: dict[str, Any] = dict(
            x0=x0, maximize=maximize, max_evals=max_evals, target=target, seed=seed, noise=noise, objective=objective,
            subject_to=subject_to, earlier=earlier, context=context, errors=errors, confidence=confidence,
        )
        stray = [name for name, value in stated.items() if value is not getattr(Options, name)]
        if space is None and stray:
            raise InvalidProblem(f"With no space, Study only joins, and takes no {stray[0]}. Give the whole problem.")
        endpoint = Endpoint(server, token, ca_file)

        # The private server starts while these load.
        from rmpss._problem import encode_problem
        from rmpss._study_calls import StudyCalls

        given = None if space is None else Options(space=space, **stated)
        problem = encode_problem(given) if given else None
        self._run_id, self._server, self._ca_file = run_id, endpoint.address, ca_file and os.path.abspath(ca_file)
        self._calls = StudyCalls(endpoint, run_id)
        opened = self._calls.open(problem)
        self._problem = problem or opened.problem
        self._problem.ClearField("earlier")
        sizes = opened.started.block_sizes
        self._labels = given.labels if given else Labels(_outline(self._problem.space, sizes), None)
        self._layout = Layout(self._labels.space, sizes)
        self._start = np.array(opened.started.start)
        warn(opened.started.warnings, StartWarning)

    @property
    def result(self) -> Result:
        """The result so far, from all workers. Its status is "running" until the study has ended."""
        return self._result_of(self._calls.result())

    @property
    def pending(self) -> list[Trial]:
        """The trials that are handed out and have no value."""
        return self._trials(self._calls.pending())

    def ask(self, lease: float | None = None) -> Trial | None:
        """A point to evaluate; None once the study has ended or its budget is all handed out.

        Args:
            lease: The seconds after which the same trial is offered again; by default, never. A trial that is lost
                three times has failed.
        """
        return next(iter(self.ask_batch(1, lease)), None)

    def ask_batch(self, count: int, lease: float | None = None) -> list[Trial]:
        """As `ask`, for up to `count` trials."""
        return self._trials(self._calls.ask(whole(count, "count", 32), optional_number(lease, "lease")))

    def tell(self, trial: Trial | int, value: Any) -> None:
        """Gives a trial, or the one with this id, its value: a number, or with `objective` a dict of outputs.

        NaN marks a failed point. The first value counts, however late. A second is ignored, with a warning if it
        differs.
        """
        if demands := Demands.of(self._problem):
            number: float = read_one(value, demands)
        elif (array := floats(value)) is not None and array.size == 1:
            number = array.item()
        else:
            raise TypeError(
                f"value must be one real number, or NaN for a failed point, not {describe(value)}.{advice_about(value)}"
            )
        warn(self._calls.tell(self._id_of(trial), number, demands is not None), UserWarning)

    def release(self, trial: Trial | int) -> None:
        """Drops a trial that will not be made, and frees its place in the budget."""
        self._calls.release([self._id_of(trial)])

    def add(self, table: Any) -> None:
        """Takes results that nobody asked for, in any form of `earlier`. They count towards no budget."""
        from rmpss._table_encoder import TableEncoder

        if encoded := TableEncoder(self._problem, self._layout, self._labels.names).earlier(table, ""):
            warn(self._calls.add(encoded), UserWarning)

    def predict(self, points: Any) -> Prediction:
        """As a Result's, from all that the study knows now."""
        return self._model.predict(points, NO_EVALUATIONS)

    def work(
        self, fun: Callable[..., Any], *, args: Any = (), workers: Any = None, timeout: float | None = None
    ) -> Result:
        """Asks, evaluates and tells until `ask` gives nothing, and returns the result so far.

        It holds a lease on each trial, so those of a worker that is killed go to another. After an exception, Ctrl-C
        included, its unfinished trials are released, and the exception's `rmpss_result` is the result so far.

        Args:
            fun, args, workers: As for `minimize`.
            timeout: An evaluation that outlasts so many seconds is ended, and fails. Each then runs in a process of
                its own, so `fun` must be one that can be pickled.
        """
        if not callable(fun):
            raise TypeError(f"fun must be callable, not {describe(fun)}.")
        from rmpss._job import Job
        from rmpss._work import SECONDS_TO_WIND_UP, Work, equipped

        job = Job(fun, args if isinstance(args, tuple) else (args,), False, self._layout, Demands.of(self._problem))
        with equipped(job, workers, timeout) as (job, pool):
            work = Work(self._calls, job, pool)
            try:
                work.run()
                return self.result
            except BaseException as error:
                so_far = self._result_alone(work.evaluated)
                with contextlib.suppress(ServerError, InvalidProblem):
                    so_far = self._result_of(self._calls.result(SECONDS_TO_WIND_UP))
                object.__setattr__(error, "rmpss_result", so_far)  # Even if the class is frozen.
                raise

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_calls"}

    def __repr__(self) -> str:
        return f"<Study {quote(self._run_id)}>"

    @cached_property
    def _calls(self) -> "StudyCalls":
        """For one that was unpickled, with the token of the process that has it now."""
        from rmpss._study_calls import StudyCalls

        return StudyCalls(Endpoint(self._server, None, self._ca_file), self._run_id)

    @property
    def _model(self) -> "Model":
        from rmpss._model import Model

        return Model(self._problem, self._layout, self._labels.names, self._calls.endpoint, self._run_id)

    def _record(self) -> "Record":
        from rmpss._record import Record

        return Record(self._model, self._labels.put_on, self._start)

    def _result_of(self, pages: Sequence["study_pb2.GetResultResponse"]) -> Result:
        record = self._record()
        record.apply([page.progress for page in pages], [page.stored for page in pages])
        return record.final(pages[-1].result)

    def _result_alone(self, evaluated: list[tuple[Array, float]]) -> Result:
        from rmpss._record import Part, plain_rows
        from rmpss.v1.solver_pb2 import Batch

        record, points = self._record(), b"".join(point.tobytes() for point, _ in evaluated)
        values = [value for _, value in evaluated]
        record.track(Part(Batch(id=len(values)), plain_rows(points, self._layout.width), 0, len(values), values))
        return record.so_far("stopped", "The study could not be reached, so this has only this worker's evaluations.")

    def _trials(self, messages: Iterable["study_pb2.Trial"]) -> list[Trial]:
        shape, names = self._layout.shape, self._labels.names
        return [Trial(message.id, shape(unpack(message.point).copy()), names, self._run_id) for message in messages]

    def _id_of(self, trial: Trial | int) -> int:
        if not isinstance(trial, Trial):
            return whole(trial, "A trial's id", 64)
        if trial._study != self._run_id:
            raise InvalidProblem(f"Trial {trial.id} belongs to study {quote(trial._study)}.", "unknown_trial")
        return trial.id


def _outline(space: "space_pb2.Space", sizes: Sequence[int]) -> SpaceLike:
    """A space whose points have the same form and names, which is all that a worker needs of it."""
    blocks: dict[str, Any] = {
        block.name: Choice(list(block.choice.options)) if block.HasField("choice")
        else Simplex([*block.simplex.names, *block.box.names] or size)
        for block, size in zip(space.blocks, sizes)
    }
    outline: SpaceLike = blocks.get("", blocks)
    return outline
