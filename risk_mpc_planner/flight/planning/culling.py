"""From a percept to the obstacles of one tick."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import Array
from ...core.obstacles import Hypothesis, Obstacle
from ...core.shapes import Shape
from ...perception.detections import Future, Percept, along
from ...space.bodies import OVERHANG


def obstacles_for(
    percept: Percept,
    now: float,
    dt: float,
    horizon: int,
    dimension: int,
    centre: ArrayLike,
    reach: ArrayLike,
    *,
    margin: ArrayLike = 0.0,
    growth: ArrayLike = 0.0,
    origin: ArrayLike | None = None,
) -> list[Obstacle]:
    """The obstacles of a repaired percept, on the steps now, now + dt, ..., grown by `margin`.

    At step k the vehicle, with its radius and tube, stays within `reach` of `centre` on each axis.
    `centre` is [dimension] or [horizon + 1, dimension]. `reach` is a number, [horizon + 1] or
    [horizon + 1, dimension]. A hypothesis that never comes that close is left out: it loses nothing,
    just as an absent obstacle does. `origin` is subtracted from every path. `margin` and
    `growth`, which is added for obstacles that move, are numbers or [horizon + 1].
    """
    futures = [future for detection in percept.detections for future in detection.futures]
    if not futures:
        return []
    paths = _paths(futures, now - percept.stamp + dt * np.arange(horizon + 1))[:, :, :dimension]
    still, grown = np.atleast_1d(margin), np.atleast_1d(np.add(margin, growth))
    radii = OVERHANG * np.linalg.norm([future.body.size for future in futures], axis=1) + 2 * grown.max()
    near = _within(paths - np.asarray(centre), np.asarray(reach, dtype=float), radii).tolist()
    if origin is not None:
        paths = paths - np.asarray(origin)

    shapes: dict[int, Shape] = {}  # futures often share a body
    obstacles, first = [], 0
    for number, detection in enumerate(percept.detections):
        hypotheses = []
        for row, future in enumerate(detection.futures, first):
            if near[row] and future.probability > 0:
                if id(future.body) not in shapes:
                    shapes[id(future.body)] = future.body.shape(dimension)
                path = paths[row, :1] if future.points is None else paths[row]
                hypotheses.append(Hypothesis(future.probability, shapes[id(future.body)], path))
        first += len(detection.futures)
        if hypotheses:
            moves = any(future.points is not None for future in detection.futures)
            name, room = detection.name or f"#{number}", grown if moves else still
            obstacles.append(Obstacle(hypotheses, name, detection.hard, detection.tolerance, room))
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


def _within(offsets: Array, reach: Array, radii: Array) -> np.ndarray:
    """Which paths come within reach during some step. A fast one may pass between two of its points."""
    reach = np.broadcast_to(reach[:, None] if reach.ndim == 1 else reach, offsets.shape[1:])
    low, high = offsets - reach, offsets + reach
    gaps = np.maximum(np.minimum(low[:, :-1], low[:, 1:]), -np.maximum(high[:, :-1], high[:, 1:]))
    return gaps.max(axis=2).min(axis=1) <= radii
