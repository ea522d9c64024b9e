"""Obstacles as weighted hypotheses of a shape on a path."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from . import checks, limits
from .checks import Array, Indices
from .errors import InputError
from .shapes import Shape


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """With this `probability`, the obstacle is `shape` with its origin at `path[k]` at step k.

    `path` starts at step 0 and stays at its last point. A single point is a path too. `spread[k]` grows the
    shape at step k by an ellipsoid with those semi-axes, and also stays at its last row.
    """

    probability: float
    shape: Shape
    path: Array
    spread: Array | None = None

    def __post_init__(self) -> None:
        path = checks.array("path", self.path)
        path = path[None] if path.ndim == 1 else path
        if path.ndim != 2 or not len(path) or path.shape[1] != self.shape.dimension:
            raise InputError("path", f"must be points of {self.shape.dimension} coordinates, like the shape")
        object.__setattr__(self, "path", path)
        if self.spread is not None:
            spread = checks.array("spread", self.spread, (None, path.shape[1]))
            if not len(spread) or spread.min() < 0:
                raise InputError("spread", "must have rows, and no negative length")
            object.__setattr__(self, "spread", spread)

    def centre(self, step: int) -> Array:
        return self.path[min(step, len(self.path) - 1)]

    def _offsets(self) -> Array:
        """[faces, steps]: b_{i,k} = extent_i + n_i·path_k + ‖spread_k ∘ n_i‖."""
        normals, steps = self.shape.normals, limits.HORIZON + 1
        offsets = self.shape.extents[:, None] + normals @ self.path[:steps].T
        if self.spread is None:
            return offsets
        growth = np.sqrt(normals**2 @ self.spread[:steps].T ** 2)
        steps = max(offsets.shape[1], growth.shape[1])
        return _held(offsets, steps) + _held(growth, steps)


@dataclass(frozen=True, eq=False)
class Obstacle:
    """Hypotheses that exclude each other. Probability short of 1 means that it may be absent.

    A `hard` obstacle is kept out of in the worst case, whatever the measure, and takes no share of the
    confidence. `tolerance` replaces the problem's epsilon: one number, or one for each step from 1.
    `margin` pushes the faces out by margin[k] at step k from 0. `price` is the cost of a metre of its risk,
    again one number or one for each step from 1. All three stay at their last value. With `bounded_steps`,
    (5) holds only up to that step.
    """

    hypotheses: Sequence[Hypothesis]
    name: str = ""
    hard: bool = False
    tolerance: float | Array | None = None
    margin: Array | None = None
    price: float | Array | None = None
    bounded_steps: int | None = None
    probabilities: Array = field(init=False, repr=False)
    normals: Array = field(init=False, repr=False)
    offsets: Array = field(init=False, repr=False)
    face_counts: list[int] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        each = tuple(self.hypotheses)
        if not each:
            raise InputError("hypotheses", "must not be empty")
        limits.at_most("hypotheses", len(each), limits.HYPOTHESES, "hypotheses")
        if len({h.shape.dimension for h in each}) > 1:
            raise InputError("hypotheses", "must all have the same number of coordinates")
        weights = checks.distribution("probability", [h.probability for h in each], partial=True)
        self.__dict__.update(_terms(self.tolerance, self.price, self.bounded_steps))
        offsets = [h._offsets() for h in each]
        steps = max(block.shape[1] for block in offsets)
        if not np.isfinite(stacked := np.concatenate([_held(block, steps) for block in offsets])).all():
            raise InputError("shape", "must be finite (no NaN)")
        self.__dict__.update(
            hypotheses=each,
            probabilities=weights,
            normals=np.concatenate([h.shape.normals for h in each]),
            offsets=stacked,
            face_counts=[len(block) for block in offsets],
        )
        if self.margin is not None:
            self._push_out(checks.array("margin", self.margin, (None,)), np.zeros(1))

    @classmethod
    def certain(cls, shape: Shape, path: Array, name: str = "", hard: bool = False) -> "Obstacle":
        return cls([Hypothesis(1.0, shape, path)], name, hard)

    def widened(self, margin: Array) -> "Obstacle":
        """A copy with this much more margin, which is cheaper than building it again."""
        wider = copy.copy(self)
        wider._push_out(np.atleast_1d(margin), np.zeros(1) if self.margin is None else self.margin)
        return wider

    def _push_out(self, more: Array, before: Array) -> None:
        if not len(more):
            raise InputError("margin", "must not be empty")
        steps = max(len(more), self.offsets.shape[1])
        added = _held(more[None], steps)
        margin = _held(before[None], steps) + added
        self.__dict__.update(offsets=_held(self.offsets, steps) + added, margin=margin[0])


def _terms(tolerance: Any, price: Any, bounded_steps: Any) -> dict[str, Any]:
    """The checked fields that say how an obstacle's risk is bounded and priced."""
    steps = None if bounded_steps is None else checks.whole("bounded_steps", bounded_steps, 0, limits.HORIZON)
    return {
        "tolerance": _by_step("tolerance", tolerance),
        "price": _by_step("price", price),
        "bounded_steps": steps,
    }


