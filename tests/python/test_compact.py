"""Compact batches expand to the plain form, bit for bit."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rmpss
from rmpss._record import read_chunk
from rmpss.v1 import solver_pb2
from rmpss.v1.solver_pb2 import Batch, CompactPoints
from support import FINE, Watched, flat


@given(st.integers(0, 2**32), st.integers(1, 9), st.integers(1, 12), st.booleans(), st.booleans(), st.integers(1, 40))
def test_expansion_follows_the_contract(seed, width, count, has_direction, has_scale, numbers_at_a_time):
    rng = np.random.default_rng(seed)
    base, direction, scale, offset = rng.choice([0.0, -0.0, 1e-200, *rng.normal(size=9)], (4, width))
    shifts = rng.choice([1e-200, *rng.normal(size=9)], count)
    changes = [{int(k): rng.normal() for k in rng.integers(width, size=rng.integers(3))} for _ in range(count)]

    def coordinate(i, k):
        x = float(base[k]) + float(shifts[i]) * float(direction[k]) if has_direction else float(base[k])
        return changes[i].get(k, float(offset[k]) + float(scale[k]) * x if has_scale else x)

    compact = CompactPoints(
        base=base.tobytes(),
        change_ends=np.cumsum([len(change) for change in changes]).astype("<i4").tobytes(),
        change_indices=np.array([k for change in changes for k in change], "<i4").tobytes(),
        change_values=np.array([value for change in changes for value in change.values()]).tobytes(),
        **({"direction": direction.tobytes(), "shifts": shifts.tobytes()} if has_direction else {}),
        **({"scale": scale.tobytes(), "offset": offset.tobytes()} if has_scale else {}),
    )
    with pytest.MonkeyPatch.context() as patch, np.errstate(all="raise"):
        patch.setattr("rmpss._record._NUMBERS_AT_A_TIME", numbers_at_a_time)
        size, parts = read_chunk(Batch(first_index=5, compact=compact), width)
        parts = [(part.first_index, part.points()) for part in parts]
    found = [(first + row, point.tobytes()) for first, points in parts for row, point in enumerate(points)]
    assert found == [(5 + i, np.array([coordinate(i, k) for k in range(width)]).tobytes()) for i in range(size)]
    assert size == count and max(points.size for _, points in parts) <= max(numbers_at_a_time, width)


@pytest.mark.parametrize("space, settings", [
    (400, {"method": "rmpss", "options": FINE}),
    (rmpss.Simplex(60, total=9e4, lower=10, prices=np.linspace(1, 3, 60)), {"method": "rmpss", "options": FINE}),
    ({"p": 40, "q": rmpss.Box(-1, np.arange(30))}, {"method": "rmpss", "options": FINE}),
    (60, {}),
], ids=["in pieces", "scaled", "blocks", "adaptive"])
def test_a_run_has_the_same_points_in_either_form(space, settings, monkeypatch):
    def noted(chunk, width):
        forms.append(chunk.HasField("compact"))
        return read_chunk(chunk, width)

    def run():
        forms.clear()
        fun = Watched(lambda x: float(np.sum(np.cos(3 * flat(x) + np.arange(len(flat(x)))))))
        rmpss.minimize(fun, space, max_evals=1700, **settings)
        return np.array(fun.points).tobytes(), any(forms)

    forms, session = [], solver_pb2.Session
    monkeypatch.setattr("rmpss._run.read_chunk", noted)
    points, was_compact = run()
    monkeypatch.setattr(solver_pb2, "Session", lambda **_: session())
    assert was_compact and run() == (points, False)
