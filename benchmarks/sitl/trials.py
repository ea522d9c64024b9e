"""The flights. Each gives its figures by name, and those in the air end hovering in the planner's hands."""

import gc
import math
import time
from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np

from risk_mpc_planner.core.checks import Array
from risk_mpc_planner.flight.settings import Settings

from .ground import AgentRelay, Operator, Sample
from .scenes import scene
from .stack import Stack, TrialFailed

Figures = dict[str, Any]

HEIGHT = 2.5  # m
LENGTH = 10.0  # m, of a pass
_WATCH = 4.0  # s for which a vehicle that should stand still is watched
_OUTAGE = 6.0  # s
_LONGEST_PASS = 60.0  # s


class Trials:
    """`relay` is what carries the planner's link. Only the MAVLink link has services; else the pilot acts."""

    def __init__(
        self, stack: Stack, operator: Operator, relay: Operator | AgentRelay, settings: Settings
    ) -> None:
        self._stack, self._operator, self._relay, self._settings = stack, operator, relay, settings
        self._ends: list[Array] = []

    def take_off(self) -> Figures:
        """With the planner running from the ground on, and no path."""
        stack, operator = self._stack, self._operator
        stack.until(lambda: stack.status == "disarmed" and stack.setpoints, 300, "setpoint on the ground")
        stack.run(2)
        state = stack.state
        # ArduPilot's pre-arm checks ask for a position only in a mode that needs one.
        self._command("hold" if operator.firmware.name == "PX4" else "offboard", 120)
        self._command("arm", 120)
        began, ground = time.time(), self._now.position
        self._command("take_off")
        stack.until(lambda: stack.status == "taking_off", 20, "take-off")
        stack.until(lambda: stack.status != "taking_off", 60, "end of the take-off")
        seconds = time.time() - began
        self._settle()
        here = self._now.position
        self._ends = [here, here + np.array([LENGTH, 0, 0])]
        return {
            "state_on_the_ground": state,
            "seconds": seconds,
            "height_m": float(here[2] - ground[2]),
            "status_after": stack.status,
        }

    def handover(self) -> Figures:
        if self._stack.status == "offboard":  # ArduPilot takes off in guided mode
            self._command("hold")
            self._stack.run(2)
        return self._hand_over()

    def one_pass(self, kind: str, random: np.random.Generator) -> Figures:
        stack, settings = self._stack, self._settings
        if stack.status != "offboard":
            self._finish(self._next_leg()[0])
        start, goal = self._next_leg()
        stack.things, stack.things_since = scene(kind, start, goal, settings.max_speed, random), time.time()
        began = stack.things_since
        self._fly_to(goal)
        stack.wait(lambda: self._is_at(goal) or stack.status != "offboard", _LONGEST_PASS)
        arrived, reached, last = time.time(), self._is_at(goal), stack.statuses[-1]
        stack.run(_WATCH)
        samples, things, stack.things = self._since(began), stack.things, []
        times, trail = np.array([each.time for each in samples]), np.array([s.position for s in samples])
        wanted = self._setpoint_positions(times)
        errors = np.linalg.norm(trail - wanted, axis=1)[times <= arrived]
        ticks = [tick for tick in stack.ticks if began <= tick[0] <= arrived]
        # The first ticks are still those of the last pass.
        states = [state for _, state, _ in ticks]
        states = states[next((i for i, s in enumerate(states) if s not in ("arrived", "hovering")), 0) :]

        def gap(points: Array) -> float:
            nearest = min(thing.distances(times - began, points).min() for thing in things)
            return float(nearest - settings.robot_radius)

        figures = {
            "kind": kind,
            "reached": reached,
            "interrupted_by": "" if last.state == "offboard" else f"{last.state}: {last.detail}",
            "seconds": arrived - began,
            "gap_m": gap(trail),
            "setpoint_gap_m": gap(wanted),
            "overshoot_m": float(max(((trail - goal) @ (goal - start)).max() / LENGTH, 0)),
            "tracking_rms_m": float(np.sqrt(np.mean(errors**2))),
            "tracking_max_m": float(errors.max()),
            "top_speed": float(max(np.linalg.norm(each.velocity) for each in samples)),
            "ticks": dict(Counter(states)),
            "state_changes": sum(a != b and b != "arrived" for a, b in pairwise(states)),
            "real_time_factor": (samples[-1].boot - samples[0].boot) / float(times[-1] - times[0]),
        }
        if not reached:
            self._finish(goal)
        self._settle()
        return figures

    def takeover(self) -> Figures:
        """In mid-flight, with no `pause`: the pilot flies aside, turns, and hands back."""
        stack, operator = self._stack, self._operator
        operator.sticks = 0.0, 0.0
        goal = self._get_under_way()
        began = time.time()
        self._as_pilot("sticks")
        noticed = self._delay_of("manual", began)
        before = self._now
        operator.sticks = 0.4, 0.0
        stack.until(lambda: np.linalg.norm(self._now.position - before.position) > 2, 20, "move by the pilot")
        operator.sticks = 0.0, 0.5
        stack.until(lambda: _angle(self._now.yaw - before.yaw) > 70, 20, "turn by the pilot")
        operator.sticks = 0.0, 0.0
        self._settle()
        states = sorted({state for then, state, _ in stack.ticks if then > before.time + 0.5})
        figures = {"noticed_s": noticed, "states_under_the_pilot": states, **self._hand_over(by_pilot=True)}
        return figures | {"resumed_to_the_goal": self._finish(goal)}

    def restart(self) -> Figures:
        """The planner is killed in mid-flight, and started again."""
        stack, goal = self._stack, self._get_under_way()
        before = self._now
        stack.kill("planner")
        figures = self._outage("failsafe", before)
        began, count = time.time(), len(stack.setpoints)
        stack.start("planner")
        stack.until(lambda: len(stack.setpoints) > count, 120, "setpoint from the new planner")
        return figures | self._recovery(began, goal)

    def link_loss(self) -> Figures:
        """The link is cut both ways in mid-flight, and restored."""
        goal = self._get_under_way()
        before, self._relay.is_cut = self._now, True
        figures = self._outage("lost", before)
        began, self._relay.is_cut = time.time(), False
        self._stack.until(lambda: self._stack.status != "lost", 60, "link")
        return figures | self._recovery(began, goal)

    def land(self) -> Figures:
        began = time.time()
        self._command("land")
        self._stack.until(lambda: self._stack.status == "disarmed", 90, "landing")
        return {"seconds_to_disarmed": time.time() - began}

    def ground(self) -> Figures:
        """Armed on the ground in the planner's mode. It must stay down until `resume` with a path."""
        stack = self._stack
        if stack.status != "disarmed":
            self.land()
        self._operator.throttle = 0  # ArduPilot does not arm otherwise
        stack.run(15)  # the estimator recovers from the touchdown
        self._command("offboard")
        self._command("arm", 60)
        began = time.time()
        stack.run(_WATCH)
        heights = [each.position[2] for each in self._since(began)]
        figures: Figures = {
            "statuses_unasked": sorted({s.state for s in stack.statuses if s.stamp > began + 0.5}),
            "rose_unasked_m": float(max(heights) - heights[0]),
        }
        if self._operator.firmware.name == "PX4":  # ArduPilot leaves the ground only by its own take-off
            goal = self._now.position + np.array([0, 0, HEIGHT])
            stack.send_path(goal)
            stack.run(0.5)
            stack.call("resume")
            stack.wait(lambda: self._is_at(goal) or stack.status == "disarmed", 30)
            figures["resumed_to_the_goal"] = self._is_at(goal)
            figures["fastest_climb_setpoint"] = float(
                max(s.velocity[2] for s in stack.setpoints if s.time > began)
            )
        self.land()
        return figures

    @property
    def _now(self) -> Sample:
        return self._operator.samples[-1]

    def _since(self, then: float) -> list[Sample]:
        return [sample for sample in self._operator.samples if sample.time >= then]

    def _setpoint_positions(self, times: Array) -> Array:
        sent = [each for each in self._stack.setpoints if each.time > times[0] - 1]
        stamps, positions = [each.time for each in sent], np.array([each.position for each in sent])
        return np.stack([np.interp(times, stamps, axis) for axis in positions.T], axis=1)

    def _as_pilot(self, name: str) -> tuple[bool, str]:
        request = self._operator.request(name, HEIGHT)
        self._stack.until(lambda: request.answer, 15, f"answer to {name}")
        return request.answer

    def _command(self, name: str, seconds: float = 10.0, by_pilot: bool = False) -> None:
        """Ask until the autopilot accepts."""
        give_up = time.monotonic() + seconds
        ask = self._stack.call if self._relay is self._operator and not by_pilot else self._as_pilot
        while not (answer := ask(name))[0]:
            if time.monotonic() > give_up:
                raise TrialFailed(f"{name}: {answer[1]}; {list(self._operator.texts)}")
            self._stack.run(2)

    def _settle(self) -> None:
        def is_still() -> bool:
            return all(np.linalg.norm(each.velocity) < 0.15 for each in self._operator.samples[-40:])

        self._stack.wait(is_still, 15)
        gc.freeze()  # a full collection of the records so far would stall the relay

    def _is_at(self, goal: Array) -> bool:
        return bool(np.abs(self._now.position - goal).max() <= self._settings.waypoint_tolerance)

    def _next_leg(self) -> list[Array]:
        """From the nearer end to the other."""
        return sorted(self._ends, key=lambda end: float(np.linalg.norm(end - self._now.position)))

    def _fly_to(self, goal: Array) -> None:
        paused = self._stack.diagnostics["waypoint_manager"]["state"] == "paused"
        self._stack.send_path(goal)
        if paused:
            self._stack.call("resume")

    def _get_under_way(self) -> Array:
        start, goal = self._next_leg()
        self._fly_to(goal)
        self._stack.until(lambda: np.linalg.norm(self._now.position - start) > 3, 30, "start along the path")
        return goal

    def _finish(self, goal: Array) -> bool:
        if self._stack.status != "offboard":
            self._command("offboard")
            self._stack.until(lambda: self._stack.status == "offboard", 10, "offboard")
            self._stack.run(0.5)
        self._stack.call("resume")
        reached = self._stack.wait(lambda: self._is_at(goal), _LONGEST_PASS)
        self._stack.run(2)
        self._settle()
        return reached

    def _delay_of(self, status: str, since: float) -> float:
        def first() -> float | None:
            return next(
                (s.stamp for s in self._stack.statuses if s.stamp > since and s.state == status), None
            )

        self._stack.until(first, 15, f"status {status}")
        return first() - since

    def _hand_over(self, by_pilot: bool = False) -> Figures:
        """`step` is how far the setpoint is from the vehicle, at worst, in the first half second."""
        stack, began = self._stack, time.time()
        self._command("offboard", by_pilot=by_pilot)
        switched = began + self._delay_of("offboard", began)
        stack.run(_WATCH)
        samples = self._since(began)
        early = [each for each in samples if each.time < switched + 0.5]
        wanted = self._setpoint_positions(np.array([each.time for each in early]))
        speeds = [np.linalg.norm(s.velocity) for s in stack.setpoints if began < s.time < switched + 0.5]
        return {
            "step_m": float(np.linalg.norm(wanted - [each.position for each in early], axis=1).max()),
            "step_m_per_s": float(max(speeds)),
            "moved_m": _farthest(samples),
            "turned_deg": max(_angle(each.yaw - samples[0].yaw) for each in samples),
            "state_after": stack.state,
        }

    def _outage(self, status: str, before: Sample) -> Figures:
        noticed = self._delay_of(status, before.time)
        self._stack.run(_OUTAGE - noticed)
        samples = self._since(before.time)
        return {
            "speed_before": float(np.linalg.norm(before.velocity)),
            "noticed_s": noticed,
            "flew_on_m": _farthest(samples, axes=2),
            "sank_m": float(before.position[2] - min(each.position[2] for each in samples)),
            "autopilot_mode": self._operator.mode,
        }

    def _recovery(self, began: float, goal: Array) -> Figures:
        """Nobody calls `resume` at first, so the vehicle must stay where it is."""
        seconds = time.time() - began
        self._stack.run(1.5 * _WATCH)
        return {
            "back_after_s": seconds,
            "moved_unasked_m": _farthest(self._since(began)),
            "status_after": self._stack.status,
            "state_after": self._stack.state,
            "resumed_to_the_goal": self._finish(goal),
        }


def _farthest(samples: list[Sample], axes: int = 3) -> float:
    return float(max(np.linalg.norm((each.position - samples[0].position)[:axes]) for each in samples))


def _angle(radians: float) -> float:
    return abs(math.degrees(math.remainder(radians, math.tau)))
