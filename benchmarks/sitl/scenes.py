"""What stands or walks between the two ends of a pass."""

from typing import NamedTuple

import numpy as np

from risk_mpc_planner.core.checks import Array

KINDS = ("box", "pillars", "crossing", "box", "oncoming")
_TALL = 8.0  # m: too tall to be flown over


class Thing(NamedTuple):
    """A box, or an upright cylinder if it `walks`. It is at `centre` when the pass begins."""

    centre: Array
    size: Array
    velocity: Array = np.zeros(3)

    @property
    def walks(self) -> bool:
        return bool(self.velocity.any())

    def at(self, seconds: Array | float) -> Array:
        return self.centre + np.multiply.outer(seconds, self.velocity)

    def distances(self, seconds: Array, points: Array) -> Array:
        """From each point, at its time, to the surface. Zero inside."""
        offset = np.abs(points - self.at(seconds))
        if self.walks:
            offset = np.stack([np.hypot(offset[:, 0], offset[:, 1]), 0 * seconds, offset[:, 2]], axis=1)
        return np.linalg.norm((offset - self.size / 2).clip(0), axis=1)


def scene(kind: str, start: Array, goal: Array, speed: float, random: np.random.Generator) -> list[Thing]:
    """Walkers do not react, and are timed to meet a vehicle that flies straight at `speed`."""
    length = float(np.linalg.norm(goal - start))
    ahead = (goal - start) / length
    left, middle = np.cross([0, 0, 1], ahead), (start + goal) / 2
    if kind == "box":
        return [Thing(middle, np.ones(3))]
    if kind == "pillars":
        side = random.choice([-1, 1])
        return [
            Thing(
                middle + 1.8 * way * ahead + way * side * random.uniform(0.1, 0.8) * left,
                np.array([*random.uniform(0.5, 1.2, 2), _TALL]),
            )
            for way in (-1, 1)
        ]
    pace, meeting = random.uniform(0.8, 1.3), length / 2 / speed + random.uniform(0.3, 1.3)
    heading = -ahead if kind == "oncoming" else random.choice([-1, 1]) * left
    place = middle + random.uniform(-0.3, 0.3) * left
    return [Thing(place - meeting * pace * heading, np.array([0.5, 0.5, _TALL]), pace * heading)]
