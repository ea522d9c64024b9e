"""What a replay can write as it goes: its commands, and its failed ticks as case files."""

import csv
from pathlib import Path
from typing import TextIO

from ...core.errors import InputError
from ...flight.signals import spatial
from ...formats.case import write_case
from .session import Step

CASES = 100
_VERSION = 1


class CommandTable:
    """A CSV row for each tick: the vehicle's position, the setpoint that the tick leads to, and eta_0."""

    def __init__(self, stream: TextIO, inputs: int) -> None:
        self._rows, self._inputs = csv.writer(stream), inputs
        setpoint = [f"setpoint_{kind}{axis}" for kind in ("", "v", "a") for axis in "xyz"]
        controls = [f"eta_0_{index}" for index in range(inputs)]
        self._rows.writerow(["version", "time", "stamp", "state", *"xyz", *setpoint, *controls, "clearance"])

    def __call__(self, step: Step) -> None:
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


class FailedTicks:
    """Saves the problems that had no plan, up to a limit, as `tick_NNNNNN.json` in a folder."""

    def __init__(self, folder: str | Path, overwrite: bool = False) -> None:
        self._folder, self._overwrite, self._ticks = Path(folder), overwrite, 0
        self.saved: list[Path] = []
        if self._folder.exists() and not self._folder.is_dir():
            raise InputError(str(folder), "is not a folder")
        if not overwrite and any(self._folder.glob("tick_*.json")):
            raise InputError(str(folder), "holds case files already: choose another, or pass --force")

    def __call__(self, step: Step) -> None:
        if step.tick.failed is not None and len(self.saved) < CASES:
            self.saved.append(self._folder / f"tick_{self._ticks:06d}.json")
            write_case(step.tick.failed, self.saved[-1], self._overwrite)
        self._ticks += 1
