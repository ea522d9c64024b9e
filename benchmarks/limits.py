"""What `limits: norm` costs against `axis`: the cruise speed, and the processor time of a tick."""

import time

import numpy as np

import risk_mpc_planner as rm
from risk_mpc_planner.flight.tick import Tick
from risk_mpc_planner.formats.scenarios.scenario import scenario_from
from risk_mpc_planner.sim.loop import simulate

ROUTE = {"start": [0, 0, 1], "waypoints": [[8, 6, 2], [0, 6, 1]], "work": 30_000}
BUSY = {"obstacles": [{"size": [1, 1, 3], "position": [4, 3, 1.5]}], "movers": {"count": 3}}
DIRECTIONS = ((1, 0, 0), (1, 1, 0), (1, 1, 1))
SEEDS = 3


class TimedPilot(rm.Pilot):
    """Counts processor time, which other programs do not inflate."""

    def __init__(self, settings: rm.Settings) -> None:
        super().__init__(settings)
        self.spent: list[float] = []

    def tick(self, now: float, inputs: rm.Inputs) -> Tick:
        started = time.thread_time()
        tick = super().tick(now, inputs)
        self.spent.append(1000 * (time.thread_time() - started))
        return tick


def tick_times(keys: dict, seed: int) -> list[float]:
    scenario = scenario_from(ROUTE | keys)
    pilot = TimedPilot(scenario.settings)
    simulate(scenario, seed, pilot=pilot)
    return pilot.spent


def cruise_share(model: str, direction: tuple[int, int, int]) -> float:
    """The speed after 5 s on a long leg, over `max_speed`."""
    leg = {
        "start": [0, 0, 0],
        "waypoints": [[50 * each for each in direction]],
        "time_limit": 5,
        "work": 30_000,
    }
    log = simulate(scenario_from(leg | {"model": model, "limits": "norm", "truth": {"noise_scale": 0}}))
    return float(np.linalg.norm(log.velocities[-1])) / log.scenario.settings.max_speed


def main() -> None:
    rm.prepare()
    print("| Model | Cruise along x, xy, xyz | Mean tick against `axis`: open | With a box and 3 movers |")
    print("|---|---|---|---|")
    for model in ("point_mass", "quadcopter"):
        cells = [", ".join(f"{100 * cruise_share(model, each):.0f} %" for each in DIRECTIONS)]
        for scene in ({}, BUSY):
            spent: dict[str, list[float]] = {"axis": [], "norm": []}
            for seed in range(SEEDS):
                for limits, times in spent.items():
                    times += tick_times({"model": model, "limits": limits} | scene, seed)
            axis, norm = (np.mean(times) for times in spent.values())
            cells.append(f"{norm / axis:.2f} x ({norm:.1f} ms)")
        print(f"| `{model}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
