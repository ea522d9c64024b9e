"""Fly the rigid quadcopter through unknown forests and rooms with walkers, given a sensor and a goal.

    python benchmarks/unknown_worlds.py [--first SEED] [--flights N] [--sensor NAME...] [--kind KIND]

Even seeds are forests and odd ones rooms, unless --kind says otherwise. `scenario_of` gives one seed's
scenario, and `simulate(scenario_of(seed, sensor), seed)` repeats its flight.
"""

import argparse
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from tables import table
from unknown_scenes import KINDS, SECONDS, WALKER, draw_scene

from risk_mpc_planner import InputError
from risk_mpc_planner.evaluation.campaign import workers
from risk_mpc_planner.formats.scenarios.scenario import Scenario, read_overrides, scenario_from
from risk_mpc_planner.formats.scenarios.scenery import Crowd
from risk_mpc_planner.sim.contact import WALL, Contact
from risk_mpc_planner.sim.loop import ClosedLoop, prepared_pilot

SENSORS = ("lidar_3d", "depth_camera")
WORK = 30_000
MOST_WITH_WALKERS, LEAST_ARRIVALS = 0.02, 0.98  # shares of the flights
HEADER = ["Sensor", "Scenes", "Flights", "Arrived", "Touched what stands", "Touched a walker"]


class Crossing(NamedTuple):
    """One flight. `standing` and `walkers` describe its contacts, and `cpu` is its processor seconds."""

    sensor: str
    kind: str
    seed: int
    arrived: bool
    standing: list[str]
    walkers: list[str]
    ending: str
    seconds: float
    clearance: float
    cpu: float


def scenario_of(
    seed: int, sensor: str = SENSORS[0], kind: str | None = None, overrides: Mapping[str, Any] | None = None
) -> Scenario:
    kind = kind or list(KINDS)[seed % len(KINDS)]
    scene = draw_scene(kind, seed)
    keys = {"model": "quadcopter", "vehicle": "rigid", "sensor": sensor, "work": WORK, "time_limit": SECONDS}
    keys |= {"start": scene.start.tolist(), "waypoints": [scene.goal.tolist()]}
    walkers = Crowd(scene.walkers, 0.0, WALKER, WALKER.size[2] / 2)
    return replace(scenario_from(keys, ".", kind, overrides), world=scene.world, tracks=walkers)


def fly(shared: tuple[str | None, dict[str, Any]], job: tuple[int, str]) -> Crossing:
    (seed, sensor), started = job, time.process_time()
    scenario = scenario_of(seed, sensor, *shared)
    loop = ClosedLoop(scenario, seed)
    samples, states = [loop.first], [""]
    for record, flown in loop:
        samples += flown
        states += [record.tick.state] * len(flown)
        last = f"{record.tick.state}: {record.tick.cause}"
    times, positions, velocities, clearances = map(np.array, zip(*samples, strict=True))
    # The simulator takes only the centre's leaving the bounds for a contact, but these are solid.
    contacts, room = (
        list(loop.watch.contacts),
        scenario.world.room(positions) - scenario.settings.robot_radius,
    )
    if room.min() < 0:
        contacts.append(Contact("the floor or the ceiling", *times[room < 0][[0, -1]], -room.min()))

    def described(contact: Contact) -> str:
        row = times.searchsorted(contact.start)
        what = _nearest_solid(scenario, positions[row]) if contact.name == WALL else contact.name
        how = f"{states[row]} at {np.linalg.norm(velocities[row]):.1f} m/s"
        return f"{what} at {contact.start:.1f} s, {contact.depth:.2f} m deep, {how}"

    standing = [described(each) for each in contacts if not each.name.startswith("track")]
    walkers = [described(each) for each in contacts if each.name.startswith("track")]
    left = np.linalg.norm(scenario.waypoints[-1] - positions[-1])
    ending = "arrived" if loop.done else f"ended {left:.1f} m from the goal, {last}"
    figures = times[-1], min(clearances.min(), room.min()), time.process_time() - started
    return Crossing(sensor, scenario.name, seed, loop.done, standing, walkers, ending, *figures)


def _nearest_solid(scenario: Scenario, position: np.ndarray) -> str:
    body, centre = min(scenario.world.solids, key=lambda s: s.body.distance((position - s.position)[None])[0])
    return f"a {body.kind} of {' x '.join(f'{side:.2f}' for side in body.size)} m around {centre.round(1)}"


def row(sensor: str, scenes: str, flights: Sequence[Crossing]) -> list[Any]:
    counts = [sum(bool(getattr(each, key)) for each in flights) for key in ("arrived", "standing", "walkers")]
    seconds = [each.seconds for each in flights if each.arrived]
    median = f"{np.median(seconds):.1f}" if seconds else "-"
    least, cpu = min(each.clearance for each in flights), np.mean([each.cpu for each in flights])
    return [sensor, scenes, len(flights), *counts, median, f"{least:.2f}", f"{cpu:.1f}"]


def meets_targets(flights: Sequence[Crossing]) -> bool:
    return (
        not any(each.standing for each in flights)
        and np.mean([bool(each.walkers) for each in flights]) <= MOST_WITH_WALKERS + 1e-9
        and np.mean([each.arrived for each in flights]) >= LEAST_ARRIVALS - 1e-9
    )


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    parser.add_argument("--flights", type=int, default=100, help="for each sensor")
    parser.add_argument("--sensor", nargs="+", default=SENSORS, help="presets; default: %(default)s")
    parser.add_argument("--kind", choices=KINDS)
    parser.add_argument("--workers", type=int, help="processes (default: one a core)")
    parser.add_argument("--set", nargs="+", default=[], metavar="KEY=VALUE", help="change the scenario")
    args = parser.parse_args()
    if args.first < 0 or args.flights < 1:
        parser.error("--first must be at least 0, and --flights at least 1")
    return args


def main() -> int:
    args, flights = arguments(), []
    shared, sensors = (args.kind, read_overrides(args.set)), list(dict.fromkeys(args.sensor))
    # Compiled once here, the solver and the scan kernels are in the cache for every worker.
    for sensor in sensors:
        prepared_pilot(scenario_of(args.first, sensor, *shared))
    jobs = [(seed, sensor) for seed in range(args.first, args.first + args.flights) for sensor in sensors]
    for flight in workers.run_locally(fly, shared, jobs, args.workers or workers.cores()):
        flights.append(flight)
        if (touched := flight.standing + flight.walkers) or not flight.arrived:
            name = f"{flight.sensor}, {flight.kind}, seed {flight.seed}"
            print(f"{name}: touched {'; '.join(touched) or 'nothing'}; {flight.ending}", flush=True)
    rows, missed = [], []
    for sensor in sensors:
        own = [each for each in flights if each.sensor == sensor]
        kinds = [kind for kind in KINDS if any(each.kind == kind for each in own)]
        rows += [row(sensor, kind, [each for each in own if each.kind == kind]) for kind in kinds]
        rows += [row(sensor, "all", own)] if len(kinds) > 1 else []
        missed += [] if meets_targets(own) else [sensor]
    title = f"Seeds {args.first} to {args.first + args.flights - 1}"
    table(title, [*HEADER, "Median time (s)", "Least clearance (m)", "Processor time (s)"], rows)
    print(f"Targets missed by {', '.join(missed)}." if missed else "Targets met.")
    return int(bool(missed))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except InputError as error:
        sys.exit(str(error))
