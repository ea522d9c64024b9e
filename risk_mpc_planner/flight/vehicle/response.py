"""How a vehicle, under its own controller, answers setpoints: the model, and its estimate from a flight.

On each axis, a vehicle at p that is sent the position p*, the velocity v* and the acceleration a* obeys

    p'' = k (p* - p) + d (v* - p') + f a* - c v* + disturbance

with a stiffness k, a damping d, a feed-forward share f and a drag c. A perfect tracker has f = 1 and c = 0.
A velocity loop with the lag T has k = 0, d = 1 / T and f = 0. A delay of T looks like c = k T, f = 1 - d T.
An integral term is allowed for in the fit, but is too slow to matter within one plan.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.checks import Array
from ..signals import Odometry, Setpoint

# The candidate loops: each stiffness (1/s^2) and damping (1/s) that do not ring, with and without an integral
# term that takes a steady error away at this rate (1/s), as PX4's does.
STIFFNESS, DAMPING, _INTEGRAL = np.array(
    [
        (stiffness, damping, integral)
        for integral in (0.0, 0.2)
        for stiffness in (0.0, 1.2, 1.8, 2.8, 4.2, 6.2, 9.0, 13.0, 20.0)
        for damping in (2.0, 1.2, 1.55, 2.5, 3.2, 4.0, 5.0, 6.4, 8.5, 12.0)
        if damping**2 >= 0.6 * stiffness and (stiffness or not integral)
    ]
).T
_SLOW_LOOP = 0  # the candidate that is assumed until more is known: a velocity loop with a lag of 0.5 s
# The ranges of 1 - f and of c. Drag may hold a vehicle up to 1.5 s behind its setpoint.
_LOWEST = np.column_stack([np.full(len(DAMPING), -0.3), np.zeros(len(DAMPING))])
_HIGHEST = np.column_stack([np.full(len(DAMPING), 1.6), np.minimum(DAMPING, 1.5 * STIFFNESS)])

_DRAG_PRIOR = np.maximum(STIFFNESS / 2, 1.0) ** -2  # 1 over the variance of c. That of 1 - f is 1.

STILL, STALL = 0.1, 0.3  # m/s and s: a vehicle this slow for this long is not moving
_SETTLING = 2.0  # s after the setpoint's last motion in which the response still shows
_HIGH_PASS = 1.5  # s: slower changes, such as those of the wind, are left out of the fit
_INDEPENDENT = 0.8  # s between two errors that count as independent samples
_LEAST_SCATTER, _SCATTER_MEMORY = 0.01, 2.0  # m and s
_OUTLIER = 5.0  # a miss of more than this many times the scatter counts as no larger
_ABSURD = 1e3  # m: such an error is bad data, and would swamp the sums
_MEMORY = 40.0  # m/s: old data fades with the changes of velocity since, so hovering forgets nothing
_BORROWED = 100.0  # the most that level and vertical flight tell about each other, in units of the prior
_SWITCH = 2.0  # how much better, in chi-squared, a candidate must fit to replace the chosen one
_EVIDENCE = 6.0  # the same, over a perfect tracker
_GROUP = np.array([0, 0, 1])  # x and y share one estimate


class Response(NamedTuple):
    """k, d, f and c for x, y and z. `doubt` is the lag, in seconds, that the data has not yet ruled out."""

    stiffness: Array
    damping: Array
    feedforward: Array
    drag: Array
    doubt: Array

    @property
    def lag(self) -> Array:
        """The seconds by which the vehicle trails its setpoint at a steady speed."""
        by_drag = self.drag / np.maximum(self.stiffness, 1e-9)
        return np.where(self.stiffness > 0, by_drag, (1 - self.feedforward) / self.damping)


def error_step(state: Array, stiffness: Array, damping: Array, kicks: Array, seconds: float) -> Array:
    """One trapezoidal step of e' = s, s' = -k e - d s. `kicks` are added to (e, s) during the step."""
    error, slip = state
    mean_slip = (2 * slip - seconds * stiffness * (error + kicks[0] / 2) + kicks[1]) / (
        2 + seconds * damping + seconds**2 * stiffness / 2
    )
    return np.array([error + seconds * mean_slip + kicks[0], 2 * mean_slip - slip])


class LoopBank:
    """The error that each of three signals causes in each candidate loop.

    `state` is [error and slip, signal, axis, candidate]. The error is linear in f and c, so any vehicle's
    is a weighted sum over the signals.
    """

    def __init__(self) -> None:
        self.state = np.zeros((2, 3, 3, len(DAMPING)))

    def step(self, kicks: Array, seconds: float) -> None:
        self.state = error_step(self.state, STIFFNESS, DAMPING, kicks[..., None], seconds)


class ResponseEstimator:
    """Fits f and c for each candidate loop by least squares, and chooses the candidate that fits best.

    The fit compares the measured position with one that is simulated from the setpoints alone (output
    error), so noise in the odometry does not bias it. Call `restart`, and then `advance` and `measure` in
    order of time. `has_position` is false for a vehicle that is known to get velocities alone.
    """

    def __init__(self, has_position: bool = True) -> None:
        self._allowed = (STIFFNESS == 0) | has_position
        # For each group and candidate, the weighted products of the error and the two regressors.
        self._moments = np.zeros((2, len(DAMPING), 3, 3))
        self._chosen = np.full(2, _SLOW_LOOP)
        self._variance = np.zeros(2)
        self._bank = LoopBank()
        self._slow, self._integrated = np.zeros((2, 3, 3, len(DAMPING)))
        self._elapsed = self._excitation = 0.0
        self.vehicle_still = self._plan_still = math.inf  # s for which each has stood still
        self._last = Odometry(0.0, np.zeros(3), np.zeros(3))
        self._fit()

    @property
    def candidates(self) -> np.ndarray:
        """The chosen candidate of each axis."""
        return self._chosen[_GROUP]

    def restart(self, error: Array, odometry: Odometry, wanted: Array) -> None:
        """Begin a new stretch of flight, from what `measure` would be given. The estimate stays."""
        self._bank = LoopBank()
        self._slow, self._integrated = np.zeros((2, *self._slow.shape))
        self._bank.state[:, 0] = np.array([error, odometry.velocity - wanted])[..., None]
        self._last = odometry
        self._elapsed = self._excitation = 0.0

    def advance(self, before: Setpoint, after: Setpoint) -> None:
        """Simulate the candidates between two setpoints that were sent, at most about 0.1 s apart."""
        seconds = after.time - before.time
        gained = seconds * (before.acceleration + after.acceleration) / 2
        moved = seconds * (before.velocity + after.velocity) / 2
        moved = moved + seconds**2 * (before.acceleration - after.acceleration) / 12
        change, kicks = after.velocity - before.velocity, np.zeros((2, 3, 3))
        # Signal 0 is what even a perfect tracker suffers: setpoints that jump, or disagree with their rates.
        kicks[0, 0], kicks[1] = moved - (after.position - before.position), (gained - change, -gained, -moved)
        self._bank.step(kicks, seconds)
        self._elapsed += seconds
        self._excitation += float(np.abs(change).max())

    def measure(self, error: Array, odometry: Odometry, wanted: Array) -> float:
        """Take the position less its setpoint, the odometry and the wanted velocity, as they now are.

        The result is the metres by which the estimate missed.
        """
        last, self._last, seconds, self._elapsed = self._last, odometry, self._elapsed, 0.0
        # An autopilot's estimator shifts its position without any velocity, and its controller answers that.
        shift = odometry.position - last.position - seconds * (odometry.velocity + last.velocity) / 2
        at_rest = np.zeros((2, 3, 1))
        shifted = error_step(at_rest, STIFFNESS, DAMPING, np.array([shift, 0 * shift])[..., None], seconds)
        self._bank.state[:, 0] += shifted
        self._integrated += -np.expm1(-seconds * _INTEGRAL) * (self._bank.state[0] - self._integrated)
        signals = self._bank.state[0] - self._integrated
        signals[0] = error[:, None] - signals[0]
        self._slow += -math.expm1(-seconds / _HIGH_PASS) * (signals - self._slow)
        signals -= self._slow
        miss = self._miss(signals)
        self.vehicle_still = (
            0.0 if np.linalg.norm(odometry.velocity) > STILL else self.vehicle_still + seconds
        )
        self._plan_still = 0.0 if np.linalg.norm(wanted) > STILL / 2 else self._plan_still + seconds
        # At rest there is only wind to see. A vehicle that does not move at all is not under control.
        if self._plan_still < _SETTLING and self.vehicle_still <= STALL and np.abs(signals).max() < _ABSURD:
            # Gusts and outliers lower the weight of their own samples.
            weights = (
                seconds
                / _INDEPENDENT
                / (_LEAST_SCATTER**2 + np.maximum(self._variance, _squares(miss) / _OUTLIER**2))
            )
            products = np.einsum("iam,jam->amij", signals, signals)
            self._moments *= math.exp(-self._excitation / _MEMORY)
            self._moments += weights[:, None, None, None] * np.array([products[0] + products[1], products[2]])
            self._excitation = 0.0
            self._fit()
        self._variance += -math.expm1(-seconds / _SCATTER_MEMORY) * (
            _squares(self._miss(signals)) - self._variance
        )
        return float(np.linalg.norm(miss))

    def _miss(self, signals: Array) -> Array:
        error, by_acceleration, by_velocity = signals[:, np.arange(3), self.candidates]
        return error - (1 - self.response.feedforward) * by_acceleration - self.response.drag * by_velocity

    def _fit(self) -> None:
        """Minimise the weighted squares plus those of 1 - f and of c, over their prior variances."""
        known = self._moments[:, _SLOW_LOOP, 1, 1]
        shares = _BORROWED / np.maximum(known, _BORROWED)
        moments = self._moments + (shares[:, None, None, None] * self._moments)[::-1]
        aa, av, vv = moments[..., 1, 1] + 1, moments[..., 1, 2], moments[..., 2, 2] + _DRAG_PRIOR
        ea, ev = moments[..., 0, 1], moments[..., 0, 2]
        drag = ((aa * ev - av * ea) / (aa * vv - av**2)).clip(_LOWEST[:, 1], _HIGHEST[:, 1])
        lacking = ((ea - av * drag) / aa).clip(_LOWEST[:, 0], _HIGHEST[:, 0])
        drag = ((ev - av * lacking) / vv).clip(_LOWEST[:, 1], _HIGHEST[:, 1])
        costs = (
            moments[..., 0, 0]
            + lacking * (aa * lacking + 2 * av * drag - 2 * ea)
            + drag * (vv * drag - 2 * ev)
        )
        costs = np.where(self._allowed, costs, np.inf)
        better = costs.min(axis=1) < costs[np.arange(2), self._chosen] - _SWITCH
        self._chosen = np.where(better, costs.argmin(axis=1), self._chosen)
        # A vehicle is taken to be perfect until the data says otherwise.
        is_shown = (
            np.where(self._allowed, moments[..., 0, 0], np.inf).min(axis=1) - costs.min(axis=1) > _EVIDENCE
        )[:, None]
        chosen, lacking, drag = self.candidates, lacking * is_shown, drag * is_shown
        self.response = Response(
            STIFFNESS[chosen],
            DAMPING[chosen],
            1 - lacking[_GROUP, chosen],
            drag[_GROUP, chosen],
            doubt=1 / DAMPING[_SLOW_LOOP] / np.sqrt(aa[_GROUP, _SLOW_LOOP]),
        )


def _squares(miss: Array) -> Array:
    """The mean square in each group of axes."""
    return np.array([(miss[:2] ** 2).mean(), miss[2] ** 2])
