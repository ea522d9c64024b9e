"""Safe mode's problem, (S1) to (S11) of docs/formulation.md: follow a reference for N steps, and end at rest.

So every plan is also a safe stop. The symbols in this file are those of that page.
"""

import dataclasses
import math

import numpy as np

from ...core.audit import TOLERANCE, audit
from ...core.checks import Array
from ...core.models import Model
from ...core.plan import Audit, Policy
from ...core.polytopes import Penalty, Polytope, between, intersection, recentred
from ...core.problem import Problem
from ..vehicle.hovering import TrackingAirframe
from ..vehicle.kinematics import responses, roll_out, tube
from . import frontier, manoeuvres, margins, pricing, reference, surroundings, unseen
from .culling import Envelope
from .formulation import CentredProblem, Formulation, Situation
from .lag import with_lag
from .timeline import Start

# W in (S1), for each step and metre. Going round is cheaper than falling behind, or going over or under.
_ALONG, _ACROSS, _VERTICAL = 5.0, 2.0, 6.0
_AT_REST = 0.05  # in (S4): what the last state may keep of each rate, besides what disturbances leave
_SLACK = 1e-4
_OVERSHOOT = 1.1  # in (S8): the factor by which a limit may be passed, between steps or after a bad start
_FACING = 0.3  # m that a plan must travel for the yaw to follow it


