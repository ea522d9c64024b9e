"""Where the vehicle is, relative to its setpoints: the part that its response explains, and the rest.

    position = setpoint + predicted error + residual

Plans keep the predicted position clear of obstacles, by a margin that covers the residual.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...core.checks import Array
from ..signals import Odometry, Setpoint
from ..vehicle.airframe import Airframe
from ..vehicle.response import (
    DAMPING,
    STALL,
    STIFFNESS,
    STILL,
    LoopBank,
    Response,
    ResponseEstimator,
    error_step,
)
from .timeline import Timeline

_SUBSTEP, _MOST_SUBSTEPS = 0.05, 60  # s, and a bound on the work after a long tick
_NEGLIGIBLE = 0.03  # m: a response that can cause no more error than this is planned as a perfect one
_OVERSHOOT = 2.0  # bounds any error of the least damped candidate, over its steady error
_MARGIN_MEMORY = 4.0  # s: the time constant with which the margin decays after a peak
_REACTION = 0.2  # s for which a residual keeps growing before a new plan can answer it
_CORRECTION = 0.8  # 1/s: the gain of the outer loop. It is stable around a velocity loop with 1 s of lag.
_MOST_DRAG = 0.75  # of the acceleration limit, that is fed forward at full speed
_USES_ACCELERATION = 0.3  # the least f. A slow attitude loop makes it look as low as 0.5.
_DEAD_BAND = 0.05  # m of residual that are left to the vehicle
_JUMP = 0.5  # m between two positions that the velocity does not explain
_SLIP_TOLERANCE = 3.0  # 1/s: the velocity error left to the vehicle, for each metre of tracking_tolerance


class Tracking(NamedTuple):
    """What one plan needs to know of the vehicle's own loop. Arrays have a column for each of x, y and z.

    `error` is the predicted error in position and in velocity at the plan's start, and `margin` the bound
    on the residual, in metres. Over the plan, e'' = -k e - d e' - `lacking` a - `drag` v, with the planned
    velocity v and acceleration a. That error stays within `largest`, and `response` is None if it is
    negligible. `doubt` is that of the estimate.
    """

    response: Response | None = None
    error: Array = np.zeros((2, 3))
    lacking: Array = np.zeros(3)
    drag: Array = np.zeros(3)
    largest: Array = np.zeros(3)
    margin: float = 0.0
    doubt: Array = np.zeros(3)


class TrackingMonitor:
    """Compares each odometry with the setpoints that were sent, while the planner is in control.

    `residual` is the last one, `pushed` the part of it by which the vehicle itself has moved away, and
    `margin` the size of its recent peak.
    """

    def __init__(self) -> None:
        self.estimator = ResponseEstimator()
        self.interrupt(None)

    def interrupt(self, odometry: Odometry | None) -> None:
        """The setpoints start again from `odometry`. The estimate stays."""
        self._last: Odometry | None = None
        self._origin = odometry
        self._time, self._is_silent = -math.inf, False  # how far the banks have been simulated
        self._planned = LoopBank()  # its signals: the planned acceleration and velocity, and the drag term
        self.residual, self._slip = np.zeros(3), np.zeros(3)
        self.pushed, self._lowest, self._highest = np.zeros(3), np.zeros(3), np.zeros(3)
        self._unlearnt = 0.0  # m of residual that may be a lag still in doubt, and are left alone
        self.margin, self._kept = 0.0, np.zeros(3)  # the residual, less what the next plan's start takes up
        self._feedforward: Array = np.zeros(3)
        self._steady_error, self._is_ideal, self._is_stalled = np.zeros(3), True, False

    def has_jumped(self, odometry: Odometry) -> bool:
        """Whether the position has changed in a way that no flight explains, as when an estimator resets."""
        if (last := self._last or self._origin) is None:
            return False
        seconds = odometry.stamp - last.stamp
        flown = seconds * (last.velocity + odometry.velocity) / 2
        return bool(np.linalg.norm(odometry.position - last.position - flown) > _JUMP + 3 * seconds**2)

    def update(self, airframe: Airframe, timeline: Timeline, now: float, odometry: Odometry | None) -> None:
        self._is_silent = odometry is None
        if odometry is not None and odometry.stamp > self._time:
            self._measure(airframe, timeline, odometry)
        elif odometry is None and self._last is not None:
            # The timeline forgets what is older than any odometry that could still be used.
            self._advance(timeline, now - airframe.settings.odom_timeout)

    def excess(self, airframe: Airframe, pending: Array | float = 0.0) -> Array:
        """The residual in position and in velocity by which the next plan's start is moved.

        That keeps the setpoint from running away from a vehicle that is held back. It does not follow one
        that is pushed away: that would give up the only force that brings it back.
        """
        tolerance = airframe.settings.tracking_tolerance
        leash, slip_limit = tolerance + self._unlearnt + self.pushed, _SLIP_TOLERANCE * tolerance
        residual, slip = np.array([self.residual, self._slip]) - pending
        beyond = residual - residual.clip(-leash, leash)
        return np.array([beyond, (slip - slip.clip(-slip_limit, slip_limit)) * (beyond != 0)])

    def trim(self) -> Array:
        """The targets of a `Trim`: the outer loop's velocity, and the drag to feed forward."""
        size = float(np.linalg.norm(self._kept))
        band = _DEAD_BAND + self._unlearnt
        correction = -_CORRECTION * self._kept * max(size - band, 0.0) / max(size, band)
        return np.array([correction * (not self._is_silent), self._feedforward])

    def at(self, timeline: Timeline, time: float) -> Tracking:
        """For a plan that starts at `time`."""
        response = self.estimator.response
        if self._last is None or self._is_ideal:
            return Tracking(margin=self.margin, doubt=response.doubt)
        error, lacking = self._predicted(), 1 - response.feedforward
        drag = response.drag - response.feedforward * self._feedforward
        for (before, _), (after, _) in _steps(timeline, self._time, time):
            seconds = after.time - before.time
            kick = -lacking * (after.velocity - before.velocity) - drag * seconds * _mean(before, after)
            error = error_step(
                error, response.stiffness, response.damping, np.array([0 * kick, kick]), seconds
            )
        largest = np.abs(error[0]) + _OVERSHOOT * self._steady_error
        return Tracking(response, error, lacking, drag, largest, self.margin, response.doubt)

    def _measure(self, airframe: Airframe, timeline: Timeline, odometry: Odometry) -> None:
        last, now = self._last, odometry.stamp
        planned, sent = timeline.planned_and_sent(now)
        planned_axes = np.arange(3) < airframe.model.dimension
        error = planned_axes * np.array(
            [odometry.position - sent.position, odometry.velocity - planned.velocity]
        )
        if last is not None:
            self._advance(timeline, now)
            self.estimator.measure(error[0], odometry, planned.velocity)
        speed = float(np.linalg.norm(planned.velocity))
        is_behind = self._is_stalled or np.abs(error[0]).max() > airframe.settings.tracking_tolerance
        self._is_stalled = bool(is_behind and self.estimator.vehicle_still > STALL and speed > STILL / 2)
        self._unlearnt = (
            0.0 if self._is_stalled else math.hypot(*self.estimator.response.doubt * planned.velocity)
        )
        if last is None or self._is_stalled:
            self._restart(error, odometry, planned)
        if last is None:
            self._lowest = self._highest = odometry.position
        self._last, self._time = odometry, now
        self._choose_model(airframe)
        self.residual, self._slip = error - self._predicted()
        self._measure_push(odometry.position, airframe.settings.tracking_tolerance)
        if speed > STILL / 2 and not self._is_ideal:
            # A velocity loop never reads the setpoint's position, so moving that gives up no force.
            response = self.estimator.response
            self.pushed = self.pushed * (
                (response.stiffness > 0) | (response.feedforward > _USES_ACCELERATION)
            )
        decayed = 0.0 if last is None else self.margin * math.exp((last.stamp - now) / _MARGIN_MEMORY)
        self._kept = kept = self.residual - self.excess(airframe)[0]
        sizes = np.linalg.norm([kept, kept + _REACTION * self._slip * (not self._is_stalled)], axis=1)
        self.margin = max(float(sizes.max()), decayed)

    def _restart(self, error: Array, odometry: Odometry, planned: Setpoint) -> None:
        self.estimator.restart(error[0], odometry, planned.velocity)
        self._planned = LoopBank()
        # A loop without stiffness never forgets an error. This start makes its error zero at rest.
        self._planned.state[0, 0] = -planned.velocity[:, None] / DAMPING * (STIFFNESS == 0)

    def _advance(self, timeline: Timeline, until: float) -> None:
        since, self._time = self._time, max(until, self._time)
        for (before, sent_before), (after, sent) in _steps(timeline, since, until):
            self.estimator.advance(sent_before, sent)
            seconds, kicks = after.time - before.time, np.zeros((2, 3, 3))
            added = sent_before.acceleration - before.acceleration + sent.acceleration - after.acceleration
            kicks[1] = before.velocity - after.velocity, -seconds * _mean(before, after), seconds * added / 2
            self._planned.step(kicks, seconds)

    def _choose_model(self, airframe: Airframe) -> None:
        """Whether the response matters at this vehicle's limits, and how much drag to feed forward."""
        response, settings = self.estimator.response, airframe.settings
        speed, acceleration = settings.max_speed, float(airframe.acceleration.max())
        stiffness = np.maximum(response.stiffness, 1e-9)
        by_drag = response.drag * speed / stiffness
        without_feedforward = np.minimum(acceleration / stiffness, speed / response.damping)
        self._steady_error = by_drag + np.abs(1 - response.feedforward) * without_feedforward
        self._is_ideal = self._is_stalled or bool((self._steady_error < _NEGLIGIBLE).all())
        helps = (
            settings.drag_feedforward & (response.feedforward > _USES_ACCELERATION) & (by_drag > _NEGLIGIBLE)
        )
        needed = response.drag / np.maximum(response.feedforward, 0.5)
        self._feedforward = np.where(helps, np.minimum(needed, _MOST_DRAG * acceleration / speed), 0.0)

    def _predicted(self) -> Array:
        if self._is_ideal:
            return np.zeros((2, 3))
        response = self.estimator.response
        weights = np.array(
            [1 - response.feedforward, response.drag, response.feedforward * (response.stiffness > 0)]
        )
        return (weights * self._planned.state[:, :, np.arange(3), self.estimator.candidates]).sum(axis=1)

    def _measure_push(self, position: Array, tolerance: float) -> None:
        """How much of the residual the vehicle has made by moving away, and not by staying behind."""
        near = np.abs(self.residual) <= tolerance / 4
        self._lowest = np.where(near | (self.residual < 0), position, np.minimum(self._lowest, position))
        self._highest = np.where(near | (self.residual > 0), position, np.maximum(self._highest, position))
        away = np.where(self.residual > 0, position - self._lowest, self._highest - position)
        self.pushed = np.minimum(np.maximum(self.pushed, away), np.abs(self.residual))


def _steps(
    timeline: Timeline, since: float, until: float
) -> Iterator[tuple[tuple[Setpoint, Setpoint], tuple[Setpoint, Setpoint]]]:
    count = min(max(math.ceil((until - since) / _SUBSTEP - 0.2), int(until > since)), _MOST_SUBSTEPS)
    return pairwise(map(timeline.planned_and_sent, np.linspace(since, until, count + 1).tolist()))


def _mean(before: Setpoint, after: Setpoint) -> Array:
    return (before.velocity + after.velocity) / 2
