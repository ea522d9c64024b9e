"""What was made of one scan, for people to look at."""

from typing import NamedTuple

from ...core.checks import Array


class Mover(NamedTuple):
    """A moving track: an upright cylinder of `size` [3] around `position`. `number` is its id."""

    number: int
    position: Array
    velocity: Array
    size: Array


class Sight(NamedTuple):
    """In the flight's frame. The returns are thinned to one a voxel, and each array of them is [n, 3].

    `standing` are the returns that went into the map, and `moving` those of the `movers`.
    """

    stamp: float
    sensor: str
    origin: Array
    standing: Array
    moving: Array
    ground: Array
    movers: list[Mover]
