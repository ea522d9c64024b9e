"""Shadow mode: what would the planner have commanded from each recorded state?"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...core import checks
from ...flight.pilot import CLOCK_JUMP
from ...flight.settings import Settings
from ...flight.tick import Tick
from ...formats.bags import journal
from ...sim.contact import ContactWatch
from .clock import by_journal
from .session import ReplayStep, Session

_SILENCE = 10.0  # s without odometry that are ticked through; nothing changes after that
_COMMANDS = "/eta_0"


def shadow(session: Session) -> Iterator[ReplayStep]:
    session.prepare()
    return _repeated(session) if session.exact else _periodic(session)


def _periodic(session: Session) -> Iterator[ReplayStep]:
    """Tick every period, on all that has arrived by then."""
    period, odom = session.pilot.period, session.topics.odom
    start, count, total = math.inf, 0, 0
    heard = last = -math.inf

    def due(until: float) -> Iterator[ReplayStep]:
        nonlocal count, total
        while (now := start + count * period) < min(until, heard + _SILENCE):
            yield _step(session, total * period, session.tick(now))
            count, total = count + 1, total + 1

    for arrival in session.arrivals():
        # Rounding must not put a tick before a message of the same instant.
        yield from due(arrival.now - 1e-6)
        if arrival.now < last - CLOCK_JUMP:
            yield from due(last + 1e-6)
            session.note(
                f"the clock goes back from {last:.2f} s to {arrival.now:.2f} s; planning starts afresh"
            )
            start = math.inf
        if arrival.topic == odom:
            if arrival.now > heard + _SILENCE and start < math.inf:
                session.note(f"odometry is silent for {arrival.now - heard:.1f} s; the gap is passed over")
                start = math.inf
            if start == math.inf:
                start, count = arrival.now, 0
            heard = arrival.now
        last = arrival.now
        session.feed(arrival)
    yield from due(last + 1e-6)


def _repeated(session: Session) -> Iterator[ReplayStep]:
    """Tick when the journal says that the planner did, and compare the commands."""
    own = (journal.TOPIC, journal.LEG_TOPIC, _COMMANDS)
    names = [*session.topics.inputs, *(name for name in own if name in session.bag.topics)]
    planner, state, elapsed = session.pilot.planner, None, 0.0
    tick: Tick | None = None
    for arrival in by_journal(session.bag.messages(names)):
        entry = arrival.value if arrival.topic == journal.TOPIC else {}
        session.feed(arrival, state)
        if arrival.topic == session.topics.odom:
            state = None
        elif arrival.topic == _COMMANDS:
            _compare(session, tick, arrival.value.data)
        elif entry.get("refused"):
            session.pilot.set_time(arrival.now)
            session.inputs.refuse(*entry["refused"])
        elif "state" in entry:
            state = checks.array("state", entry["state"])
        elif "settings" in entry and "version" not in entry:
            session.pilot.configure(session.adapted(Settings.from_mapping(entry["settings"])))
        elif "tick" in entry:
            now, delay = checks.number("tick", entry["tick"]), checks.number("delay", entry.get("delay", 0.0))
            if tick is not None:
                elapsed += now - tick.time if now >= tick.time else planner.period
            tick = session.tick(now, delay)
            yield _step(session, elapsed, tick)


def _compare(session: Session, tick: Tick | None, recorded: Any) -> None:
    control = None if tick is None else tick.control
    alike = control is not None and len(control) == len(recorded)
    difference = float(np.abs(control - recorded).max(initial=0.0)) if alike else math.inf
    session.differences[difference > 1e-9] += 1
    session.largest_difference = max(session.largest_difference, difference)


def _step(session: Session, time: float, tick: Tick) -> ReplayStep:
    planner, odometry = session.pilot.planner, session.inputs.odometry
    step = ReplayStep(time, None, tick, session.commanded(tick), session.bodies(tick.time))
    if odometry is None:
        return step
    position = odometry.position[: planner.model.dimension]
    clearance = ContactWatch(planner.settings.robot_radius, session.world).update(time, position, step.bodies)
    return step._replace(position=position, clearance=clearance)
