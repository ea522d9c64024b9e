"""Cross recorded crowds with the planner and three baselines, on the same tracks, vehicle and limits.

    python benchmarks/crowds.py TRACKS... --seconds-per-frame 0.04 --results out/crowds

With --results, each recording and method has its own file there, and a run continues where the last one
stopped. So the work can be split by recording, by --methods and by --every.
"""

import argparse
import functools
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from baseline import Baseline

from risk_mpc_planner import InputError, Polytope, point_mass_2d
from risk_mpc_planner.evaluation.campaign import summary, wording
from risk_mpc_planner.evaluation.campaign.design import Campaign, Subject, budgeted
from risk_mpc_planner.evaluation.campaign.outcome import Outcome
from risk_mpc_planner.evaluation.campaign.running import run_campaign
from risk_mpc_planner.evaluation.crowds import crowd_scenario
from risk_mpc_planner.flight.planning.culling import Envelope, obstacles_within
from risk_mpc_planner.flight.signals import Inputs, Setpoint
from risk_mpc_planner.flight.tick import Tick
from risk_mpc_planner.formats.scenarios.scenario import Scenario, read_overrides
from risk_mpc_planner.perception.pipeline import Perception
from risk_mpc_planner.sim.log import FlightLog
from risk_mpc_planner.sim.loop import simulate
from risk_mpc_planner.space.bodies import spatial

STRAIGHT_SPEED = 2.0
SLOTS = 12  # the nearest people that do-mpc avoids


class DoMpc(Baseline):
    """It gets the planner's predictions, look-ahead and margins, and avoids each person's mean future."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        settings, self.horizon = scenario.settings, scenario.airframe.horizon
        ahead = self.period * self.horizon
        # Its bodies have one size, so they take the planner's margin at half the look-ahead.
        margin = settings.obstacle_tolerance + settings.clearance + settings.clearance_growth * ahead / 2
        radius = settings.robot_radius + margin
        self.reach = settings.max_speed * ahead + radius
        self.mpc = compiled(self.period, self.horizon, settings.max_speed, settings.max_acceleration, radius)
        self.mpc.reset()
        self.perception = Perception(dimension=2)

    def tick(self, now: float, inputs: Inputs) -> Tick:
        odometry, percept = inputs.odometry, self.perception.update(inputs.percept, self.scenario.settings)
        if odometry is None:
            return Tick(now, "waiting", "")
        state = np.append(odometry.position[:2], odometry.velocity[:2])
        people = obstacles_within(
            percept, Envelope.around(state[:2], self.reach, now, self.scenario.airframe)
        )
        control = self.mpc.step(state, self.goal, people)
        self.command = Setpoint(now, odometry.position, odometry.velocity, spatial(control))
        return Tick(now, "flying", "", fallback="" if self.mpc.solved else "unconverged")


@functools.cache
def compiled(dt: float, horizon: int, speed: float, acceleration: float, radius: float):
    from nonlinear_mpc import NonlinearMpc

    states = Polytope.box([None, None, -speed, -speed], [None, None, speed, speed])
    inputs = Polytope.box([-acceleration] * 2, [acceleration] * 2)
    return NonlinearMpc(point_mass_2d(dt), horizon, states, inputs, np.ones(2), SLOTS, radius)


def likeliest(scenario: Scenario, seed: int) -> FlightLog:
    return simulate(replace(scenario, settings=scenario.settings.changed(predict="likeliest")), seed)


def straight(scenario: Scenario, seed: int) -> FlightLog:
    """At full speed from the first instant, and blind."""
    way = scenario.waypoints[-1] - scenario.start[:2]
    moving = replace(
        scenario, start=np.append(scenario.start[:2], STRAIGHT_SPEED * way / np.linalg.norm(way))
    )
    moving = replace(moving, settings=scenario.settings.changed(predict="off"))
    return simulate(moving, seed, pilot=Baseline(moving))


def do_mpc(scenario: Scenario, seed: int) -> FlightLog:
    return simulate(scenario, seed, pilot=DoMpc(scenario))


METHODS = {"planner": simulate, "likeliest": likeliest, "do-mpc": do_mpc, "straight": straight}


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("tracks", nargs="+", type=Path, help="track files")
    parser.add_argument("--seconds-per-frame", type=float, help="for files that count frames")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--crossings", type=int, default=100)
    parser.add_argument(
        "--every", type=int, default=1, metavar="N", help="fly only every Nth; odd keeps both ways"
    )
    parser.add_argument(
        "--set", nargs="+", default=[], metavar="KEY=VALUE", help="change the planner's settings"
    )
    parser.add_argument("--deadline-ms", type=float, help="use the clock, and not the repeatable work budget")
    parser.add_argument("--workers", type=int, help="processes (default: one a core)")
    parser.add_argument("--results", type=Path, metavar="FOLDER", help="keep each flight's row, and resume")
    return parser.parse_args()


def cross(args: argparse.Namespace, scenario: Scenario, method: str) -> list[Outcome]:
    subject = Subject(replace(scenario, name=f"{scenario.name}, {method}"), args.crossings, METHODS[method])
    results = args.results and args.results / f"{scenario.name}-{method}.csv"
    campaign = Campaign([subject], range(0, args.crossings, args.every))
    return run_campaign(campaign, results, processes=args.workers)


def main() -> None:
    args = arguments()
    overrides = read_overrides(args.set)
    scenarios = [crowd_scenario(path, args.seconds_per_frame, overrides) for path in args.tracks]
    outcomes = [
        outcome
        for scenario in scenarios
        for method in args.methods
        for outcome in cross(args, budgeted(scenario, deadline_ms=args.deadline_ms), method)
    ]
    for title, table in wording.tables(summary.summarise(outcomes)).items():
        print(wording.as_text(title, table), end="\n\n")
    for name in dict.fromkeys(o.scenario for o in outcomes if o.scenario.endswith("planner")):
        failed = [o.seed for o in outcomes if o.scenario == name and (o.contacts or not o.reached)]
        print(f"{name}: crossings with contact or without arrival: {failed or 'none'}")


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(str(error))
