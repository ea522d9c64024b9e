"""Obstacles as weighted hypotheses of a shape on a path."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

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
class Obstacle:
    """Hypotheses that exclude each other. Probability short of 1 means that it may be absent.

    A `hard` obstacle is kept out of in the worst case, whatever the measure, and takes no share of the
    confidence. `tolerance` replaces the problem's epsilon: one number, or one for each step from 1.
    `margin` pushes the faces out by margin[k] at step k from 0. Both stay at their last value.
    """

    hypotheses: Sequence[Hypothesis]
    name: str = ""
    hard: bool = False
    tolerance: float | Array | None = None
    margin: Array | None = None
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
        if self.tolerance is not None:
            tolerance = np.atleast_1d(checks.array("tolerance", self.tolerance))
            if tolerance.ndim != 1 or not tolerance.size or tolerance.min() < 0:
                raise InputError("tolerance", "must be a number or a list of numbers, none negative")
            object.__setattr__(self, "tolerance", tolerance)
        steps = min(max(len(h.path) for h in each), limits.HORIZON + 1)
        offsets = [h.shape.extents[:, None] + h.shape.normals @ h.path[:steps].T for h in each]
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
    tolerances: Array  # [obstacles, horizon], from step 1
    hard: np.ndarray  # [obstacles]


def stack(obstacles: Sequence[Obstacle], dimension: int, horizon: int, radius: float, eps: float) -> Scene:
    tolerances = np.full((len(obstacles), horizon), eps)
    faces, hypotheses = [0], [0]
    for row, obstacle in enumerate(obstacles):
        faces += obstacle.face_counts
        hypotheses.append(len(faces) - 1)
        if obstacle.tolerance is not None:
            tolerances[row] = _held(np.atleast_2d(obstacle.tolerance), horizon)
    offsets = [np.empty((0, horizon + 1)), *(_held(o.offsets, horizon + 1) for o in obstacles)]
    return Scene(
        np.concatenate([np.empty((0, dimension)), *(o.normals for o in obstacles)]),
        np.concatenate(offsets) + radius,
        np.array(faces, dtype=np.int64).cumsum(),
        np.concatenate([np.empty(0), *(o.probabilities for o in obstacles)]),
        np.array(hypotheses, dtype=np.int64),
        tolerances,
        np.array([o.hard for o in obstacles], dtype=bool),
    )


def _held(columns: Array, count: int) -> Array:
    """The first `count` columns, with the last one repeated as needed."""
    have = columns.shape[1]
    if have >= count:
        return columns if have == count else columns[:, :count]
    return columns.repeat(count, 1) if have == 1 else columns.take(np.arange(count), axis=1, mode="clip")
