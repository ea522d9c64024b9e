"""What a replay can write as it goes: its commands, its moving tracks, and a failed tick as a case file."""

import csv
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from ...core.errors import InputError
from ...formats.scenarios.case import write_case
from ...perception.scans.sight import Sight
from ...space.bodies import spatial
from ...space.frames import Transform
from .session import ReplayStep, Session

_VERSION = 1


class CommandTable:
    """A CSV row for each tick: the vehicle's position, the setpoint that the tick leads to, and eta_0."""

    def __init__(self, stream: TextIO, inputs: int) -> None:
        self._rows, self._inputs = csv.writer(stream), inputs
        setpoint = [f"setpoint_{kind}{axis}" for kind in ("", "v", "a") for axis in "xyz"]
        controls = [f"eta_0_{index}" for index in range(inputs)]
        self._rows.writerow(["version", "time", "stamp", "state", *"xyz", *setpoint, *controls, "clearance"])

    def __call__(self, step: ReplayStep) -> None:
        tick, target = step.tick, step.setpoint
        self._rows.writerow(
            [
                *(_VERSION, round(step.time, 6), tick.time, tick.state),
                *([""] * 3 if step.position is None else spatial(step.position)),
                *([""] * 9 if target is None else (*target.position, *target.velocity, *target.acceleration)),
                *([""] * self._inputs if tick.control is None else tick.control),
                "" if step.clearance in (None, float("inf")) else step.clearance,
            ]
        )


class TrackTable:
    """A CSV row for each moving track and scan, in the odometry's frame."""

    def __init__(self, stream: TextIO, session: Session) -> None:
        self._rows, self._session = csv.writer(stream), session
        self._to_odometry = Transform.identity()
        self._rows.writerow(["time", "id", *"xyz", "vx", "vy", "vz"])

    def __call__(self, sight: Sight) -> None:
        session, inputs = self._session, self._session.inputs
        # The flight may have a frame of its own. Through a gap in /tf, the last transform holds.
        with suppress(InputError):
            if (to_flight := inputs.transform_from(session.odometry_frame, sight.stamp)) is not None:
                self._to_odometry = to_flight.inverse()
        for mover in sight.movers:
            state = *self._to_odometry.apply(mover.position), *self._to_odometry.rotation @ mover.velocity
            self._rows.writerow([sight.stamp, mover.number, *(round(float(value), 4) for value in state)])


class FailedTick:
    """Saves the first problem that had no plan, `after` seconds or later, as a case file."""

    def __init__(self, path: str | Path, after: float = 0.0, overwrite: bool = False) -> None:
        self._path, self._after, self._overwrite = path, after, overwrite
        self.time: float | None = None

    def __call__(self, step: ReplayStep) -> None:
        if self.time is None and step.tick.failed is not None and step.time >= self._after - 1e-6:
            write_case(step.tick.failed, self._path, self._overwrite)
            self.time = step.time
