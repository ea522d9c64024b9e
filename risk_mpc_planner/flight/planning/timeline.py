"""The trajectories that have been commanded, and where the next one must start to continue them."""

import dataclasses
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...core.checks import Array
from ...core.plan import Policy
from ...space.bodies import spatial
from ..signals import Odometry, Setpoint
from ..vehicle.airframe import Airframe
from ..vehicle.kinematics import roll_out
from .trajectory import Trajectory

_LONGEST_DELAY = 1.0  # s: a tick that took longer was suspended, which says nothing about the next one
_JITTER = 0.25  # of a period: a plan may start this much early, so that timer jitter does not cost a step

# From the pull [2, 3] in position and velocity that is already under way, to what must be added to it.
Excess = Callable[[Array], Array]


class Start(NamedTuple):
    """Where a plan begins. `previous` is the last policy from there on, with `planned` steps left of it.

    `jump` is how far `state` is off the last trajectory.
    """

    time: float
    state: Array
    jump: Array
    previous: Policy | None = None
    planned: int = 0


class Timeline:
    """One thread adds trajectories while others sample them: the tuple is only ever replaced."""

    def __init__(self) -> None:
        self._trajectories: tuple[Trajectory, ...] = ()

    @property
    def last(self) -> Trajectory | None:
        return self._trajectories[-1] if self._trajectories else None

    def add(self, trajectory: Trajectory, keep_from: float) -> None:
        """It takes over at its start. Those that ended before `keep_from` are forgotten."""
        known = self._trajectories
        if known and known[-1].start == trajectory.start:
            known, trajectory = (
                known[:-1],
                dataclasses.replace(trajectory, jump=trajectory.jump + known[-1].jump),
            )
        first = max(sum(old.start <= keep_from for old in known) - 1, 0)
        self._trajectories = (*known[first:], trajectory)

    def at(self, time: float) -> Trajectory | None:
        known = self._trajectories
        return next(
            (each for each in reversed(known) if each.start <= time + 1e-9), known[0] if known else None
        )

    def setpoint(self, time: float) -> Setpoint | None:
        trajectory = self.at(time)
        return None if trajectory is None else trajectory.setpoint(time)

    def planned_and_sent(self, time: float) -> tuple[Setpoint, Setpoint]:
        """The setpoint without its trim, and with it."""
        trajectory = self.at(time)
        assert trajectory is not None
        planned = trajectory.planned_setpoint(time)
        return planned, trajectory.trimmed(planned)

    def measured_start(self, airframe: Airframe, now: float, odometry: Odometry | None) -> Start:
        """The paper's start: the measured state, with the last policy fed the disturbance that led there."""
        last = self.last
        if odometry is None:
            assert last is not None
            return Start(now, last.state_at(now), np.zeros(len(last.state)))
        state = airframe.state_of(odometry)
        if last is None:
            return Start(now, state, np.zeros(len(state)))
        steps = round((now - last.start) / last.airframe.model.dt)
        jump = state - last.state_at(last.start + steps * last.airframe.model.dt)
        if (rest := _shifted(last, airframe, steps, jump)) is None:
            return Start(now, state, jump)
        eta, gains = rest
        return Start(now, state, jump, previous=Policy(eta, gains[: len(eta) - 1]), planned=len(eta))

    def continued_start(
        self,
        airframe: Airframe,
        now: float,
        delay: float,
        odometry: Odometry | None,
        excess: Excess | None = None,
    ) -> Start:
        """Safe mode's start: the last trajectory's first step that is `latency` or `delay` away.

        The start is moved toward the vehicle by the `excess`, or without one by the whole tracking error.

        Keeping to one grid of steps makes the shifted policy exact. Starting on the trajectory keeps the
        setpoints continuous, and leaves small errors to the vehicle's own controller.
        """
        last, model = self.last, airframe.model
        if last is None:
            assert odometry is not None
            time = now + airframe.settings.latency
            state = _coasted(airframe, airframe.state_of(odometry), time - odometry.stamp)
            return Start(time, state, np.zeros(model.states))
        dt = last.airframe.model.dt
        lead = max(airframe.settings.latency, min(delay, _LONGEST_DELAY))
        earliest = now + max(lead - _JITTER * airframe.period, 0.0)
        steps = max(math.ceil((earliest - last.start) / dt - 1e-6), 0)
        time = last.start + steps * dt
        jump = np.zeros(model.states) if odometry is None else self._pull(airframe, odometry, time, excess)
        state = last.state_at(time) + jump
        if (rest := _shifted(last, airframe, steps, jump)) is None:
            return Start(time, state, jump)
        # Braking steps pad the shifted policy to the full horizon.
        eta, gains = rest
        padding = airframe.braking(roll_out(model, state, eta)[-1], steps)
        return Start(time, state, jump, Policy(np.vstack([eta, padding]), gains), last.planned - steps)

    def _pull(self, airframe: Airframe, odometry: Odometry, time: float, excess: Excess | None) -> Array:
        """How far to move the state at `time`."""
        model, flown = airframe.model, self.at(odometry.stamp)
        assert flown is not None
        # Trajectories that start after this odometry have already been moved by part of the error.
        pending = np.zeros(model.states)
        for later in self._trajectories[self._trajectories.index(flown) + 1 :]:
            if later.jump.any():
                pending += _coasted(airframe, later.jump, odometry.stamp - later.start)
        error = airframe.state_of(odometry) - flown.state_at(odometry.stamp) - pending
        error[airframe.preset.states :] = 0.0  # odometry does not measure acceleration
        if excess is not None:
            rows = np.array([model.C, airframe.kinematics.velocity[:, : model.states]])
            error = np.einsum("ian,ia->n", rows, excess(spatial(rows @ pending))[:, : model.dimension])
        return _coasted(airframe, error, time - odometry.stamp)


def _coasted(airframe: Airframe, offset: Array, seconds: float) -> Array:
    return airframe.kinematics.flow(offset, np.zeros(airframe.model.inputs), seconds)[: len(offset)]


def _shifted(last: Trajectory, airframe: Airframe, steps: int, jump: Array) -> tuple[Array, Array] | None:
    """eta'_k = eta_{k+steps} + K_{k+1} delta, where D delta best explains `jump`, and all the gains K.

    None if no planned step of the last policy is left.
    """
    model, policy = airframe.model, last.policy
    same_steps = last.airframe.model.dt == model.dt and last.airframe.horizon == airframe.horizon
    if policy is None or steps >= last.planned or not same_steps:
        return None
    eta, gains = policy.eta[steps:], policy.K * airframe.settings.feedback
    if steps and jump.any():
        eta = eta + gains[: len(eta)] @ np.linalg.lstsq(model.D, jump, rcond=None)[0]
    return eta, gains
