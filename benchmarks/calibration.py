"""How often true positions fall outside the regions that the built-in predictor gives them.

    python benchmarks/calibration.py TRACKS... --seconds-per-frame 0.04

A blind vehicle flies the patrol, so that people hide each other as they do in flight. Each patrol starts with
nothing learnt. Every track counts, coasting ones too, and stands for the person whom it last saw.
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from baseline import Baseline, needs_detections
from tables import table

from risk_mpc_planner import InputError
from risk_mpc_planner.evaluation.patrol import patrol, patrol_scenario
from risk_mpc_planner.flight.signals import Inputs, Setpoint
from risk_mpc_planner.flight.tick import Tick
from risk_mpc_planner.formats.scenarios.scenario import Scenario, read_overrides
from risk_mpc_planner.perception.calibration import LOOK_AHEADS, Calibration, scores
from risk_mpc_planner.perception.spread import States
from risk_mpc_planner.perception.tracking import ImmTracker
from risk_mpc_planner.sim.loop import ClosedLoop
from risk_mpc_planner.sim.truth import Actuals
from risk_mpc_planner.space.bodies import spatial

ALPHAS = (0.8, 0.9, 0.95, 0.99)
FACTOR = 1.3
WARM_UP, EVERY = 10, 5  # scenes


class Shuttle(Baseline):
    def tick(self, now: float, inputs: Inputs) -> Tick:
        if inputs.odometry is None:
            return Tick(now, "waiting", "")
        position, way = inputs.odometry.position, self.goal - inputs.odometry.position[:2]
        self.command = Setpoint(now, position, spatial(1.2 * way / np.linalg.norm(way)), np.zeros(3))
        return Tick(now, "flying", "")


def true_scores(scenario: Scenario, seed: int) -> np.ndarray:
    """A row for each prediction: the index of its look-ahead, its true score, and the bound at each alpha."""
    needs_detections(scenario)
    # Unshuffled, the detections come in the order of their true names.
    scenario = replace(scenario, sensor=scenario.sensor.changed(shuffled=False))
    loop, tracker, calibration = (
        ClosedLoop(scenario, seed, pilot=Shuttle(scenario)),
        ImmTracker(),
        Calibration(),
    )
    people, rows = {}, []
    for count, record in enumerate(each for each, _ in loop if each.percept is not None):
        stamp = record.percept.stamp
        states = States.of(tracker.track(stamp, record.percept.detections, scenario.settings))
        calibration.update(stamp, states)
        people.update(zip(states.numbers.tolist(), record.reported, strict=False))
        if count < WARM_UP or count % EVERY:
            continue
        spread, bounds = states.spread(LOOK_AHEADS), calibration.quantiles(ALPHAS, LOOK_AHEADS)
        for index, ahead in enumerate(LOOK_AHEADS):
            truth = Actuals.of(loop.source.truth(stamp + ahead))
            places = dict(zip(truth.names, truth.positions, strict=True))
            there = [row for row, number in enumerate(states.numbers) if people.get(number) in places]
            errors = np.reshape([places[people[number]] for number in states.numbers[there]], (-1, 3))
            errors -= (states.positions + ahead * states.velocities)[there]
            rows += [(index, score, *bounds[:, index]) for score in scores(errors, spread[there, index])]
    return np.reshape(rows, (-1, 2 + len(ALPHAS)))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("tracks", nargs="+", type=Path, help="track files")
    parser.add_argument("--seconds-per-frame", type=float, help="for files that count frames")
    parser.add_argument("--patrols", type=int, default=20)
    parser.add_argument("--set", nargs="+", default=[], metavar="KEY=VALUE", help="change the scenario")
    args = parser.parse_args()
    lines, overrides = [], {"sensor": "detector"} | read_overrides(args.set)
    for path in args.tracks:
        scenario = patrol_scenario(path, args.seconds_per_frame, overrides)
        flown = [true_scores(patrol(scenario, index, args.patrols), index) for index in range(args.patrols)]
        rows = np.vstack(flown)
        for index, ahead in enumerate(LOOK_AHEADS):
            own = rows[rows[:, 0] == index]
            ratios = (own[:, 1:2] > own[:, 2:]).mean(axis=0) / (1 - np.array(ALPHAS))
            cells = [f"{each:.2f}" if 1 / FACTOR <= each <= FACTOR else f"**{each:.2f}**" for each in ratios]
            lines.append([path.stem, f"{ahead:g}", len(own), *cells])
    header = ["Recording", "Ahead, s", "Positions", *(f"α {alpha:g}" for alpha in ALPHAS)]
    table(f"The share outside, over 1 - α; bold is beyond a factor of {FACTOR}", header, lines)


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(str(error))
