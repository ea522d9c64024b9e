"""Obstacles as cases and scenarios describe them: a body on a nominal path, and what it may do instead."""

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core import checks, limits
from ...core.checks import Array
from ...core.errors import InputError, within
from ...core.obstacles import Hypothesis, Obstacle
from ...core.shapes import Shape, rotation
from ..text import fields

_BODIES = ("size", "halfspaces", "vertices", "radius")
_ANGLES = ("yaw", "pitch", "roll")
_SHARED_KEYS = (*_BODIES, "height", *_ANGLES, "velocity", "path", "path_dt")
OBSTACLE_KEYS = ("name", "position", "hypotheses", "hard", "tolerance", *_SHARED_KEYS)
HYPOTHESIS_KEYS = ("probability", "translation", *_SHARED_KEYS)


@dataclass(frozen=True, eq=False)
class DescribedHypothesis:
    """One hypothesis, at any time. `shape` is `body` turned by `rotation`; only a box has a `size`."""

    probability: float
    shape: Shape
    body: Shape
    rotation: Array
    size: Array | None
    path: Array
    path_dt: float
    translation: Array
    velocity: Array

    def centres(self, times: ArrayLike) -> Array:
        """[times, dimension]: along `path`, which holds its last point, moved and drifting."""
        seconds = np.atleast_1d(np.asarray(times, dtype=float))
        along = self.path
        if len(along) > 1:
            # Rounded, so that a time on a point of the path gives exactly that point.
            place = np.clip(seconds / self.path_dt, 0, len(along) - 1).round(11)
            before, after = along[np.floor(place).astype(int)], along[np.ceil(place).astype(int)]
            along = before + (place % 1)[:, None] * (after - before)
        return along + self.translation + seconds[:, None] * self.velocity


@dataclass(frozen=True, eq=False)
class DescribedObstacle:
    name: str
    hard: bool
    tolerance: Array | None
    futures: tuple[DescribedHypothesis, ...]
    margin: Array | None = None

    def predicted(self, dt: float, steps: int) -> Obstacle:
        """The obstacle over steps 0 to `steps`."""
        times = np.arange(steps + 1) * dt
        hypotheses = [Hypothesis(each.probability, each.shape, each.centres(times)) for each in self.futures]
        return Obstacle(hypotheses, self.name, self.hard, self.tolerance, self.margin)


class _Nominal(NamedTuple):
    """What an obstacle hands down to its hypotheses."""

    body: tuple[Shape, Array | None] | None
    rotation: Array
    path: Array
    path_dt: float
    velocity: Array


def read_obstacles(
    value: Any, dimension: int, dt: float, keys: tuple[str, ...] = OBSTACLE_KEYS
) -> list[DescribedObstacle]:
    """The list under `obstacles`. The points of a path are `dt` apart unless it has a `path_dt`."""
    entries = fields.listing("obstacles", [] if value is None else value, limits.OBSTACLES)
    obstacles, faces = [], 0
    for index, entry in enumerate(entries):
        with within(f"obstacles[{index}]"):
            obstacles.append(_obstacle(fields.section(entry, keys), dimension, dt))
        faces += sum(len(future.shape.extents) for future in obstacles[-1].futures)
        limits.at_most("obstacles", faces, limits.SCENE_FACES, "faces")
    return obstacles


def _obstacle(data: dict[str, Any], dimension: int, dt: float) -> DescribedObstacle:
    on_path = fields.one_of(data, ("position", "path")) == "path"
    nominal = _Nominal(
        _body(data, dimension),
        _rotation(data, dimension),
        _path(data, dimension) if on_path else _vector("position", data, dimension)[None],
        checks.positive("path_dt", data.get("path_dt", dt)),
        _vector("velocity", data, dimension),
    )
    if "hypotheses" in data:
        futures = _futures(data["hypotheses"], nominal, dimension)
    else:
        futures = (_future({"probability": 1.0}, nominal, dimension),)
    name, hard = fields.label("name", data.get("name", "")), fields.flag("hard", data.get("hard", False))
    return DescribedObstacle(name, hard, _by_step("tolerance", data), futures, _by_step("margin", data))


def _by_step(key: str, data: dict[str, Any]) -> Array | None:
    if key not in data:
        return None
    lengths = np.atleast_1d(fields.numbers(key, data[key]))
    if lengths.ndim > 1 or not lengths.size or lengths.min() < 0:
        raise InputError(key, "must be a number or a list of numbers, none negative")
    return lengths[: limits.HORIZON + 1]


