"""Cross world files behind each global planner, among moving obstacles, and count the contacts.

    python benchmarks/worlds.py WORLD... [--seeds N] [--model NAME] [--json]

A world that names no start and goal is crossed between the open places nearest to two opposite corners.
"""

import argparse
import itertools
import sys
from pathlib import Path
from typing import Any

import numpy as np

from risk_mpc_planner.flight.route.global_planners import GLOBAL_PLANNERS
from risk_mpc_planner.formats.places.worlds import read_world
from risk_mpc_planner.formats.scenarios.scenario import scenario_from
from risk_mpc_planner.formats.text.output import json_line
from risk_mpc_planner.sim.loop import simulate
from risk_mpc_planner.space.world import World

OPEN = 0.65  # metres from everything, for a start or a goal
WORK = 30_000


def far_corners(world: World, dimension: int) -> list[list[float]]:
    """The two ends of the world's largest open region, at half its height."""
    from scipy import ndimage

    around = world.extent()
    low = np.where(np.isfinite(world.lower), world.lower, around.min(axis=0))
    high = np.where(np.isfinite(world.upper), world.upper, around.max(axis=0))
    height = 1.5 if world.grid is not None else (low[2] + high[2]) / 2
    x, y = np.meshgrid(*np.linspace(low[:2], high[:2], 200).T)
    points = np.column_stack([x.ravel(), y.ravel(), np.full(x.size, height)])[:, :dimension]
    room = np.minimum(world.distance(points, 1.0), world.room(points))
    # Only a map's walls are sure to have no way over or under them.
    passable = (room > OPEN / 2) | (world.grid is None and dimension == 3)
    regions = ndimage.label(passable.reshape(x.shape))[0].ravel()
    places = points[(regions == np.bincount(regions[room > OPEN]).argmax()) & (room > OPEN)]
    along = places[:, :2].sum(axis=1)
    return places[[along.argmin(), along.argmax()]].tolist()


def crossing(path: Path, model: str | None, planner: str, movers: int) -> dict[str, Any]:
    world = read_world(path)
    flat = world.grid is None and not np.isfinite(world.upper[2])
    model = model or ("point_mass_2d" if flat else "quadcopter")
    keys = {"model": model, "world": str(path), "global_planner": planner, "work": WORK, "time_limit": 60}
    keys["movers"] = {"count": movers, "radius": 0.2, "speed": 0.5}
    if world.start is None or world.goal is None:
        start, goal = far_corners(world, 2 if model == "point_mass_2d" else 3)
        keys |= {"start": start, "waypoints": [goal]}
    return keys


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("worlds", nargs="+", type=Path, help="RotorPy, Dynobench or map_server files")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--movers", type=int, default=3)
    parser.add_argument("--model", help="default: quadcopter, or point_mass_2d in a flat world")
    parser.add_argument("--json", action="store_true")
    args = parser.parse_args()
    if not args.json:
        print("| World | Global planner | Arrived | Contacts | Median time (s) | Least clearance (m) |")
        print("|---|---|---|---|---|---|")
    failed = False
    for path, planner in itertools.product(args.worlds, GLOBAL_PLANNERS):
        scenario = scenario_from(crossing(path, args.model, planner, args.movers))
        logs = [simulate(scenario, seed) for seed in range(args.seeds)]
        arrived, contacts = sum(log.reached for log in logs), sum(log.collisions for log in logs)
        row = {
            "world": path.name,
            "global_planner": planner,
            "arrived": f"{arrived} of {len(logs)}",
            "contacts": contacts,
            "time": round(float(np.median([log.duration for log in logs])), 1),
            "clearance": round(float(min(log.clearances.min() for log in logs)), 2),
        }
        print(json_line(row) if args.json else f"| {' | '.join(map(str, row.values()))} |", flush=True)
        failed |= arrived < len(logs) or contacts > 0
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