class RestFormulation(Formulation):
    airframe: TrackingAirframe

    def __init__(self, airframe: TrackingAirframe) -> None:
        self.airframe, model = airframe, airframe.model
        self._times = model.dt * np.arange(airframe.horizon + 1)
        self._spread = airframe.noise.spread(airframe.risk.shared(0, airframe.risk.state_alpha))
        self._responses = responses(model, airframe.gains)
        self._terminal_set = self._rest_set(model, self._responses)
        self._velocity = airframe.kinematics.velocity[:, : model.states]

    def build(self, situation: Situation) -> CentredProblem:
        airframe, settings, setpoint = self.airframe, self.airframe.settings, situation.start.state
        model, state = with_lag(airframe, situation.tracking, setpoint)  # (S10)
        origin, velocity = model.C @ state, self._velocity @ setpoint
        shift = np.pad(airframe.model.C.T @ origin, (0, model.states - len(setpoint)))
        start = state - shift
        course = surroundings.fenced_course(airframe, situation.inputs, situation.course, origin)
        envelope, world = self._envelope(situation, origin), situation.inputs.world
        scanned = None if world is None else world.scanned
        view = unseen.outlook(airframe, scanned, course, origin, situation.yaw, envelope.margin[0])
        view = unseen.watching(view, situation.inputs.percept, origin)
        cruising = view.slowed(airframe.cruising)
        ahead = reference.along(view.course, velocity, airframe, cruising, float(situation.box.min()))
        floor = surroundings.assumed_floor(airframe, ahead)
        if scanned is None:
            seen = surroundings.gather(airframe, situation.inputs, envelope, ahead, floor)
        else:
            previous, reach = situation.start.previous, float(envelope.extent.max())
            planned = origin[None] if previous is None else roll_out(model, state, previous.eta) @ model.C.T
            seen = surroundings.gather_scanned(airframe, situation.inputs, envelope, ahead, planned, floor)
            seen = frontier.confined(seen, airframe, scanned, view.course, view.heights, origin, reach)
        if (anchor := situation.anchor) is not None:
            room = tube(airframe.model.C, self._responses, self._spread)[-1] + _SLACK
            lower, upper = np.minimum(seen.lower, anchor - room), np.maximum(seen.upper, anchor + room)
            upper[-1] = anchor[-1] + room[-1] if situation.stay_low else upper[-1]
            seen = seen._replace(lower=lower, upper=upper)
        limits = intersection(_padded(airframe.state_limits, model), between(seen.lower, model.C, seen.upper))
        limits, terminal_set = self._attainable(
            model, recentred(limits, shift), start, situation.start.previous
        )
        emphasis = pricing.emphasis(seen.obstacles, airframe)
        cost = self._tracking_cost(ahead.clip(seen.lower, seen.upper) - origin, emphasis, model)
        problem = Problem(
            model=model,
            horizon=airframe.horizon,
            earliest_arrival=airframe.horizon,
            start=start,
            noise=airframe.noise,
            risk=airframe.risk,
            feedback=settings.feedback,
            input_weights=airframe.weights,  # (S1)
            penalties=[cost],  # (S1)
            state_limits=limits,  # (S2)
            input_limits=airframe.input_limits,  # (S3)
            goal=terminal_set,  # (S4)
            obstacles=pricing.priced(surroundings.with_way_out(seen.obstacles, airframe), airframe),  # (S5)
            price_mean_share=pricing.MEAN_SHARE,  # (S11)
            robot_radius=settings.robot_radius,
            swept=True,
        )
        return CentredProblem(problem, origin, ahead[-1] - origin, view.yaw, view.is_limiting)

    def least_risk(self, problem: Problem, warm: Policy | None, is_scanned: bool = False) -> Problem | None:
        """(S9): obstacles whose bound `warm` breaks keep only their price. If that is too few, all do.

        A scanned wall can appear too near to keep its margin, and the brake would ignore all other walls.
        """
        if not problem.obstacles:
            return None
        assert warm is not None
        risks = audit(problem, warm).obstacle_risk
        broken = np.ravel((risks > problem.scene.tolerances + TOLERANCE).any(axis=1))

        def lifting(which: np.ndarray, walls_yield: bool = False) -> Problem:
            parts = problem.obstacles, which.tolist(), risks.max(axis=1), self.airframe, walls_yield
            return dataclasses.replace(problem, obstacles=surroundings.for_evasion(*parts))

        evasion = lifting(broken)
        return evasion if audit(evasion, warm).passed else lifting(broken | ~problem.scene.hard, is_scanned)

    def eased(self, problem: Problem, previous: Audit) -> Problem:
        return margins.eased(problem, previous, self.airframe)

    def warm_start(self, start: Start) -> Policy:
        """The last policy, shifted, or else the brake."""
        return start.previous or self._braking(start.state)

    def brake(self, problem: Problem) -> Policy:
        return self._braking(problem.start[: self.airframe.model.states])

    def best_manoeuvre(self, built: CentredProblem, warm: Policy | None) -> Policy:
        return manoeuvres.best(self.airframe, built.problem, warm, built.way)

    def heading(self, audit: Audit) -> float | None:
        way = audit.states[-1, :2] - audit.states[0, :2]
        return math.atan2(way[1], way[0]) if math.hypot(*way) > _FACING else None

    def _braking(self, state: Array) -> Policy:
        return Policy(self.airframe.braking(state, self.airframe.horizon), self.airframe.gains)

    def _tracking_cost(self, points: Array, emphasis: Array, model: Model) -> Penalty:
        """The last term of (S1): Σ_k w_k ‖W (C x̄_k - p_k)‖₁, with p_k in `points` and w_k in `emphasis`.

        W weighs the error along, across and above the way of travel. A 1-norm is the largest of its 2^n
        signed sums, which is the form that a Penalty takes.
        """
        n = points.shape[1]
        way = points[-1, :2] - points[0, :2]
        length = float(np.linalg.norm(way))
        weights = np.diag([_ALONG, _ALONG, _VERTICAL][:n])
        if length > 0.1:
            weights[:2, :2] = np.array([_ALONG * way, _ACROSS * np.array([-way[1], way[0]])]) / length
        signs = 1 - 2 * (np.arange(2**n)[:, None] >> np.arange(n) & 1)
        rows = signs @ weights / _ALONG
        region = _padded(Polytope(rows @ self.airframe.model.C, points @ rows.T), model)
        return Penalty(region, _ALONG * emphasis)

    def _rest_set(self, model: Model, phi: Array) -> Polytope:
        """(S4): |f·x̄_N| + tube_N(f, K) <= tube_N(f, K°) + 0.05, for each state f but the position."""
        rates = np.eye(model.states)[model.dimension :]
        bound = tube(rates, phi, self._spread)[-1] + _AT_REST
        return between(-bound, rates, bound)

    def _attainable(
        self, model: Model, limits: Polytope, start: Array, previous: Policy | None
    ) -> tuple[Polytope, Polytope]:
        """The sets of (S2) and (S4), widened so that a start beyond the limits still has a plan.

        g_k = max(g, f·x°_k + tube_k(f, K°)), where x° is the brake's path from `start`. That is skipped
        while the previous policy keeps the limits.
        """
        airframe, terminal, holding = self.airframe, self._terminal_set, self._responses
        if model is not airframe.model:
            holding = responses(model, airframe.gains)
            terminal = self._rest_set(model, holding)
        of_lag = terminal.F[:, airframe.model.states :].any(axis=1)
        if previous is not None:
            states, phi = roll_out(model, start, previous.eta)[1:], responses(model, previous.K)
            needed = states @ limits.F.T + tube(limits.F, phi, self._spread)
            if (needed <= limits.g + _SLACK)[: -airframe.horizon // 4].all():
                # A shifted policy is padded with braking steps, which can overshoot the terminal set.
                # Widen that set by up to 2x, and as far as a slow vehicle's error needs.
                ending = terminal.F @ states[-1] + tube(terminal.F, phi, self._spread)[-1]
                return limits, Polytope(
                    terminal.F, ending.clip(terminal.g, np.where(of_lag, np.inf, 2 * terminal.g))
                )
        states = roll_out(model, start, airframe.braking(start[: airframe.model.states], airframe.horizon))[
            1:
        ]
        needed = states @ limits.F.T + tube(limits.F, holding, self._spread)
        left_over = np.maximum(terminal.F @ states[-1] - _AT_REST / 2, 0.0)
        return (
            Polytope(limits.F, np.maximum(limits.g, needed + _SLACK)),
            Polytope(terminal.F, terminal.g + left_over),
        )

    def _envelope(self, situation: Situation, origin: Array) -> Envelope:
        airframe, state = self.airframe, situation.start.state
        low, high = -self._furthest(-state), self._furthest(state)
        margin, growth = margins.around_obstacles(airframe, situation.tracking, self._velocity @ state)
        return Envelope(
            time=situation.start.time,
            dt=airframe.model.dt,
            centre=airframe.model.C @ state + (low + high) / 2,
            reach=(high - low) / 2 + situation.tracking.largest[: len(origin)],
            margin=margin,
            growth=growth,
            origin=origin,
            is_priced=True,
        )

    def _furthest(self, start: Array) -> Array:
        """(S8) [steps, axes]: how far up each axis any part of the vehicle can get.

        That is the integral of min(v_0 + a t, v_max, a (t_N - t)), plus w t² / 2 and the radius, where a
        is the acceleration limit and w the largest disturbance.
        """
        airframe, times, settings = self.airframe, self._times[:, None], self.airframe.settings
        velocity = self._velocity @ start
        speed, at_start = velocity, np.abs(airframe.kinematics.acceleration[:, : len(start)] @ start)
        if settings.limits == "norm":
            # A start over a limit widens oblique rows of (S2), and so the limit on every axis.
            speed, at_start = np.linalg.norm([velocity, at_start], axis=1)
        acceleration = _OVERSHOOT * np.maximum(airframe.acceleration, at_start)
        top_speed = _OVERSHOOT * np.maximum(speed, settings.max_speed)
        # A start that is over the speed limit may not be able to stop in time.
        excess = np.maximum(speed - settings.max_speed, 0.0)
        stopping = 2 * self._terminal_set.g.max() + acceleration * (times[-1] - times) + excess
        speeds = np.minimum(np.minimum(velocity + acceleration * times, top_speed), stopping)
        flown = np.vstack([0 * velocity, np.maximum(speeds[:-1], speeds[1:]).cumsum(axis=0) * times[1]])
        return flown + airframe.noise.bounds.max() * times**2 / 2 + settings.robot_radius


def _padded(region: Polytope, model: Model) -> Polytope:
    """A set of the setpoint's states, as one of all the states of `model`."""
    extra = model.states - region.F.shape[1]
    return Polytope(np.pad(region.F, ((0, 0), (0, extra))), region.g) if extra else region
