"""The reference p_k of (S6): where the vehicle should be at each step if nothing were in its way."""

import math

import numpy as np

from ...core.checks import Array
from ...core.polytopes import Polytope, gauge
from ...space import polyline
from ..vehicle.airframe import Airframe
from ..vehicle.hovering import SLOWING

_SPEEDING, _ARRIVING = 0.9, 0.8  # the shares of the acceleration limit to gather speed, and to shed it
_CORNER_CUT = 0.3  # the share of a waypoint's box by which its corner may be cut


def along(points: Array, velocity: Array, airframe: Airframe, cruising: Polytope, tolerance: float) -> Array:
    """(S6) [horizon, dimension]: p_k is the point at arc length s_k along `points`.

    s_{k+1} = s_k + (v_k + v_{k+1}) dt / 2, and v_{k+1} = min(v_k + 0.9 a dt, cruise, corner, stop). Here a is
    the acceleration limit along the path, cruise is the fastest velocity along it in `cruising`, corner
    leaves room to slow for the turns ahead, and stop reaches zero at the end of the horizon.
    """
    points = points[np.append(True, np.abs(np.diff(points, axis=0)).max(axis=1) > 1e-6)]
    steps, dt = airframe.horizon, airframe.model.dt
    if len(points) == 1:
        return points.repeat(steps, 0)
    arc, headings = polyline.arc_lengths(points), polyline.unit(np.diff(points, axis=0))
    cruise, acceleration = 1 / gauge(cruising, headings), 1 / gauge(airframe.accelerations, headings)
    exits = _exit_speeds(points, arc, cruise, acceleration, tolerance)
    flown, now, segment, distances = 0.0, max(float(velocity @ headings[0]), 0.0), 0, []
    for step in range(steps):
        slowing, room = _ARRIVING * acceleration[segment], max(arc[segment + 1] - flown - now * dt / 2, 0.0)
        # The speed from which the rest of the segment, after this step, is just enough to slow down.
        corner = (
            math.sqrt((slowing * dt / 2) ** 2 + exits[segment] ** 2 + 2 * slowing * room) - slowing * dt / 2
        )
        stop = SLOWING * acceleration[segment] * dt * (steps - 1 - step)
        then = min(
            now + _SPEEDING * acceleration[segment] * dt, cruise[segment], max(corner, exits[segment]), stop
        )
        flown, now = flown + (now + then) * dt / 2, then
        while segment + 1 < len(headings) and flown >= arc[segment + 1]:
            segment += 1
        distances.append(flown)
    return polyline.at(points, np.array(distances))


def _exit_speeds(points: Array, arc: Array, cruise: Array, acceleration: Array, tolerance: float) -> Array:
    """The speed at the end of each segment that leaves room for every turn ahead and for the stop."""
    lengths, grip = np.diff(arc), SLOWING * np.minimum(acceleration[:-1], acceleration[1:])
    swing = np.sqrt(np.maximum(2 - 2 * polyline.turns(points), 1e-12))  # change of velocity at unit speed
    corner = np.sqrt(8 * grip * _CORNER_CUT * tolerance) / swing  # the cut is (change of velocity)^2 / 8a
    curve = np.sqrt(grip * (lengths[:-1] + lengths[1:]) / 2 / swing)
    speeds = np.append(np.minimum(np.minimum(corner, curve), cruise[1:]), 0.0)
    for index in range(len(speeds) - 2, -1, -1):
        room = 2 * _ARRIVING * acceleration[index + 1] * lengths[index + 1]
        speeds[index] = min(speeds[index], math.sqrt(speeds[index + 1] ** 2 + room))
    return speeds
