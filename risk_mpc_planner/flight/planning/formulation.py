"""One tick's problem, in its two forms: the paper's arrival at a waypoint, and safe mode's plan to rest."""

import dataclasses
from typing import NamedTuple

import numpy as np

from ...core.checks import Array
from ...core.plan import Policy
from ...core.polytopes import Penalty, Polytope
from ...core.problem import Problem
from ..settings import UNBOUNDED, Custom
from ..signals import Inputs
from ..vehicle.airframe import Airframe, joined
from ..vehicle.kinematics import responses, roll_out, tube
from . import reference, surroundings
from .surroundings import View

# Prices a step, for each metre. Going round is cheaper than falling behind, and than going over or under.
_BEHIND, _ASIDE, _ABOVE = 5.0, 2.0, 6.0
_RISK_PRICE = 2000.0
_AT_REST = 0.05  # what the last state may keep of each rate, besides what the disturbance leaves
_SLACK = 1e-4
_OVERSHOOT = 1.1  # of a limit, between steps or after a bad start


class Situation(NamedTuple):
    """`state` at `time` is where the plan starts, and `error` how far the vehicle may be from there.

    `course` is the points to follow, and `box` the half sides of the next waypoint's box.
    """

    time: float
    state: Array
    error: float
    warm: Policy | None
    course: Array
    box: Array
    is_last: bool
    inputs: Inputs


class Posed(NamedTuple):
    """A problem whose coordinates are centred on `origin`."""

    problem: Problem
    origin: Array


class Arrival:
    """The paper's problem. Safe mode sweeps it and grows the obstacles, for models that cannot rest."""

    def __init__(self, airframe: Airframe, custom: Custom) -> None:
        self.airframe, self._custom = airframe, custom

    def pose(self, situation: Situation) -> Posed:
        airframe, model, settings = self.airframe, self.airframe.model, self.airframe.settings
        # Only a model that hovers behaves the same everywhere.
        origin = model.C @ situation.state * airframe.hovers
        shift, safe = model.C.T @ origin, settings.mode == "safe"
        margin = np.full(airframe.horizon + 1, safe * (settings.obstacle_tolerance + settings.clearance))
        # Every obstacle counts, since each takes a share of the confidence.
        centre = np.tile(model.C @ situation.state, (len(margin), 1))
        view = View(situation.time, origin, centre, np.full(centre.shape, UNBOUNDED), margin)
        seen = surroundings.gather(airframe, situation.inputs, view, situation.course)
        goal = _box(model.C, situation.course[-1] - situation.box, situation.course[-1] + situation.box)
        if situation.is_last and self._custom.goal is not None:
            goal = self._custom.goal
        limits = joined(airframe.state_limits, _box(model.C, seen.lower, seen.upper))
        problem = Problem(
            model,
            airframe.horizon,
            situation.state - shift,
            _moved(goal, shift),
            airframe.noise,
            _moved(limits, shift),
            airframe.input_limits,
            airframe.weights,
            seen.obstacles,
            airframe.risk,
            settings.robot_radius,
            swept=safe or bool(self._custom.swept),
            feedback=settings.feedback,
        )
        return Posed(problem, origin)

    def least_risk(self, problem: Problem) -> Problem | None:
        """The paper has no such manoeuvre."""
        if self.airframe.settings.mode == "paper" or not problem.uncertain_obstacles:
            return None
        return dataclasses.replace(problem, risk_penalty=_RISK_PRICE)


