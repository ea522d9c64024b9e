"""Watch the inputs for silence and nonsense, and the flight for progress."""

import numpy as np

from ..core.checks import Array
from ..core.errors import InputError
from .settings import Settings
from .signals import ROUTE_STATES, Inputs, Leg, Progress

_GAIN = 0.1  # m nearer to the waypoint counts as progress
_STALL = 1.0  # s


def screened(now: float, inputs: Inputs, settings: Settings) -> Inputs:
    """The inputs with a fault for each one that is silent or unusable, and without bad odometry or legs."""
    odometry, percept, leg, faults = inputs.odometry, inputs.percept, inputs.leg, list(inputs.faults)
    try:
        odometry = None if odometry is None else odometry.checked()
    except InputError as error:
        odometry = None
        faults.append(str(error))
    if inputs.odometry is None:
        faults.append("no odometry yet")
    if odometry is not None and now - odometry.stamp > settings.odom_timeout:
        faults.append(f"odometry is silent for {now - odometry.stamp:.1f} s")
        odometry = None
    if settings.obstacle_timeout and percept is None:
        faults.append(
            "no obstacles message yet (send an empty one if all is clear, or set obstacle_timeout to 0)"
        )
    if settings.obstacle_timeout and percept is not None and now - percept.stamp > settings.obstacle_timeout:
        faults.append(f"obstacles are silent for {now - percept.stamp:.1f} s")
    if leg is not None and now - leg.stamp > settings.route_timeout:
        faults.append(f"the waypoint manager is silent for {now - leg.stamp:.1f} s")
        leg = None
    return inputs._replace(odometry=odometry, leg=leg, faults=tuple(faults))


class ProgressWatch:
    """Times how long the vehicle has come no nearer to its waypoint, and remembers which one that is."""

    def __init__(self) -> None:
        self.progress = Progress()
        self._mark: tuple[Array, float, float] | None = None  # the waypoint, the least distance, and when

    def update(
        self, now: float, leg: Leg | None, position: Array | None, blocked: bool, limit: float
    ) -> None:
        """`position` is None while the vehicle is not meant to be moving."""
        if leg is None or position is None:
            self._mark = None
        else:
            waypoint = leg.points[1, : len(position)]
            distance = float(np.linalg.norm(waypoint - position))
            # A path that is replanned again and again to the same place is the same attempt.
            moved_on = self._mark is None or np.linalg.norm(waypoint - self._mark[0]) > 5 * _GAIN
            if self._mark is None or moved_on or distance < self._mark[1] - _GAIN:
                self._mark = waypoint, distance, now
        if leg is None or not leg.route:
            return
        # A route that has just restarted is behind, and must be told where the flight was.
        if leg.route == self.progress.route and leg.index < self.progress.index:
            return
        waited = 0.0 if self._mark is None else now - self._mark[2]
        state = ROUTE_STATES.index(leg.state)
        self.progress = Progress(leg.route, leg.index, blocked, waited >= _STALL, waited >= limit, state)
