"""What a pilot made of its scans, kept for pictures in bounded memory."""

import math

import numpy as np

from ..core.checks import Array
from ..flight.pilot import Pilot
from ..perception.scans.sight import Sight
from ..space.world import World

MAP_POINTS = 20_000  # in the history of a whole flight
SIGHT_POINTS = 600  # of one tick, shared between its sensors
_VOXEL, _GROWTH = 0.1, 1.4  # m, and the factor by which it grows when the history is full
_MAP_PERIOD = 0.5  # s
_BITS = 20  # of a voxel's key, for each axis


class MapHistory:
    """Each point of the scanned map once, with the time at which it came and went in `spans` [n, 2].

    A point that is still in the map goes at infinity. `tall` points fill all heights.
    """

    def __init__(self) -> None:
        self.points, self.spans, self.tall = np.zeros((0, 3)), np.zeros((0, 2)), np.zeros(0, dtype=bool)
        self.voxel, self._time = _VOXEL, -math.inf

    def add(self, time: float, world: World | None) -> None:
        """Note the world's scanned map, unless that was done a moment ago."""
        scanned = None if world is None else world.scanned
        if scanned is not None and time >= self._time + _MAP_PERIOD - 1e-6:
            self.update(time, scanned.points, scanned.tall)

    def update(self, time: float, points: Array, tall: np.ndarray) -> None:
        self._time = time
        keys, rows = np.unique(voxel_keys(points, self.voxel), return_index=True)
        known, is_open = voxel_keys(self.points, self.voxel), np.isinf(self.spans[:, 1])
        self.spans[is_open & ~np.isin(known, keys), 1] = time
        rows = rows[~np.isin(keys, known[is_open])]
        self.points, self.tall = np.vstack([self.points, points[rows]]), np.append(self.tall, tall[rows])
        self.spans = np.vstack([self.spans, np.tile((time, np.inf), (len(rows), 1))])
        if len(self.points) > MAP_POINTS:
            self._merge()
            # Some room is made, so that the next update does not merge again.
            while len(self.points) > 0.8 * MAP_POINTS:
                self.voxel *= _GROWTH
                self._merge()

    def at(self, time: float) -> np.ndarray:
        """Which points were in the map then."""
        return (self.spans[:, 0] <= time + 1e-6) & (time + 1e-6 < self.spans[:, 1])

    def _merge(self) -> None:
        """One point for each voxel, from the first coming to the last going."""
        keys = voxel_keys(self.points, self.voxel)
        _, rows, groups = np.unique(keys, return_index=True, return_inverse=True)
        spans = self.spans[rows]
        np.minimum.at(spans[:, 0], groups, self.spans[:, 0])
        np.maximum.at(spans[:, 1], groups, self.spans[:, 1])
        self.points, self.tall, self.spans = self.points[rows], self.tall[rows], spans


def voxel_keys(points: Array, voxel: float) -> np.ndarray:
    """One integer for each voxel. They repeat every million voxels."""
    cells = np.floor(np.asarray(points, dtype=float) / voxel).astype(np.int64) % (1 << _BITS)
    return cells @ (1 << _BITS * np.arange(3))


def thinned(rows: Array, count: int) -> Array:
    """At most `count` rows, evenly spaced, with the first and the last."""
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), count)).round().astype(int)]


def thinned_sights(pilot: Pilot, count: int = SIGHT_POINTS) -> tuple[Sight, ...]:
    """Each sensor's last result, with at most `count` returns between them."""
    sights = pilot.inputs.sights.values()
    share = count // max(len(sights), 1)
    return tuple(
        sight._replace(
            standing=thinned(sight.standing, share // 2),
            moving=thinned(sight.moving, share // 3),
            ground=thinned(sight.ground, share // 6),
        )
        for sight in sights
    )
