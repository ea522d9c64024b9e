"""The presets with jerk as an input, so that the acceleration of the setpoints is continuous."""

import numpy as np

from ...core.models import Model, zero_order_hold
from ...core.polytopes import Polytope
from .kinematics import Kinematics


def jerk_driven(point_mass: Model, dt: float) -> Model:
    """State: position, velocity and acceleration."""
    n = point_mass.dimension
    chain, jerk, push = np.eye(3 * n, k=n), np.eye(3 * n, n, -2 * n), np.eye(3 * n, n, -n)
    return zero_order_hold(chain, jerk, np.eye(n, 3 * n), push, dt, "jerk")


def thrust_ramped(quadcopter: Model, dt: float) -> Model:
    """The vertical acceleration is a 13th state, and its jerk is the input in place of the thrust.

    A step in thrust is a step in the attitude that a tracker asks for, which can saturate the rotors.
    """
    a, b = np.eye(13, k=6), np.zeros((13, 4))
    a[6, 12], a[8, 12], b[12, 0] = 0.0, 1.0, 1.0
    a[6:8, :12] = Kinematics(quadcopter).acceleration[:2, :12]
    b[9:12] = quadcopter.B[9:] / quadcopter.dt
    return zero_order_hold(a, b, np.eye(3, 13), np.eye(13, 3, -6), dt, "quadcopter with vertical jerk")


def mixes_thrust(limits: Polytope | None) -> bool:
    """A limit on thrust and torque together needs both to be inputs."""
    return limits is not None and bool((limits.F[:, :1].any(axis=1) & limits.F[:, 1:].any(axis=1)).any())
