"""Closed loop: a simulated vehicle takes the recorded one's place, among the recorded obstacles."""

import dataclasses
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from ...core.errors import InputError
from ...flight.pilot import CLOCK_JUMP
from ...flight.settings import Custom
from ...flight.signals import Inputs, Odometry, Setpoint
from ...flight.tick import Tick
from ...formats.messages.topics import framed_odometry
from ...formats.scenarios.scenario import Scenario
from ...sim.loop import ClosedLoop
from ...sim.truth import Actual
from .clock import Reception
from .session import ReplayStep, Session

GRACE = 10.0  # s past the bag's end, since the recorded vehicle may have been the faster one
_SILENCE = 60.0  # s without a message, after which the bag is taken to have ended
_FOR_EVER = 1e9


class _BagPilot:
    """The session's pilot for the simulator's loop. Time 0 of the loop is `_start` of the bag."""

    def __init__(self, session: Session) -> None:
        self._session, self._pilot, self._inputs = session, session.pilot, session.inputs
        self._arrivals = session.arrivals()
        self._next: Reception | None = None
        self._rest = self._arrivals
        self._start = self.end = self._take_off()
        self.period = self._pilot.period

    def _take_off(self) -> float:
        for arrival in self._arrivals:
            self._session.feed(arrival)
            if self._inputs.odometry is not None:
                self._next = next(self._arrivals, None)
                return arrival.now
        raise InputError("", f"has no odometry to start from: {'; '.join(self._inputs.faults.values())}")

    def _play(self, now: float) -> None:
        session = self._session
        while self._next is not None and self._next.now <= now + 1e-6:
            self._feed(self._next)
            self.end, self._next = self._next.now, next(self._arrivals, None)
            if self._next is not None and not -CLOCK_JUMP <= self._next.now - self.end <= _SILENCE:
                session.note(f"the clock jumps at {self.end:.2f} s; the flight takes nothing from after it")
                self._rest, self._next = chain([self._next], self._arrivals), None

    def _feed(self, arrival: Reception) -> None:
        if arrival.topic != self._session.topics.odom:
            self._session.feed(arrival)
            return
        self._session.read[arrival.topic] += 1
        # The recorded sensors rode on the recorded vehicle, so its pose places what they saw.
        with suppress(InputError):
            self._inputs.add_body_pose(*framed_odometry(self._pilot, arrival.value, arrival.now), arrival.now)

    def finish(self) -> None:
        """Count the rest of the bag. If the tracks of its scans are wanted, they are still made."""
        session = self._session
        for arrival in chain([self._next] if self._next else [], self._rest):
            if session.on_sight is None:
                session.read[arrival.topic] += 1
            else:
                session.feed(arrival)
        self._next = None

    def bag_time(self, time: float) -> float:
        """It stands still at the bag's end."""
        return time + self._start - self.overtime(time)

    def overtime(self, time: float) -> float:
        return max(time + self._start - self.end, 0.0) if self._next is None else 0.0

    @property
    def done(self) -> bool:
        session = self._session
        later = any(
            session.read[name] < session.bag.topics[name].messages
            for name in session.topics.picked_by("path")
        )
        return self._pilot.done and (self._next is None or not later)

    def follow(self, points: ArrayLike, tolerance: ArrayLike | None = None) -> None:
        """The paths come from the bag."""

    def observe(self, odometry: Odometry) -> None:
        self._report(odometry)
        self._pilot.advance(odometry.stamp + self._start)

    def _report(self, odometry: Odometry) -> None:
        now = odometry.stamp + self._start
        self._play(now)
        self._inputs.odometry = odometry._replace(stamp=now)

    def tick(self, now: float, inputs: Inputs) -> Tick:
        assert inputs.odometry is not None
        self._report(inputs.odometry)
        if self._next is None:
            self._inputs.freeze_scene(now + self._start)
        return self._session.tick(now + self._start)

    def setpoint(self, time: float) -> Setpoint | None:
        setpoint = self._pilot.setpoint(time + self._start)
        return None if setpoint is None else setpoint._replace(time=time)


class _Obstacles:
    """The loop's source. The planner gets its obstacles from the bag, so this only gives the truth."""

    def __init__(self, session: Session, pilot: _BagPilot) -> None:
        self._session, self._pilot = session, pilot

    def observe(self, time: float) -> None:
        return None

    def truth(self, time: float) -> list[Actual]:
        return self._session.bodies(self._pilot.bag_time(time))


def closed_loop(session: Session) -> Iterator[ReplayStep]:
    """Sets the session's `reached` and `collisions`."""
    session.prepare()
    pilot = _BagPilot(session)
    loop = ClosedLoop(_scenario(session), pilot=pilot, source=_Obstacles(session, pilot))
    for record, samples in loop:
        loop.watch.set_world(session.world)
        clearance = min((sample.clearance for sample in samples), default=None)
        yield ReplayStep(
            record.time, record.position, record.tick, session.commanded(record.tick), record.truth, clearance
        )
        if pilot.overtime(record.time) > 0:
            session.note(f"the bag ends first; the flight goes on for up to {GRACE:g} s in its last scene")
        if pilot.overtime(record.time) > GRACE:
            break
    session.reached, session.collisions = session.pilot.done, len(loop.watch.contacts)
    pilot.finish()


def _scenario(session: Session) -> Scenario:
    odometry, settings = session.inputs.odometry, session.setup.settings
    assert odometry is not None
    bare = Scenario("replay", settings, session.setup.custom or Custom(), np.zeros(0), np.zeros((0, 3)))
    airframe = bare.airframe
    start = airframe.state_of(odometry)[: airframe.preset.states]
    return dataclasses.replace(bare, start=start, time_limit=_FOR_EVER, vehicle=airframe.simulators[0])
