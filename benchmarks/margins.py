"""The gap that is flown past standing obstacles, by vehicles that lag, on noisy and late odometry.

Each seed draws one scene, and every vehicle flies it from rest with a planner that knows nothing of it.
"""

import argparse
import dataclasses
from collections import deque
from typing import Any

import numpy as np
from tables import table

import risk_mpc_planner as rm
from risk_mpc_planner.core.shapes import rotation
from risk_mpc_planner.flight.tick import Tick
from risk_mpc_planner.formats.scenarios.scenario import Scenario, scenario_from
from risk_mpc_planner.sim.loop import simulate
from risk_mpc_planner.space.world import Solid, World

_WIND = {"mean": [1.5, -1.0], "gust": 1.0}
VEHICLES: dict[str, dict[str, Any]] = {
    "tracks well": {},
    "velocity loop, 0.3 s": {"controller": {"stiffness": 0, "damping": 1 / 0.3, "feedforward": 0}},
    "velocity loop, 0.5 s": {"controller": {"stiffness": 0, "damping": 1 / 0.5, "feedforward": 0}},
    "no feed-forward": {"controller": {"stiffness": 6, "damping": 5, "feedforward": 0}},
    "soft, with drag and delay": {"controller": {"stiffness": 1.7, "damping": 1.8, "drag": 1, "delay": 0.08}},
    "rigid body, in wind": {"vehicle": "rigid", "wind": _WIND},
    "RotorPy, in wind": {"vehicle": "rotorpy", "wind": _WIND},
}
SCENES = ("pillars", "corner", "door", "dead end")
_POSITION_NOISE, _VELOCITY_NOISE = 0.01, 0.03  # m and m/s
_TALL = 30.0  # m


class NoisyPilot(rm.Pilot):
    """Its odometry is noisy, and one tick late."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        super().__init__(scenario.settings)
        self.planner.prepare()
        self._random, self._measured = np.random.default_rng([seed, 2]), deque(maxlen=2)

    def tick(self, now: float, inputs: rm.Inputs) -> Tick:
        true = inputs.odometry
        noise = self._random.normal(0, [[_POSITION_NOISE], [_VELOCITY_NOISE]], (2, 3))
        self._measured.append(
            true._replace(position=true.position + noise[0], velocity=true.velocity + noise[1])
        )
        return super().tick(now, inputs._replace(odometry=self._measured[0]))


def scene(seed: int, vehicle: dict[str, Any]) -> Scenario:
    """Pillars come as detections, and walls as the static world. All is turned to a random heading."""
    random, kind = np.random.default_rng(seed), SCENES[seed % len(SCENES)]
    yaw, ahead, aside = random.uniform(-np.pi, np.pi), random.uniform(2, 6), random.uniform(-0.6, 0.6)
    turn = rotation(3, yaw)
    stops, walls, pillars, more = [(ahead + 4, 0, 0)], [], [], {}
    if kind == "pillars":
        pillars = [
            ((ahead + 3 * k, random.uniform(-0.8, 0.8)), random.uniform(0.3, 1.5, 2)) for k in range(2)
        ]
        stops = [(ahead + 6, 0, 0)]
    elif kind == "corner":
        # The path hugs the wall, as a global planner's does.
        walls, stops = [((ahead / 2 + 0.1, 3.4), (ahead - 1, 6))], [(ahead, 0, 0), (ahead, 5, 0)]
    elif kind == "door":
        walls = [((ahead, aside + side * (4 + random.uniform(0.65, 0.9))), (0.2, 8)) for side in (-1, 1)]
    else:
        walls, more = [((ahead, 0), (0.2, 60))], {"time_limit": 6.0}

    def placed(point: Any) -> list[float]:
        return (turn @ (*point[:2], 0) + (0, 0, 2)).tolist()

    document = {"model": "point_mass", "work": 30_000, "time_limit": 25.0, "start": [0, 0, 2]}
    document["waypoints"] = [placed(each) for each in stops]
    document["obstacles"] = [
        {"size": [*size.tolist(), _TALL], "position": placed(at)} for at, size in pillars
    ]
    solids = [Solid(rm.Body("box", (*size, _TALL), turn), np.array(placed(at))) for at, size in walls]
    return dataclasses.replace(
        scenario_from(document | more | vehicle), world=World(solids) if solids else None
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--passes", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument(
        "--only", nargs="+", default=[""], metavar="WORD", help="vehicles whose names hold a word"
    )
    args, rows = parser.parse_args(), []
    seeds = range(args.first_seed, args.first_seed + args.passes)
    for name, vehicle in VEHICLES.items():
        if not any(word in name for word in args.only):
            continue
        gaps, times, missed = [], [], 0
        for seed in seeds:
            scenario = scene(seed, vehicle)
            log = simulate(scenario, seed, pilot=NoisyPilot(scenario, seed))
            gaps.append(log.clearances.min() / scenario.settings.clearance)
            if SCENES[seed % len(SCENES)] != "dead end":
                times, missed = [*times, log.times[-1]], missed + (not log.reached)
        kept, contacts = sum(gap >= 0.9 for gap in gaps), sum(gap <= 0 for gap in gaps)
        rows.append(
            [name, f"{kept} of {len(gaps)}", contacts, min(gaps), np.median(gaps), missed, np.mean(times)]
        )
    header = ["Vehicle", "Gap at least 0.9 x `clearance`", "Contacts", "Least gap, x `clearance`", "Median"]
    table("Flown gaps", [*header, "Did not arrive", "Mean seconds"], rows)


if __name__ == "__main__":
    main()
