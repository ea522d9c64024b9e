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

    `path` starts at step 0 and stays at its last point. A single point is a path too.
    """

    probability: float
    shape: Shape
    path: Array

    def __post_init__(self) -> None:
        path = checks.array("path", self.path)
        path = path[None] if path.ndim == 1 else path
        if path.ndim != 2 or not len(path) or path.shape[1] != self.shape.dimension:
            raise InputError("path", f"must be points of {self.shape.dimension} coordinates, like the shape")
        object.__setattr__(self, "path", path)

    def centre(self, step: int) -> Array:
        return self.path[min(step, len(self.path) - 1)]


@dataclass(frozen=True, eq=False)
class Alternatives(Sequence[Hypothesis]):
    """Hypotheses of one shape, kept as arrays: `probabilities` [count] and `paths` [count, steps, axes]."""

    probabilities: Array
    shape: Shape
    paths: Array

    def __len__(self) -> int:
        return len(self.probabilities)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return Alternatives(self.probabilities[index], self.shape, self.paths[index])
        return Hypothesis(float(self.probabilities[index]), self.shape, self.paths[index])

    def faces(self) -> tuple[Array, Array, Array, list[int]]:
        """As `_faces`."""
        normals, count = self.shape.normals, len(self)
        offsets = self.shape.extents[:, None] + normals @ self.paths.transpose(0, 2, 1)
        stacked = np.tile(normals, (count, 1))
        return self.probabilities, stacked, offsets.reshape(len(stacked), -1), [len(normals)] * count


def _faces(hypotheses: Sequence[Hypothesis]) -> tuple[Any, Array, Array, list[int]]:
    """The probabilities, all normals, their offsets [faces, steps], and each hypothesis's count of faces."""
    if len({h.shape.dimension for h in hypotheses}) > 1:
        raise InputError("hypotheses", "must all have the same number of coordinates")
    offsets = [
        h.shape.extents[:, None] + h.shape.normals @ h.path[: limits.HORIZON + 1].T for h in hypotheses
    ]
    steps = max(block.shape[1] for block in offsets)
    return (
        [h.probability for h in hypotheses],
        np.concatenate([h.shape.normals for h in hypotheses]),
        np.concatenate([_held(block, steps) for block in offsets]),
        [len(block) for block in offsets],
    )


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
        each = self.hypotheses if isinstance(self.hypotheses, Alternatives) else tuple(self.hypotheses)
        if not each:
            raise InputError("hypotheses", "must not be empty")
        limits.at_most("hypotheses", len(each), limits.HYPOTHESES, "hypotheses")
        weights, normals, offsets, counts = each.faces() if isinstance(each, Alternatives) else _faces(each)
        if not np.isfinite(offsets).all():
            raise InputError("shape", "must be finite (no NaN)")
        self.__dict__.update(
            _terms(self.tolerance, self.price, self.bounded_steps),
            hypotheses=each,
            probabilities=checks.distribution("probability", weights, partial=True),
            normals=normals,
            offsets=offsets,
            face_counts=counts,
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

    def on_terms(self, price: Array, bounded_steps: int | None = None) -> "Obstacle":
        """A copy with this price, and these `bounded_steps` if given. Cheaper than building it again."""
        changed = copy.copy(self)
        steps = self.bounded_steps if bounded_steps is None else bounded_steps
        changed.__dict__.update(_terms(self.tolerance, price, steps))
        return changed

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
