"""Fly methods on the same patrols, and keep each patrol's row."""

import hashlib
import json
import math
import re
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from baseline import needs_detections
from peers import PEERS
from tqdm import tqdm

from risk_mpc_planner import InputError, Inputs
from risk_mpc_planner.evaluation.campaign import workers
from risk_mpc_planner.evaluation.campaign.design import budgeted
from risk_mpc_planner.evaluation.patrol import patrol
from risk_mpc_planner.evaluation.promise import tally
from risk_mpc_planner.flight.tick import Tick
from risk_mpc_planner.formats.scenarios.scenario import Scenario, read_overrides
from risk_mpc_planner.sim.loop import AnyPilot, prepared_pilot, simulate

# Patrol k has start k * STRIDE of STARTS, modulo STARTS. These are Fibonacci numbers, so the first n
# patrols are spread evenly for any n, and a longer run only adds to a shorter one. The ends still alternate.
STARTS, STRIDE = 610, 377
MOST_CROSSINGS = 7  # a patrol's, assumed until some have been flown


class Method(NamedTuple):
    """A peer with its `margin`, or the planner with `changes` to its settings."""

    name: str
    kind: str
    margin: float
    changes: dict[str, Any]

    @classmethod
    def read(cls, name: str) -> "Method":
        kind, _, rest = name.partition(":")
        if kind == "planner":
            return cls(name, kind, 0.0, read_overrides(rest.split(",") if rest else []))
        if kind not in PEERS or not re.fullmatch(r"\d*\.?\d+", rest):
            raise InputError(
                "--methods", f"takes planner[:KEY=VALUE,...], mppi:MARGIN or orca:MARGIN: {name}"
            )
        return cls(name, kind, float(rest), {})


class Row(NamedTuple):
    """`tick_ms` is the median processor time. `tallies` are those of the planner's promise, by name."""

    number: int
    time: float
    crossings: int
    contacts: int
    near_misses: int
    last_turn: float
    tick_ms: float
    tallies: dict[str, Sequence[float]]


@dataclass
class Run:
    """One method on one recording."""

    scenario: Scenario
    method: Method
    file: Path | None = None
    rows: dict[int, Row] = field(default_factory=dict)

    def add(self, row: Row) -> None:
        self.rows[row.number] = row
        if self.file:
            with self.file.open("a", encoding="utf-8") as stream:
                stream.write("\n" + json.dumps(row._asdict()))

    def counted(self, patrols: int, crossings: float) -> list[Row]:
        """The first patrols, up to either number. So the score does not depend on what else was flown."""
        rows: list[Row] = []
        while len(rows) < patrols and crossings > 0 and len(rows) in self.rows:
            rows.append(self.rows[len(rows)])
            crossings -= rows[-1].crossings
        return rows

    def missing(self, patrols: int, crossings: float) -> list[int]:
        """The patrols to fly next: as many as should reach `crossings` at the pace so far."""
        rows = self.counted(patrols, crossings)
        done = sum(row.crossings for row in rows)
        pace = max(done / len(rows), 1) if rows else MOST_CROSSINGS
        end = math.ceil(min(patrols, len(rows) + max(crossings - done, 0) / pace))
        return [number for number in range(len(rows), end) if number not in self.rows]


def open_run(scenario: Scenario, method: Method, folder: Path | None, conditions: object) -> Run:
    """Its file is named for the `conditions` that all share, and for the settings if it is the planner's."""
    if method.kind == "planner":
        scenario = budgeted(replace(scenario, settings=scenario.settings.changed(**method.changes)))
        conditions = conditions, scenario.settings.as_dict()
    else:
        needs_detections(scenario)
    if folder is None:
        return Run(scenario, method)
    digest = hashlib.sha256(json.dumps(conditions, sort_keys=True).encode()).hexdigest()[:8]
    name = re.sub(r"[^\w.=-]", "-", f"{scenario.name}-{method.name}")
    run = Run(scenario, method, folder / f"{name}-{digest}.jsonl")
    folder.mkdir(parents=True, exist_ok=True)
    # A line without its end was cut short by an interruption.
    for line in run.file.read_text("utf-8").splitlines() if run.file.exists() else ():
        if line.endswith("}"):
            row = Row(**json.loads(line))
            run.rows[row.number] = row
    return run


def complete(runs: Sequence[Run], patrols: int, crossings: float, processes: int) -> None:
    """Fly until each run has so many patrols, or so many crossings."""
    subjects = [(run.scenario, run.method) for run in runs]
    while jobs := sorted((k, i) for i, run in enumerate(runs) for k in run.missing(patrols, crossings)):
        landing = workers.run_locally(_fly, subjects, jobs, processes)
        for subject, row in tqdm(landing, total=len(jobs), unit="patrol", mininterval=5):
            runs[subject].add(row)


class Timed:
    """A pilot whose ticks are timed in processor time, which other programs do not stretch."""

    def __init__(self, pilot: AnyPilot) -> None:
        self._pilot, self.seconds = pilot, []

    def __getattr__(self, name: str) -> Any:
        return getattr(self._pilot, name)

    def tick(self, now: float, inputs: Inputs) -> Tick:
        started = time.process_time()
        tick = self._pilot.tick(now, inputs)
        if now >= 0:
            self.seconds.append(time.process_time() - started)
        return tick


def _pilot(scenario: Scenario, method: Method, seed: int) -> AnyPilot:
    if method.kind in PEERS:
        return PEERS[method.kind](scenario, method.margin, seed)
    return prepared_pilot(scenario)


def _fly(subjects: Sequence[tuple[Scenario, Method]], job: tuple[int, int]) -> tuple[int, Row]:
    number, subject = job
    scenario, method = subjects[subject]
    scenario = patrol(scenario, number * STRIDE % STARTS, STARTS)
    pilot = Timed(_pilot(scenario, method, number))
    log = simulate(scenario, number, pilot=pilot)
    counts = len(log.turns), log.collisions, log.near_misses, max(log.turns, default=0.0)
    tick_ms, tallies = 1000 * float(np.median(pilot.seconds)), tally(log)._asdict()
    return subject, Row(number, log.duration, *counts, tick_ms, tallies if method.kind == "planner" else {})
