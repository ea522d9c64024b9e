"""Where the vehicle was, and where its odometry says that it was."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ..core.shapes import rotation, yaw_of
from ..flight.signals import Odometry, Setpoint
from ..formats.scenarios.scenario import Scenario
from ..space.bodies import spatial
from ..space.frames import Transform

EPSILON = 1e-6  # s
_NOISE, _DRIFT = 4, 5  # random streams; the world, the vehicle, the promise and the scenes have 0 to 3


class Moment(NamedTuple):
    """A true state, the `yaw` of its sensors, and the `drift` from the true frame to the odometry's."""

    state: Odometry
    yaw: float
    drift: Transform | None

    @property
    def pose(self) -> Transform:
        turn = self.state.rotation
        return Transform(rotation(3, self.yaw) if turn is None else turn, self.state.position)


class Odometer:
    """Call `move` with each true state, in order. The vehicle stood at its start before time 0."""

    def __init__(self, scenario: Scenario, seed: int, start: Odometry) -> None:
        self._errors, self._seed, self._dimension = scenario.odometry_errors, seed, scenario.model.dimension
        self._position_to_state = np.linalg.pinv(scenario.model.C)
        self._has_scanners = bool(scenario.scanners)
        self._history = deque([Moment(start, start.yaw, None)])
        ages = (each.delay + 1 / each.rate for each in scenario.sensors)
        self._memory = max([self._errors.odometry_delay, *ages])
        rng = np.random.default_rng([seed, _DRIFT])
        way = rng.standard_normal(self._dimension)
        self._slip = spatial(self._errors.odometry_drift * way / np.linalg.norm(way))
        self._veer = math.radians(self._errors.odometry_yaw_drift) * rng.choice([-1, 1])

    def move(self, state: Odometry, setpoint: Setpoint | None) -> None:
        # A point mass has no attitude, so its sensors point where the setpoint says.
        yaw = setpoint.yaw if setpoint is not None and state.rotation is None else state.yaw
        self._history.append(Moment(state, yaw, self._drifted(state) if self._errors.drifts else None))
        while self._history[1].state.stamp < state.stamp - self._memory - EPSILON:
            self._history.popleft()

    def at(self, time: float) -> Moment:
        """The last one at or before this time."""
        earlier = (each for each in reversed(self._history) if each.state.stamp <= time + EPSILON)
        moment = next(earlier, self._history[0])
        return moment._replace(state=moment.state._replace(stamp=time)) if time < 0 else moment

    def odometry(self, time: float) -> Odometry:
        return self.believed(self.at(time - self._errors.odometry_delay))

    def believed(self, moment: Moment) -> Odometry:
        errors, state = self._errors, moment.state
        if self._has_scanners:
            # Over ROS it is the odometry that places a scan, so even a point mass reports its yaw.
            state = state._replace(rotation=moment.pose.rotation)
        if moment.drift is not None:
            turned = state.transformed(moment.drift)
            turn = None if state.rotation is None else turned.rotation
            state = turned._replace(velocity=turned.velocity + self._slip, rotation=turn)
        if not (errors.odometry_noise or errors.odometry_velocity_noise):
            return state
        rng = numbered_rng(self._seed, _NOISE, round(state.stamp * 1000))
        position, velocity = rng.standard_normal((2, self._dimension))
        position *= errors.odometry_noise
        return state._replace(
            position=state.position + spatial(position),
            velocity=state.velocity + spatial(errors.odometry_velocity_noise * velocity),
            # A general model's state has no known velocity, so it takes only the error in position.
            state=None if state.state is None else state.state + self._position_to_state @ position,
        )

    def flown(self, setpoint: Setpoint | None) -> Setpoint | None:
        """In the true frame. An autopilot steers by the odometry, so the vehicle drifts and not its error."""
        if setpoint is None or (drift := self._history[-1].drift) is None:
            return setpoint
        back = drift.inverse()
        return setpoint._replace(
            position=back.apply(setpoint.position),
            velocity=back.rotation @ (setpoint.velocity - self._slip),
            acceleration=back.rotation @ setpoint.acceleration,
            yaw=setpoint.yaw + yaw_of(back.rotation),
        )

    def _drifted(self, state: Odometry) -> Transform:
        """As in dead reckoning, an error in yaw turns the frame about the vehicle."""
        last = self._history[-1]
        before, seconds = last.drift or Transform.identity(), state.stamp - last.state.stamp
        turn = rotation(3, self._veer * seconds) @ before.rotation
        return Transform(turn, before.apply(state.position) + self._slip * seconds - turn @ state.position)


def numbered_rng(seed: int, stream: int, number: int) -> np.random.Generator:
    return np.random.default_rng([seed, stream, number % 2**63])
