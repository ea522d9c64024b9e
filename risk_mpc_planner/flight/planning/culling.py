"""From a scene of futures to the obstacles of one problem, without those that are out of reach."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from ...core.checks import Array, Indices
from ...core.obstacles import Alternatives, Hypothesis, Obstacle
from ...perception.bundle import Bundle, with_present_error
from ...perception.detections import Future, Percept, along
from ...space.bodies import OVERHANG, Body
from ..vehicle.airframe import Airframe
from .pricing import bounded_steps


class Envelope(NamedTuple):
    """Where the vehicle can be during a plan, and the room that it needs. Arrays have a row for each step.

    Step k is at `time` + k `dt`. The vehicle, with its radius and tube, is then within `reach[k]` of
    `centre[k]` on each axis. Every obstacle is grown by `margin[k]`, and one that moves by `growth[k]`
    more. A forecast's own deviation counts toward that, since both stand for doubt. The problem's
    positions are measured from `origin`. Only a problem that `is_priced` bounds forecasts for fewer steps.
    """

    time: float
    dt: float
    centre: Array
    reach: Array
    margin: Array
    growth: Array | float = 0.0
    origin: Array | float = 0.0
    is_priced: bool = False

    @classmethod
    def around(
        cls, position: Array, reach: float, time: float, airframe: Airframe, margin: float = 0.0
    ) -> "Envelope":
        """The same box around `position`, and the same margin, at each step of the airframe's horizon."""
        centre = np.tile(position, (airframe.horizon + 1, 1))
        return cls(
            time, airframe.model.dt, centre, np.full(centre.shape, reach), np.full(len(centre), margin)
        )

    @property
    def extent(self) -> Array:
        """How far from its start the vehicle can get, on each axis."""
        return (np.abs(self.centre - self.centre[0]) + self.reach).max(axis=0)


def obstacles_within(percept: Percept, envelope: Envelope) -> list[Obstacle]:
    """The obstacles of (5), sampled at the envelope's steps and grown by its margins.

    A hypothesis is left out only if it is proven out of reach, or its probability is exactly 0: either
    way its depth adds no risk. One with NaN proves nothing, so it is kept, and `Obstacle` refuses it.
    """
    if not percept.detections:
        return []
    steps, dimension = envelope.centre.shape
    seconds = envelope.time - percept.stamp + envelope.dt * np.arange(steps)
    # Bounded throughout, an error that grows with look-ahead would soon leave no plan.
    scene = [
        each.futures if envelope.is_priced else with_present_error(each.futures)
        for each in percept.detections
    ]
    paths, radii, chances = _sampled(scene, seconds, dimension)
    standing, moving = envelope.margin, envelope.margin + envelope.growth
    kept = ~(_gaps(paths - envelope.centre, envelope.reach) > radii + 2 * moving.max()) & (chances != 0)
    paths, is_kept = paths - envelope.origin, kept.tolist()

    counts = np.array([len(each.futures) for each in percept.detections])
    deviations = _deviations(paths, chances, counts)
    sure = bounded_steps(deviations, envelope.dt).tolist()
    forecast = moving - np.minimum(deviations, np.maximum(envelope.growth, 0.0))

    obstacles, end = [], 0
    for number, detection in enumerate(percept.detections):
        futures = detection.futures
        rows = slice(end, end := end + len(futures))
        if not any(is_kept[rows]):
            continue
        hypotheses: Sequence[Hypothesis]
        if moves := isinstance(futures, Bundle):
            near = kept[rows]
            hypotheses = Alternatives(chances[rows][near], futures.body.shape(dimension), paths[rows][near])
        else:
            hypotheses = _hypotheses(futures, paths[rows], is_kept[rows])
            moves = any(future.points is not None for future in futures)
        is_forecast = envelope.is_priced and moves and detection.predict and not detection.hard
        obstacles.append(
            Obstacle(
                hypotheses,
                detection.name or f"#{number}",
                detection.hard,
                detection.tolerance,
                forecast[number] if is_forecast else moving if moves else standing,
                bounded_steps=sure[number] if is_forecast else None,
            )
        )
    return obstacles


def _hypotheses(futures: Sequence[Future], paths: Array, kept: list[bool]) -> list[Hypothesis]:
    bodies = {id(future.body): future.body for future in compress(futures, kept)}  # futures often share one
    shapes = {key: body.shape(paths.shape[2]) for key, body in bodies.items()}
    return [
        Hypothesis(future.probability, shapes[id(future.body)], path[:1] if future.points is None else path)
        for future, path in compress(zip(futures, paths, strict=True), kept)
    ]


def _sampled(scene: Sequence[Sequence[Future]], seconds: Array, dimension: int) -> tuple[Array, Array, Array]:
    """Of every future: its path [steps, dimension], its body's radius and its probability."""
    radii: list[float] = []
    chances: list[float] = []
    groups: dict[bytes, list[tuple[int, Any]]] = defaultdict(list)
    for futures in scene:
        if isinstance(futures, Bundle):
            groups[futures.times.tobytes()].append((len(chances), futures.paths))
            radii += [_radius(futures.body, dimension)] * len(futures)
            chances += futures.probabilities.tolist()
            continue
        for chance, body, position, times, points in futures:
            key = b"" if points is None else np.asarray(times, dtype=float).tobytes()
            groups[key].append((len(chances), [[position] if points is None else [position, *points]]))
            radii.append(_radius(body, dimension))
            chances.append(chance)
    paths = np.empty((len(chances), len(seconds), dimension))
    # Those that share their times are interpolated together.
    for key, members in groups.items():
        rows = [row for first, some in members for row in range(first, first + len(some))]
        knots = np.concatenate([some for _, some in members], dtype=float)[:, :, :dimension]
        moves = along(np.frombuffer(key), seconds)[:, 1:] @ (knots[:, 1:] - knots[:, :1]) if key else 0.0
        paths[rows] = knots[:, :1] + moves
    return paths, np.array(radii), np.array(chances, dtype=float)


def _deviations(paths: Array, probabilities: Array, counts: Indices) -> Array:
    """[obstacles, steps]: the rms distance of each obstacle's futures, `counts` of them, from their mean."""
    starts = counts.cumsum() - counts
    weights = probabilities / np.add.reduceat(probabilities, starts).repeat(counts)
    offsets = paths - np.add.reduceat(weights[:, None, None] * paths, starts).repeat(counts, axis=0)
    return np.sqrt(np.add.reduceat(weights[:, None] * np.einsum("fka,fka->fk", offsets, offsets), starts))


def _radius(body: Body, dimension: int) -> float:
    """No corner of its faces is further from its origin. In the plane, an upright height is left out."""
    return OVERHANG * math.hypot(*body.size[: max(dimension, 2) if body.upright else 3])


def _gaps(offsets: Array, reach: Array) -> Array:
    """How near each path comes to the envelope. Whole segments count: a fast one can cross within a step."""
    low, high = offsets - reach, offsets + reach
    gaps = np.maximum(np.minimum(low[:, :-1], low[:, 1:]), -np.maximum(high[:, :-1], high[:, 1:]))
    return np.maximum.reduce([gaps[:, :, axis] for axis in range(gaps.shape[2])]).min(axis=1)
