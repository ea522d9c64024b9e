"""From a scene of futures to the obstacles of one problem, without those that are out of reach."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.checks import Array
from ...core.obstacles import Hypothesis, Obstacle
from ...core.shapes import Shape
from ...perception.detections import Future, Percept, along
from ...space.bodies import OVERHANG
from ..vehicle.airframe import Airframe


class Envelope(NamedTuple):
    """Where the vehicle can be during a plan, and the room that it needs. Arrays have a row for each step.

    Step k is at `time` + k `dt`. The vehicle, with its radius and tube, is then within `reach[k]` of
    `centre[k]` on each axis. Every obstacle is grown by `margin[k]`, and one that moves by `growth[k]`
    more. The problem's positions are measured from `origin`.
    """

    time: float
    dt: float
    centre: Array
    reach: Array
    margin: Array
    growth: Array | float = 0.0
    origin: Array | float = 0.0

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
    futures = [future for detection in percept.detections for future in detection.futures]
    if not futures:
        return []
    steps, dimension = envelope.centre.shape
    paths = _paths(futures, envelope.time - percept.stamp + envelope.dt * np.arange(steps))[:, :, :dimension]
    standing, moving = envelope.margin, envelope.margin + envelope.growth
    radii = OVERHANG * np.linalg.norm([future.body.size for future in futures], axis=1) + 2 * moving.max()
    out_of_reach = (_gaps(paths - envelope.centre, envelope.reach) > radii).tolist()
    paths = paths - envelope.origin

    shapes: dict[int, Shape] = {}  # futures often share a body
    obstacles, first = [], 0
    for number, detection in enumerate(percept.detections):
        hypotheses = []
        for row, future in enumerate(detection.futures, first):
            if not out_of_reach[row] and future.probability != 0:
                if id(future.body) not in shapes:
                    shapes[id(future.body)] = future.body.shape(dimension)
                path = paths[row, :1] if future.points is None else paths[row]
                hypotheses.append(Hypothesis(future.probability, shapes[id(future.body)], path))
        first += len(detection.futures)
        if hypotheses:
            moves = any(future.points is not None for future in detection.futures)
            name, margin = detection.name or f"#{number}", moving if moves else standing
            obstacles.append(Obstacle(hypotheses, name, detection.hard, detection.tolerance, margin))
    return obstacles


def _paths(futures: Sequence[Future], seconds: Array) -> Array:
    """[futures, steps, 3]. Those that share their times are interpolated together."""
    starts = np.array([future.position for future in futures], dtype=float)
    paths = starts[:, None].repeat(len(seconds), 1)
    groups = defaultdict(list)
    for row, future in enumerate(futures):
        if future.points is not None:
            groups[np.asarray(future.times, dtype=float).tobytes()].append(row)
    for rows in groups.values():
        moves = np.array([futures[row].points for row in rows]) - starts[rows, None]
        paths[rows] += along(futures[rows[0]].times, seconds)[:, 1:] @ moves
    return paths


def _gaps(offsets: Array, reach: Array) -> Array:
    """How near each path comes to the envelope. Whole segments count: a fast one can cross within a step."""
    low, high = offsets - reach, offsets + reach
    gaps = np.maximum(np.minimum(low[:, :-1], low[:, 1:]), -np.maximum(high[:, :-1], high[:, 1:]))
    return gaps.max(axis=2).min(axis=1)