def _by_step(key: str, value: Any) -> Array | None:
    if value is None:
        return None
    numbers = np.atleast_1d(checks.array(key, value))
    if numbers.ndim != 1 or not numbers.size or numbers.min() < 0:
        raise InputError(key, "must be a number or a list of numbers, none negative")
    return numbers


class Scene(NamedTuple):
    """All obstacles in flat arrays, with `robot_radius` added: the n_i and b_{i,k} of (5).

    Obstacle o has the hypotheses first_hypothesis[o] to first_hypothesis[o + 1], and hypothesis j the
    faces first_face[j] to first_face[j + 1].
    """

    normals: Array  # [faces, dimension]
    offsets: Array  # [faces, horizon + 1]
    first_face: Indices  # [hypotheses + 1]
    probabilities: Array  # [hypotheses]
    first_hypothesis: Indices  # [obstacles + 1]
    tolerances: Array  # [obstacles, horizon], from step 1; infinite past `bounded_steps`
    hard: np.ndarray  # [obstacles]
    prices: Array  # [obstacles, horizon], from step 1


def stack(obstacles: Sequence[Obstacle], dimension: int, horizon: int, radius: float, eps: float) -> Scene:
    tolerances, prices = np.full((len(obstacles), horizon), eps), np.zeros((len(obstacles), horizon))
    faces, hypotheses = [0], [0]
    for row, obstacle in enumerate(obstacles):
        faces += obstacle.face_counts
        hypotheses.append(len(faces) - 1)
        if obstacle.tolerance is not None:
            tolerances[row] = _held(np.atleast_2d(obstacle.tolerance), horizon)
        if obstacle.bounded_steps is not None:
            tolerances[row, obstacle.bounded_steps :] = np.inf
        if obstacle.price is not None:
            prices[row] = _held(np.atleast_2d(obstacle.price), horizon)
    offsets = [np.empty((0, horizon + 1)), *(_held(o.offsets, horizon + 1) for o in obstacles)]
    return Scene(
        np.concatenate([np.empty((0, dimension)), *(o.normals for o in obstacles)]),
        np.concatenate(offsets) + radius,
        np.array(faces, dtype=np.int64).cumsum(),
        np.concatenate([np.empty(0), *(o.probabilities for o in obstacles)]),
        np.array(hypotheses, dtype=np.int64),
        tolerances,
        np.array([o.hard for o in obstacles], dtype=bool),
        prices,
    )


def _held(columns: Array, count: int) -> Array:
    """The first `count` columns, with the last one repeated as needed."""
    have = columns.shape[1]
    if have >= count:
        return columns if have == count else columns[:, :count]
    return columns.repeat(count, 1) if have == 1 else columns.take(np.arange(count), axis=1, mode="clip")
