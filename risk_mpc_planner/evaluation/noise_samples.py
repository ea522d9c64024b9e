"""Measure the disturbance in a bag: at each step, the motion that the commands do not explain."""

import functools
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..core import checks
from ..core.checks import Array
from ..core.errors import InputError
from ..core.models import Model
from ..flight.inputs import AUTOPILOT
from ..flight.vehicle.airframe import Airframe
from ..flight.vehicle.hovering import HoveringAirframe
from ..flight.vehicle.kinds import airframe_for
from ..formats import messages
from ..formats.bags import journal
from ..formats.bags.reader import Bag
from ..formats.messages.autopilot import read_autopilot_status
from ..formats.messages.common import xyz
from .replay import selection
from .replay.clock import Reception, by_journal, by_odometry

_SETPOINT, _CONTROL, _VELOCITY = (
    ("MultiDOFJointTrajectory",),
    ("Float64MultiArray",),
    ("TwistStamped", "Twist"),
)
_GAP = 1.6  # steps: a longer silence of commands or odometry is not measured across
_HISTORY = 1000  # messages


class BagMoment(NamedTuple):
    """A command, and the vehicle's state then. `command` is a control, or a velocity and an acceleration.

    `position` is the vehicle's, and `target` the setpoint's if it has one.
    """

    time: float
    state: Array
    command: Array
    position: Array
    target: Array | None
    in_control: bool


class Measured(NamedTuple):
    """`samples` [n, components] are each over `dt` seconds. `moments` is empty if the commands are eta_0."""

    samples: Array
    dt: float
    odom: str
    commands: str
    moments: list[BagMoment]


def measure(bag: Bag, setup: journal.Setup, odom: str | None = None, commands: str | None = None) -> Measured:
    airframe = airframe_for(setup.settings, setup.custom)
    odom = selection.odometry_topic(bag, odom)
    commands = _command_topic(bag, commands, airframe.tracks_setpoints)
    by_control = selection.last_part(bag.topics[commands].type) in _CONTROL
    if not by_control and not isinstance(airframe, HoveringAirframe):
        raise InputError("--commands", "this model's disturbance can be measured only from eta_0")
    status = f"{odom.rpartition('/')[0]}/{AUTOPILOT}"
    names = [odom, commands] + [status] * (status in bag.topics)
    if journal.TOPIC in bag.topics:
        arrivals = by_journal(bag.messages([*names, journal.TOPIC]))
    else:
        arrivals = by_odometry(bag, odom, names)
    moments = list(_moments(bag, arrivals, odom, setup, airframe, by_control))
    steps = list(
        _by_control(moments, setup, airframe) if by_control else _by_tracking(moments, airframe.model.dt)
    )
    samples = np.array([sample for _, sample in steps]).reshape(len(steps), airframe.model.disturbances)
    step = float(np.median([dt for dt, _ in steps] or [0.0]))
    return Measured(samples, step, odom, commands, [] if by_control else moments)


def _command_topic(bag: Bag, name: str | None, tracked: bool) -> str:
    """A vehicle that tracks setpoints is measured against those, and one that applies eta_0 against that."""
    if name is not None:
        return selection.named(bag, "--commands", name, (*_SETPOINT, *_CONTROL, *_VELOCITY))
    controls = [each for each in selection.of_type(bag, _CONTROL) if selection.last_part(each) == "eta_0"]
    setpoints = selection.of_type(bag, _SETPOINT)
    velocities = [each for each in selection.of_type(bag, _VELOCITY) if "cmd" in each]
    for found in (setpoints, velocities, controls) if tracked else (controls, setpoints, velocities):
        if len(found) > 1:
            raise selection.several(bag, "--commands", found)
        if found:
            return found[0]
    raise InputError("", f"has no commands (setpoint, cmd_vel or eta_0). {bag.listing()}")