class Rest:
    """Follow a reference for exactly N steps, and end at rest: so every plan is also a safe stop."""

    def __init__(self, airframe: Airframe) -> None:
        self.airframe, model = airframe, airframe.model
        self._times = model.dt * np.arange(airframe.horizon + 1)
        self._spread = airframe.noise.spread(airframe.risk.shared(0, airframe.risk.state_alpha))
        self._responses = responses(model, airframe.gains)
        rates = np.eye(model.states)[model.dimension :]
        left = tube(rates, self._responses, self._spread)[-1] + _AT_REST
        self._rest = _box(rates, -left, left)
        self._velocity = airframe.motion.velocity[:, : model.states]
        lost = float(tube(self._velocity, self._responses, self._spread).max())
        self._cruise = max(airframe.settings.max_speed - lost, 0.5 * airframe.settings.max_speed)

    def pose(self, situation: Situation) -> Posed:
        airframe, model, settings = self.airframe, self.airframe.model, self.airframe.settings
        origin, velocity = model.C @ situation.state, self._velocity @ situation.state
        shift = model.C.T @ origin
        start = situation.state - shift
        ahead = reference.along(
            situation.course, velocity, airframe, self._cruise, float(situation.box.min())
        )
        margin, growth = self._margins(situation.error)
        low, high = -self._furthest(-start), self._furthest(start)
        view = View(situation.time, origin, origin + (low + high) / 2, (high - low) / 2, margin, growth)
        seen = surroundings.gather(airframe, situation.inputs, view, ahead)
        limits = _moved(joined(airframe.state_limits, _box(model.C, seen.lower, seen.upper)), shift)
        limits, rest = self._attainable(limits, start, situation.warm)
        problem = Problem(
            model,
            airframe.horizon,
            start,
            rest,
            airframe.noise,
            limits,
            airframe.input_limits,
            airframe.weights,
            surroundings.with_way_out(seen.obstacles, airframe),
            airframe.risk,
            settings.robot_radius,
            swept=True,
            feedback=settings.feedback,
            earliest_arrival=airframe.horizon,
            penalties=[self._tracking(ahead.clip(seen.lower, seen.upper) - origin)],
        )
        return Posed(problem, origin)

    def least_risk(self, problem: Problem) -> Problem | None:
        """Risk has a price instead of a limit."""
        if not problem.obstacles:
            return None
        obstacles = surroundings.for_evasion(problem.obstacles, self.airframe)
        return dataclasses.replace(problem, obstacles=obstacles, risk_penalty=_RISK_PRICE)

    def _margins(self, error: float) -> tuple[Array, Array]:
        """How much every obstacle is grown at each step, and how much more one that moves.

        Half of the clearance is asked for only from a little way ahead. So a plan made earlier has room
        to spare by the time it is flown, and a small change in the scene leaves the next one feasible.
        """
        settings = self.airframe.settings
        near = settings.obstacle_tolerance + max(settings.clearance / 2, error)
        ramp = np.minimum(self._times / max(0.6, 3 * self._times[1]), 1.0)
        return near + ramp * settings.clearance / 2, settings.clearance_growth * self._times

    def _furthest(self, start: Array) -> Array:
        """[steps, axes]: how far up each axis any part of the vehicle can be, given that it must stop."""
        airframe, times, settings = self.airframe, self._times[:, None], self.airframe.settings
        now = self._velocity @ start
        pushed = np.abs(airframe.motion.acceleration[:, : len(start)] @ start)
        push = _OVERSHOOT * np.maximum(airframe.acceleration, pushed)
        speeds = np.minimum(now + push * times, _OVERSHOOT * np.maximum(now, settings.max_speed))
        # A start that is over the limit may not be able to stop in time.
        stopping = (
            2 * self._rest.g.max() + push * (times[-1] - times) + np.maximum(now - settings.max_speed, 0.0)
        )
        speeds = np.minimum(speeds, stopping)
        flown = np.vstack([0 * now, np.maximum(speeds[:-1], speeds[1:]).cumsum(axis=0) * times[1]])
        return flown + airframe.noise.bounds.max() * times**2 / 2 + settings.robot_radius

    def _attainable(self, limits: Polytope, start: Array, warm: Policy | None) -> tuple[Polytope, Polytope]:
        """The limits and the rest set, widened to what braking needs if the start is beyond them."""
        airframe, model = self.airframe, self.airframe.model
        rest = self._rest
        if warm is not None:
            states, phi = roll_out(model, start, warm.eta)[1:], responses(model, warm.K)
            needed = states @ limits.F.T + tube(limits.F, phi, self._spread)
            if (needed <= limits.g + _SLACK)[: -airframe.horizon // 4].all():
                # The brake that fills up a shifted policy may leave the rest set a little on its way in.
                ending = rest.F @ states[-1] + tube(rest.F, phi, self._spread)[-1]
                return limits, Polytope(rest.F, ending.clip(rest.g, 2 * rest.g))
        states = roll_out(model, start, airframe.braking(start, airframe.horizon))[1:]
        needed = states @ limits.F.T + tube(limits.F, self._responses, self._spread)
        widened = Polytope(limits.F, np.maximum(limits.g, needed + _SLACK))
        return widened, Polytope(rest.F, rest.g + np.maximum(rest.F @ states[-1] - _AT_REST / 2, 0.0))

    def _tracking(self, ahead: Array) -> Penalty:
        """The distance to the reference, as a weighted 1-norm along, across and above the way of travel."""
        n = ahead.shape[1]
        way = ahead[-1, :2] - ahead[0, :2]
        length = float(np.linalg.norm(way))
        axes = np.diag([_BEHIND, _BEHIND, _ABOVE][:n])
        if length > 0.1:
            axes[:2, :2] = np.array([_BEHIND * way, _ASIDE * np.array([-way[1], way[0]])]) / length
        signs = 1 - 2 * (np.arange(2**n)[:, None] >> np.arange(n) & 1)
        rows = signs @ axes / _BEHIND
        region = Polytope(rows @ self.airframe.model.C, ahead @ rows.T)
        return Penalty(region, np.full(len(ahead), _BEHIND))


Form = Arrival | Rest


def _box(rows: Array, lower: Array, upper: Array) -> Polytope:
    """lower <= rows x <= upper, for the bounds that are finite."""
    high, low = np.isfinite(upper), np.isfinite(lower)
    return Polytope(np.vstack([rows[high], -rows[low]]), np.append(upper[high], -lower[low]))


def _moved(region: Polytope, shift: Array) -> Polytope:
    return Polytope(region.F, region.g - region.F @ shift)
