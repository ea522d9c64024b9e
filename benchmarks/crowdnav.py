"""The CrowdNav++ test: a robot of 1 m/s crosses 20 ORCA walkers who cannot see it, and change their goals.

    python benchmarks/crowdnav.py CHECKOUT --episodes 100 --set alpha=0.95    # to tune
    python benchmarks/crowdnav.py CHECKOUT --seeds published                  # the scoreboard
    python benchmarks/crowdnav.py CHECKOUT --seeds published --method orca    # check this harness

CHECKOUT is your own clone of github.com/Shuijing725/CrowdNav_Prediction_AttnGraph. It needs pyrvo.
The planner has the settings of crowdnav.yaml, and gets what their policy gets: the centre and the id of
each walker within sensor range (5 m between the bodies), with no radius and no velocity.
`--method orca` runs their ORCA robot, and compares the end of each episode with their log.
"""

import argparse
import re
import sys
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from crowdnav_world import ORCA_LOG, PUBLISHED, check_checkout, new_episode
from tables import table
from tqdm import tqdm

import risk_mpc_planner as rm
from risk_mpc_planner import solvers
from risk_mpc_planner.evaluation import intervals
from risk_mpc_planner.evaluation.campaign import workers
from risk_mpc_planner.formats.scenarios.scenario import read_overrides
from risk_mpc_planner.formats.text.documents import read_document
from risk_mpc_planner.space.bodies import spatial

SETTINGS = Path(__file__).with_suffix(".yaml")
ENDINGS = {"ReachGoal": "success", "Collision": "collision", "Timeout": "timeout"}


class Test(NamedTuple):
    """`radius` is the one assumed for every walker; None tells the planner the true ones."""

    checkout: Path
    method: str
    settings: rm.Settings
    radius: float | None


class Episode(NamedTuple):
    seed: int
    ending: str
    seconds: float


class Driver:
    """Turns their observation into a tick of the pilot, and its setpoints into their action."""

    def __init__(self, world: Any, settings: rm.Settings, radius: float | None) -> None:
        self.world, self.radius, self.pilot = world, radius, rm.Pilot(settings)
        self.pilot.follow([world.robot.get_goal_position()])

    def action(self) -> np.ndarray:
        now, step, robot = float(self.world.global_time), self.world.time_step, self.world.robot
        odometry = rm.Odometry(now, spatial(robot.get_position()), spatial(robot.get_velocity()))
        self.pilot.tick(now, rm.Inputs(odometry, rm.Percept(now, "", self._detections())))
        first, last = self.pilot.setpoint(now), self.pilot.setpoint(now + step)
        return np.zeros(2) if first is None else (last.position - first.position)[:2] / step

    def _detections(self) -> list[rm.Detection]:
        detections = []
        for walker in self.world.observed_human_ids:
            x, y, _, _, radius = self.world.last_human_states[walker]
            body = rm.Body("cylinder", (2 * (self.radius or radius),) * 3)
            detections.append(rm.Detection.seen(str(walker), body, np.array([x, y, 0.0])))
        return detections


def run_episode(test: Test, seed: int) -> Episode:
    world = new_episode(test.checkout, seed, orca=test.method == "orca")
    driver = Driver(world, test.settings, test.radius) if test.method == "planner" else None
    while True:
        seconds = world.global_time  # they time an episode to the start of its last step
        _, _, done, info = world.step(driver and driver.action())
        if done:
            return Episode(seed, ENDINGS[type(info["info"]).__name__], seconds)


def logged_endings(log: str) -> dict[int, str]:
    """How each published seed ended, by the text of one of their test logs."""
    endings = dict.fromkeys(PUBLISHED, "success")
    for ending, cases in re.findall(r"(Collision|Timeout) cases:(.*)", log):
        endings |= {
            PUBLISHED[case]: ending.lower() for case in map(int, cases.split()) if case < len(endings)
        }
    return endings


def chosen_seeds(args: argparse.Namespace) -> range:
    if args.episodes is not None and args.episodes < 1:
        raise rm.InputError("--episodes", "must be at least 1")
    if args.seeds:
        return PUBLISHED[: args.episodes]
    seeds = range(args.first_seed, args.first_seed + (args.episodes or 100))
    if args.first_seed < 0 or any(seed in seeds for seed in PUBLISHED):
        published = f"the published seeds, {PUBLISHED[0]} to {PUBLISHED[-1]}"
        raise rm.InputError("--first-seed", f"must be 0 or more, and keep tuning clear of {published}")
    return seeds


def report(test: Test, episodes: list[Episode]) -> None:
    seeds = {ending: [e.seed for e in episodes if e.ending == ending] for ending in ENDINGS.values()}
    shares = [intervals.proportion(len(each), len(episodes)).text(1, percent=True) for each in seeds.values()]
    seconds = intervals.mean(e.seconds for e in episodes if e.ending == "success").text()
    header = ["Method", "Episodes", "Success", "Collision", "Timeout", "Seconds to succeed"]
    table("CrowdNav++", header, [[test.method, len(episodes), *shares, seconds]])
    print(f"\nSeeds of collisions: {seeds['collision'] or 'none'}; of timeouts: {seeds['timeout'] or 'none'}")
    if test.method == "orca" and episodes[0].seed in PUBLISHED:
        logged = logged_endings((test.checkout / ORCA_LOG).read_text("utf-8"))
        other = [e.seed for e in episodes if e.ending != logged[e.seed]]
        print(f"{len(episodes) - len(other)} of {len(episodes)} end as in their log; not: {other or 'none'}")


def radius(text: str) -> float | None:
    if text != "true" and not 0 < float(text) < 5:
        raise ValueError(text)
    return None if text == "true" else float(text)


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--method", choices=["planner", "orca"], default="planner")
    seeds = parser.add_mutually_exclusive_group()
    seeds.add_argument("--seeds", choices=["published"], help="their 250; never tune on them")
    seeds.add_argument("--first-seed", type=int, default=10_000, help="of a run of other seeds")
    parser.add_argument("--episodes", type=int, help="default: all that are published, or 100 others")
    parser.add_argument(
        "--radius", type=radius, default=0.4, help="assumed for every walker (0.4 m), or `true` for their own"
    )
    parser.add_argument("--set", nargs="+", default=[], metavar="KEY=VALUE", help="change crowdnav.yaml")
    parser.add_argument("--workers", type=int, help="processes (default: one a core)")
    return parser.parse_args()


def main() -> None:
    args = arguments()
    settings = rm.Settings.from_mapping(read_document(SETTINGS) | read_overrides(args.set))
    test, seeds = Test(args.checkout.resolve(), args.method, settings, args.radius), chosen_seeds(args)
    check_checkout(test.checkout)
    if test.method == "planner":
        solvers.prepare(settings.solver)
    episodes = workers.run_locally(run_episode, test, list(seeds), args.workers or workers.cores())
    report(test, sorted(tqdm(episodes, total=len(seeds), unit="episode", mininterval=5)))


if __name__ == "__main__":
    try:
        main()
    except rm.InputError as error:
        sys.exit(str(error))
