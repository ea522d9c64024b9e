"""What a simulated ranging sensor measures, with its errors."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.checks import Array
from ..formats.scenarios.scanner import Scanner
from ..perception.scans.scan import Scan
from ..space.frames import Transform
from ..space.world import World
from .casting import Caster
from .truth import Actuals


class Sweep(NamedTuple):
    """A range for each of the scanner's rays, as in REP 117: infinity met nothing, minus infinity is too
    near, and NaN was lost. `pose` is where the odometry puts the sensor.
    """

    scanner: Scanner
    stamp: float
    pose: Transform
    ranges: Array

    @property
    def returns(self) -> Array:
        """Drivers of 3-D sensors write NaN for every ray without a range, whatever the cause."""
        return np.where(np.isfinite(self.ranges), self.ranges, np.nan)

    def scan(self) -> Scan:
        scanner, placed = self.scanner, (self.stamp, self.pose.translation, self.pose.rotation)
        if scanner.kind == "laser":
            return Scan.planar(
                *placed, *scanner.sweep, self.ranges, scanner.range, scanner.min_range, scanner.frame
            )
        points = np.ascontiguousarray((scanner.rays * self.returns).T, np.float32)
        return Scan(*placed, points, sensor=scanner.frame)


class Rangefinder:
    """One scanner in one world."""

    def __init__(self, scanner: Scanner, world: World | None, dimension: int) -> None:
        self.scanner, world = scanner, world or World()
        lower, upper = (world.lower.copy(), world.upper) if scanner.bounds else (np.full(3, -np.inf), None)
        ground = world.lower[2] if np.isfinite(world.lower[2]) or world.upper[2] <= 0 else 0.0
        lower[2] = ground if scanner.ground else -np.inf
        self._caster = Caster(replace(world, lower=lower, upper=upper), dimension)

    def measure(
        self, vehicle: Transform, truth: Actuals, rng: np.random.Generator
    ) -> tuple[Array, list[str]]:
        """From the vehicle's true pose: the ranges, and the names of the obstacles that gave a return."""
        scanner, pose = self.scanner, vehicle @ self.scanner.mount
        true, owners = self._caster.cast(pose.translation, pose.rotation @ scanner.rays, scanner.range, truth)
        free = np.minimum(true, scanner.range)
        # Every ray has its draws, so that two flights of one seed meet the same errors.
        ranges = true + (scanner.noise + scanner.noise_growth * free**2) * rng.standard_normal(len(true))
        is_lost = (rng.random(len(true)) < scanner.misses) & (true < np.inf)
        # Dust and rain come before the surface that a ray would have met.
        strays = rng.integers(len(true), size=rng.poisson(scanner.strays))
        ranges[strays] = scanner.min_range + rng.random(len(strays)) * (free[strays] - scanner.min_range)
        ranges[ranges >= scanner.range] = np.inf
        ranges[ranges <= scanner.min_range] = -np.inf
        ranges[is_lost] = np.nan
        seen = np.unique(owners[(owners >= 0) & np.isfinite(ranges)])
        return ranges, [truth.names[row] for row in seen.tolist()]
