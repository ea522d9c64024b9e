"""A world's clearance on a regular lattice: what the global planners search."""

import numpy as np

from ...core.checks import Array, Indices
from ...space.world import World

COMFORT = 0.6  # metres of clearance past the radius, beyond which more is worth nothing
_FINEST = 0.05  # metres
_SURROUND = 2.0  # metres around everything, where the world has no bounds
_APPROACH = 0.8  # metres around the ends in which a path may be as close to a wall as they are


class Lattice:
    """At most about `cells` points, over the part of `world` that the vehicle's centre may use."""

    def __init__(self, world: World, ends: Array, radius: float, cells: int) -> None:
        dimension = ends.shape[1]
        everything = np.vstack([world.extent()[:, :dimension], ends])
        low = np.maximum(world.lower[:dimension], everything.min(axis=0) - _SURROUND - radius)
        high = np.minimum(world.upper[:dimension], everything.max(axis=0) + _SURROUND + radius)
        inset = np.minimum(radius + 2 * _FINEST, (high - low) / 2 - 1e-3)
        self.low, spans = low + inset, high - low - 2 * inset
        step = _FINEST
        while np.prod(np.ceil(spans / step) + 1) > cells:
            step *= 1.1
        self.shape = tuple((np.ceil(spans / step) + 1).astype(int).tolist())
        self.steps = spans / (np.array(self.shape) - 1)
        self.radius = radius
        self._points = self.point(np.indices(self.shape).reshape(dimension, -1).T)
        self.clearance = world.distance(self._points, radius + COMFORT).reshape(self.shape)
        self.ends = [tuple(index) for index in self.index(ends).tolist()]

    def point(self, indices: Array | Indices) -> Array:
        return self.low + indices * self.steps

    def index(self, points: Array) -> Indices:
        return np.rint((points - self.low) / self.steps).clip(0, np.array(self.shape) - 1).astype(np.int64)

    def widest_passage(self) -> np.ndarray | None:
        """The points that join the ends with the most room to spare, or None if nothing joins them."""
        from scipy import ndimage

        # With less than this, two neighbours could lie on either side of a thin wall.
        least = float(np.linalg.norm(self.steps)) / 2
        approaches = np.zeros(self.shape, dtype=bool)
        for end in self.ends:
            close = np.abs(self._points - self.point(np.array(end))).max(axis=1) <= _APPROACH + self.radius
            needed = max(min(self.clearance[end], self.radius + COMFORT), 1e-9)
            approaches |= close.reshape(self.shape) & (self.clearance >= max(needed, least))
            approaches[end] = True
        for spare in (0.35, 0.25, 0.15, 0.05, 0.0):
            regions, _ = ndimage.label(approaches | (self.clearance >= max(self.radius + spare, least)))
            if regions[self.ends[0]] == regions[self.ends[1]]:
                return regions == regions[self.ends[0]]
        return None
