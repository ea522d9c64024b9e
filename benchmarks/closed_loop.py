"""Whole ticks, one after another: building the problem, solving it and auditing the plan."""

import dataclasses
import itertools
import multiprocessing
import subprocess
import sys
import time
from collections.abc import Callable, Iterator

import numpy as np
import psutil
from families import crowd, quadcopter
from tables import spread, table

import risk_mpc_planner as rm
from risk_mpc_planner.core.checks import Array
from risk_mpc_planner.formats.scenarios.scenario import load_scenario, scenario_from
from risk_mpc_planner.sim.loop import ClosedLoop

Controller = Callable[[Array, Array | None], Array | None]
_MOST_TICKS = 40
_THRONG = {
    "model": "point_mass_2d",
    "start": [0, 0],
    "waypoints": [[12, 0]],
    "movers": {"count": 30, "radius": 0.25, "speed": 1.0, "lower": [2, -5], "upper": [10, 5]},
}


def _onward(problem: rm.Problem) -> Iterator[list[rm.Obstacle]]:
    """The obstacles as they are seen at each tick. They keep to their likeliest path."""
    for tick in itertools.count():
        yield [
            rm.Obstacle([rm.Hypothesis(h.probability, h.shape, _rebased(o, h, tick)) for h in o.hypotheses])
            for o in problem.obstacles
        ]


def _rebased(obstacle: rm.Obstacle, hypothesis: rm.Hypothesis, tick: int) -> Array:
    path = obstacle.hypotheses[0].path
    return hypothesis.path + tick * (path[-1] - path[0]) / max(len(path) - 1, 1)


def _ours(problem: rm.Problem) -> Controller:
    policy, scenes = None, _onward(problem)

    def control(state: Array, disturbance: Array | None) -> Array | None:
        nonlocal policy
        warm = policy and policy.shifted(disturbance)
        now = dataclasses.replace(problem, start=state, obstacles=next(scenes))
        policy = rm.solve(now, warm=warm).policy or warm
        return policy and policy.eta[0]

    return control


def _do_mpc(problem: rm.Problem) -> Controller:
    from nonlinear_mpc import NonlinearMpc

    limits = problem.state_limits, problem.input_limits, problem.input_weights
    mpc = NonlinearMpc(problem.model, problem.horizon, *limits, len(problem.obstacles), problem.robot_radius)
    target = problem.model.C @ np.linalg.lstsq(problem.goal.F, problem.goal.g, rcond=None)[0]
    scenes = _onward(problem)
    return lambda state, _: mpc.step(state, target, next(scenes))


def _fly(problem: rm.Problem, control: Controller, seed: int) -> tuple[list[float], bool]:
    rng, state, disturbance, times = np.random.default_rng(seed), problem.start, None, []
    for _ in range(_MOST_TICKS):
        started = time.perf_counter()
        command = control(state, disturbance)
        times.append(1000 * (time.perf_counter() - started))
        if command is None:
            break
        disturbance = problem.noise.sample(rng)
        state = problem.model.step(state, command, disturbance)
        if problem.goal.contains(state):
            return times, True
    return times, False


def against_do_mpc(seeds: range) -> None:
    """The paper's problem, proven optimal at each tick. Both fly each seed in turn, under the same gusts."""
    controllers, rows = {"built-in": _ours, "do-mpc": _do_mpc}, []
    for family, draw in (("quadcopter", quadcopter), ("crowd", crowd)):
        flights = [[_fly(draw(s), make(draw(s)), s) for make in controllers.values()] for s in seeds]
        medians = []
        for name, each in zip(controllers, zip(*flights, strict=True), strict=True):
            times = [ms for flight, _ in each for ms in flight]
            medians.append(np.median(times))
            arrived = f"{sum(arrived for _, arrived in each)} of {len(each)}"
            rows.append([family, name, arrived, len(times), *spread(times), medians[-1] / medians[0]])
    header = ["Family", "Controller", "Arrived", "Ticks", "Median ms", "p99", "Worst", "Median ratio"]
    table("Closed loop", header, rows)


def flight_mode(seeds: range) -> None:
    scenarios = {
        "`quadcopter`": load_scenario("quadcopter", {"work": 0}),
        "`rooms`": load_scenario("rooms", {"work": 0}),
        "30 walkers": scenario_from(_THRONG),
    }
    rows = []
    for name, scenario in scenarios.items():
        for deadline in (50.0, 20.0):
            timed = dataclasses.replace(scenario, settings=scenario.settings.changed(deadline_ms=deadline))
            loops = [ClosedLoop(timed, seed) for seed in seeds]
            times = [record.tick_ms for loop in loops for record, _ in loop]
            clean = sum(loop.pilot.done and not loop.watch.contacts for loop in loops)
            late = sum(ms > deadline for ms in times)
            rows.append([name, deadline, f"{clean} of {len(loops)}", len(times), *spread(times), late])
    header = [
        "Scenario",
        "Deadline ms",
        "Arrived without contact",
        "Ticks",
        "Median ms",
        "p99",
        "Worst",
        "Late",
    ]
    table("Flight mode", header, rows)


def _endless_ticks(seed: int) -> Iterator[object]:
    scenario = load_scenario("quadcopter")
    return itertools.chain.from_iterable(ClosedLoop(scenario, s) for s in itertools.count(seed))


def _resident(seed: int, marks: list[int]) -> list[float]:
    ticks, sizes = _endless_ticks(seed), []
    for count in np.diff([0, *marks]):
        for _ in itertools.islice(ticks, count):
            pass
        sizes.append(psutil.Process().memory_info().rss / 1e6)
    return sizes


def memory(seed: int, ticks: int) -> None:
    marks = [ticks // 10, ticks // 2, ticks]
    # A process of its own, which has loaded no other solver.
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        sizes = pool.apply(_resident, (seed, marks))
    table("Resident memory in flight, MB", [f"After {mark} ticks" for mark in marks], [sizes])


def start_up() -> None:
    times = []
    for _ in range(5):
        started = time.perf_counter()
        subprocess.run([sys.executable, "-c", "import risk_mpc_planner as r; r.prepare()"], check=True)
        times.append(time.perf_counter() - started)
    table("From a new process to a ready solver, s", ["Median", "Worst"], [[np.median(times), max(times)]])
