"""Keep a landed vehicle down until its setpoint really climbs."""

import numpy as np

from ...flight.signals import Odometry, Setpoint

_CLIMB_HEIGHT = 0.2  # m above the vehicle
_CLIMB_SPEED = 0.2  # m/s above the vehicle's, whose estimate can be far off after a touchdown
_DEPTH = 0.5  # m below the vehicle


def kept_on_ground(setpoint: Setpoint, odometry: Odometry) -> Setpoint:
    """PX4 takes off for any upward position error, velocity or acceleration, however small.

    A setpoint that follows the measured pose has all three from noise alone. So one that does not clearly
    climb from the measured state is moved below the ground.
    """
    height, climb = odometry.position[2], max(odometry.velocity[2], 0.0)
    if setpoint.position[2] > height + _CLIMB_HEIGHT or setpoint.velocity[2] > climb + _CLIMB_SPEED:
        return setpoint
    below = np.array([*setpoint.position[:2], height - _DEPTH])
    return setpoint._replace(position=below, velocity=np.zeros(3), acceleration=np.zeros(3))
