"""An occupancy grid in its own frame, moved into the flight's as localisation corrects that frame."""

import numpy as np

from ..core.checks import Array
from ..core.errors import InputError
from ..space.frames import Transform
from ..space.grid import Grid
from ..space.world import World

_DRIFT = 0.01  # m: a map that moves less stays put, since moving it discards its convex pieces


class PlacedMap:
    def __init__(self, grid: Grid, frame: str) -> None:
        self.frame, self._mapped = frame, World(grid=grid)
        self._placed: tuple[Transform, World] | None = None

    def added_to(self, world: World | None, transform: Transform, position: Array) -> World:
        """`transform` leads from its frame to the flight's, and `position` is the vehicle's."""
        if self._placed is None or _drift(self._placed[0], transform, position) > _DRIFT:
            fixed = world or World()
            if fixed.grid is not None:
                raise InputError("", "there is a map in the world file too; give only one")
            grid = self._mapped.transformed(transform).grid
            self._placed = transform, World(fixed.solids, fixed.lower, fixed.upper, grid)
        return self._placed[1]


def _drift(old: Transform, new: Transform, position: Array) -> float:
    """How far a change of transform moves the points within 10 m of `position`."""
    change = new @ old.inverse()
    turned = 10 * np.abs(change.rotation - np.eye(3)).max()
    return float(np.linalg.norm(change.apply(position) - position) + turned)