def _moments(
    bag: Bag,
    arrivals: Iterable[Reception],
    odom: str,
    setup: journal.Setup,
    airframe: Airframe,
    by_control: bool,
) -> Iterator[BagMoment]:
    """Each command, with the state between the two odometry messages around it."""
    states: deque[tuple[float, Array]] = deque(maxlen=_HISTORY)
    waiting: deque[tuple[float, Array, Array | None]] = deque(maxlen=_HISTORY)
    exact, frame, turn, n = None, "", np.eye(3), airframe.model.dimension
    in_control = True
    for now, topic, message in arrivals:
        try:
            if topic == journal.TOPIC:
                exact = message.get("state", exact)
            elif topic == odom:
                odometry = messages.read_odometry_as_set(message, setup.options)
                stamp, frame = odometry.stamp or now, messages.frame_of(message)
                turn, measured = np.asarray(odometry.rotation), odometry.velocity[:n]
                if by_control:
                    measured = airframe.state_of(odometry._replace(state=exact))[: airframe.preset.states]
                if states and stamp < states[-1][0]:
                    states.clear()
                    waiting.clear()
                states.append((stamp, np.append(measured, odometry.position)))
            elif selection.last_part(topic) == AUTOPILOT:
                in_control = read_autopilot_status(message, now).state == "offboard"
            else:
                waiting.append(_command(message, now, frame, turn, airframe))
        except InputError as error:
            bag.warn(f"{topic}: left out messages: {error}")
        while waiting and states and waiting[0][0] <= states[-1][0] + 1e-9:
            time, command, target = waiting.popleft()
            if (state := _between(states, time, _GAP * airframe.model.dt)) is not None:
                yield BagMoment(time, state[:-3], command, state[-3:], target, in_control)


def _command(
    message: Any, now: float, frame: str, turn: Array, airframe: Airframe
) -> tuple[float, Array, Array | None]:
    n = airframe.model.dimension
    if hasattr(message, "data"):
        key = "eta_0 (set `model` to the one that flew)"
        return now, checks.array(key, message.data, (airframe.preset.inputs,)), None
    stamped = hasattr(message, "header")
    time = (messages.seconds(message.header.stamp) if stamped else 0.0) or now
    in_world = stamped and messages.frame_of(message) in ("", frame)
    if hasattr(message, "points"):
        if not in_world and frame:
            raise InputError(
                "", f"the setpoints are in {messages.frame_of(message)}, and the odometry in {frame}"
            )
        setpoint = messages.read_setpoint(message)
        return time, np.array([setpoint.velocity[:n], setpoint.acceleration[:n]]), setpoint.position[:n]
    velocity = checks.array("linear", xyz((message.twist if stamped else message).linear))
    return time, np.array([(velocity if in_world else turn @ velocity)[:n], np.zeros(n)]), None


def _between(states: deque[tuple[float, Array]], time: float, gap: float) -> Array | None:
    later = states[-1]
    for earlier in reversed(states):
        if abs(earlier[0] - time) <= 1e-9:
            return earlier[1]
        if earlier[0] < time:
            share = (time - earlier[0]) / (later[0] - earlier[0])
            return earlier[1] + share * (later[1] - earlier[1]) if later[0] - earlier[0] <= gap else None
        later = earlier
    return None


def _by_control(
    moments: Iterable[BagMoment], setup: journal.Setup, airframe: Airframe
) -> Iterator[tuple[float, Array]]:
    """The delta of x' = A x + B u + D delta, for a vehicle that holds each control until the next."""

    @functools.cache
    def model_for(dt: float) -> Model:
        if isinstance(airframe, HoveringAirframe):
            return airframe_for(setup.settings.changed(dt=dt, mode="paper")).preset
        return airframe.preset

    last = None
    for moment in moments:
        dt = 0.0 if last is None else round(moment.time - last.time, 3)
        if last is not None and 1 / _GAP**2 <= dt / airframe.period <= _GAP**2:
            model = model_for(dt)
            if 1 / _GAP <= dt / model.dt <= _GAP:
                yield dt, model.disturbance(last.state, last.command, moment.state)
        last = moment


def _by_tracking(moments: Iterable[BagMoment], dt: float) -> Iterator[tuple[float, Array]]:
    """The change of velocity over a step, less the change that was commanded, as an acceleration."""
    first = last = None
    commanded: Array | float = 0.0
    for moment in moments:
        if (
            first is None
            or last is None
            or not moment.in_control
            or not 0 <= moment.time - last.time <= _GAP * dt
        ):
            first, commanded = moment, 0.0
        else:
            commanded += _commanded_change(last, moment)
            if (span := moment.time - first.time) >= 0.9 * dt:
                yield span, (moment.state - first.state - commanded) / span
                first, commanded = moment, 0.0
        last = moment


def _commanded_change(before: BagMoment, after: BagMoment) -> Array:
    """A new plan may start from the measured velocity. That jump is the disturbance, not a command."""
    change = after.command[0] - before.command[0]
    ends = (after.time - before.time) * np.array([before.command[1], after.command[1]])
    return change.clip(ends.min(axis=0), ends.max(axis=0)) if ends.any() else change
