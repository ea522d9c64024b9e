"""Someone may step out from behind an edge: an unlikely obstacle in each near shadow."""

import numpy as np

from ...core.checks import Array
from ...space.bodies import Body
from ...space.polyline import unit
from ..detections import Detection, Future
from .view import PIXEL, View

_NEAREST, _FARTHEST = 0.7, 5.0  # m from the sensor
_WIDTH, _DEEP = 0.5, 1.0  # m: a person, and the least step in range that hides one
_SCREEN = 1.0  # m: the least width of what hides someone. People would be seen on both sides of less.
_SPEEDS = (0.6, 1.5)  # m/s. Two futures that part quickly are priced, and not bounded.
_BODY = Body("cylinder", (_WIDTH, _WIDTH, 6.0))
_MOST = 4


def stepping_out(view: View, level: float, probability: float) -> list[Detection]:
    """At the nearest edges of things that can hide a person. `level` is the sensor's height."""
    angles = PIXEL * np.arange(view.image.shape[1])
    rays = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    ranges = np.nan_to_num(view.look(view.origin + rays)[1], nan=1e6, posinf=1e6)
    edges: list[tuple[float, int, int]] = []
    for way in (1, -1):
        is_edge = (np.roll(ranges, -way) > ranges + _DEEP) & (ranges > _NEAREST) & (ranges < _FARTHEST)
        for column in np.flatnonzero(is_edge).tolist():
            behind = (column - way * np.arange(int(_SCREEN / ranges[column] / PIXEL) + 1)) % len(ranges)
            if np.abs(np.diff(ranges[behind])).max() < _WIDTH:
                edges.append((ranges[column], column, way))
    origin = np.append(view.origin[:2], level)
    return [
        _person(origin, distance * rays[column], way, probability)
        for distance, column, way in sorted(edges)[:_MOST]
    ]


def _person(origin: Array, edge: Array, way: int, probability: float) -> Detection:
    ahead = unit(edge)
    out = way * np.array([-ahead[1], ahead[0], 0.0])
    place = origin + edge + _WIDTH * ahead
    futures = [Future.moving(probability / len(_SPEEDS), _BODY, place, speed * out) for speed in _SPEEDS]
    return Detection(f"someone behind {place[0]:.1f}, {place[1]:.1f}", futures, predict=True)