def _futures(value: Any, nominal: _Nominal, dimension: int) -> tuple[DescribedHypothesis, ...]:
    futures = []
    for index, entry in enumerate(fields.listing("hypotheses", value, limits.HYPOTHESES)):
        with within(f"hypotheses[{index}]"):
            futures.append(_future(entry, nominal, dimension))
    if not futures:
        raise InputError("hypotheses", "must not be empty: leave it out for a certain obstacle")
    checks.distribution("hypotheses.probability", [future.probability for future in futures], partial=True)
    return tuple(futures)


def _future(value: Any, nominal: _Nominal, dimension: int) -> DescribedHypothesis:
    data = fields.section(value, HYPOTHESIS_KEYS, ("probability",))
    probability = checks.number("probability", data["probability"], 0, 1 + checks.PROBABILITY_SLACK)
    described = _body(data, dimension) or nominal.body
    if described is None:
        raise InputError("size", f"is missing: an obstacle needs one of {', '.join(_BODIES)}")
    body, size = described
    turn = _rotation(data, dimension) @ nominal.rotation
    # A path of its own replaces the whole nominal motion.
    path, drift = (_path(data, dimension), 0.0) if "path" in data else (nominal.path, nominal.velocity)
    translation = _vector("translation", data, dimension)
    path_dt = checks.positive("path_dt", data.get("path_dt", nominal.path_dt))
    velocity = drift + _vector("velocity", data, dimension)
    return DescribedHypothesis(
        probability, body.rotated(turn), body, turn, size, path, path_dt, translation, velocity
    )


def _vector(key: str, data: dict[str, Any], dimension: int) -> Array:
    return fields.numbers(key, data[key], (dimension,)) if key in data else np.zeros(dimension)


def _path(data: dict[str, Any], dimension: int) -> Array:
    return fields.numbers("path", fields.listing("path", data["path"], limits.PATH_POINTS), (None, dimension))


def _rotation(data: dict[str, Any], dimension: int) -> Array:
    angles = [checks.number(key, data.get(key, 0.0)) for key in _ANGLES]
    for key, angle, needs in zip(_ANGLES, angles, (2, 3, 3), strict=True):
        if angle and dimension < needs:
            raise InputError(key, f"needs a model with {needs} position coordinates")
    return rotation(dimension, *angles)


def _body(data: dict[str, Any], dimension: int) -> tuple[Shape, Array | None] | None:
    kind = fields.one_of(data, _BODIES)
    if "height" in data and (kind != "radius" or dimension != 3):
        raise InputError("height", "goes with radius, for a cylinder in 3-D")
    if kind == "size":
        size = fields.numbers("size", data["size"], (dimension,))
        return Shape.box(size), size
    if kind == "vertices":
        return Shape.vertices(fields.numbers("vertices", data["vertices"], (None, dimension))), None
    if kind == "halfspaces":
        with within("halfspaces"):
            faces = fields.section(data["halfspaces"], ("F", "g"), ("F", "g"))
            rows = fields.numbers("F", faces["F"], (None, dimension))
            bounds = fields.numbers("g", faces["g"], (len(rows),))
            return _halfspaces(rows.tobytes(), bounds.tobytes(), dimension), None
    return None if kind is None else (_round_body(data, dimension), None)


def _round_body(data: dict[str, Any], dimension: int) -> Shape:
    radius = checks.positive("radius", data["radius"])
    if dimension < 3:
        return Shape.disc(radius) if dimension == 2 else Shape.box([2 * radius])
    return Shape.cylinder(radius, data["height"]) if "height" in data else Shape.sphere(radius)


@functools.lru_cache(maxsize=256)
def _halfspaces(rows: bytes, bounds: bytes, dimension: int) -> Shape:
    """Cached, because the test for boundedness is slow and a saved tick repeats its shapes."""
    normals, extents = np.frombuffer(rows).reshape(-1, dimension), np.frombuffer(bounds)
    shape = Shape.halfspaces(normals, extents)
    # Scaling unit normals again would change their last digits, and with them a saved tick's search.
    if np.abs(shape.normals - normals).max() < 1e-14:
        return Shape(normals.copy(), extents.copy(), shape.radius)
    return shape
