"""The paper's problem, (1) to (5): arrive in the next waypoint's box in the fewest steps."""

import dataclasses

from ...core.checks import Array
from ...core.plan import Policy
from ...core.polytopes import Polytope, between, intersection, recentred
from ...core.problem import Problem
from ...space import fence
from ..settings import UNBOUNDED, Custom
from ..vehicle.airframe import Airframe
from ..vehicle.hovering import HoveringAirframe
from . import pricing, surroundings
from .coupling import with_coupled_limit
from .culling import Envelope
from .formulation import CentredProblem, Formulation, Situation


class ArrivalFormulation(Formulation):
    """Paper mode flies this as it is.

    Safe mode flies it for a model with no known state of rest, swept and with the obstacles grown.
    """

    def __init__(self, airframe: Airframe, custom: Custom) -> None:
        self.airframe, self._custom = airframe, custom
        self._safe = airframe.settings.mode == "safe"

    def build(self, situation: Situation) -> CentredProblem:
        airframe, model, settings = self.airframe, self.airframe.model, self.airframe.settings
        time, state = situation.start.time, situation.start.state
        origin = airframe.origin_for(state)
        shift = model.C.T @ origin
        margin = settings.obstacle_tolerance + settings.clearance if self._safe else 0.0
        # No obstacle is left out for being far away, since each takes a share of the confidence.
        envelope = Envelope.around(model.C @ state, UNBOUNDED, time, airframe, margin)._replace(origin=origin)
        seen = surroundings.gather(airframe, situation.inputs, envelope, situation.course)
        limits = intersection(airframe.state_limits, between(seen.lower, model.C, seen.upper))
        aim = surroundings.fenced_course(airframe, situation.inputs, situation.course, model.C @ state)[-1]
        waits = bool((aim != situation.course[-1]).any())
        edges = [each for each in seen.obstacles if each.name == fence.NAME]
        others = [each for each in seen.obstacles if each.name != fence.NAME]
        problem = Problem(
            model=model,
            horizon=airframe.horizon,
            start=state - shift,
            goal=recentred(self._goal(situation, aim, waits), shift),
            # A plan that ended on arrival could reach the geofence too fast to stop.
            earliest_arrival=airframe.horizon - airframe.horizon // 4 if waits else 1,
            noise=airframe.noise,
            state_limits=recentred(limits, shift),
            input_limits=airframe.input_limits,
            input_weights=airframe.weights,
            obstacles=surroundings.with_way_out(edges, airframe, model.C @ state - origin) + others,
            risk=airframe.risk,
            robot_radius=settings.robot_radius,
            swept=self._safe or bool(self._custom.swept or edges),  # or one step could jump the geofence
            effort=self._custom.effort or "bound",
            feedback=settings.feedback,
        )
        own_limits = self._custom.state_limits is None and self._custom.input_limits is None
        if isinstance(airframe, HoveringAirframe) and own_limits:
            problem = with_coupled_limit(problem, airframe.kinematics.acceleration, airframe.accelerations)
        return CentredProblem(problem, origin, aim - model.C @ state)

    def least_risk(self, problem: Problem, warm: Policy | None, is_scanned: bool = False) -> Problem | None:
        """The paper has no such fallback."""
        if not self._safe or not problem.uncertain_obstacles:
            return None
        lifted = [each if each.hard else pricing.unbounded(each, self.airframe) for each in problem.obstacles]
        return dataclasses.replace(problem, obstacles=lifted)

    def _goal(self, situation: Situation, waypoint: Array, waits: bool) -> Polytope:
        """The set of (4): |C x - waypoint| <= box on each axis, or the user's goal at the last waypoint."""
        if situation.is_last and not waits and self._custom.goal is not None:
            return self._custom.goal
        box = situation.box
        goal = between(waypoint - box, self.airframe.model.C, waypoint + box)
        limits = self._custom.arrival_limits
        return goal if limits is None else intersection(goal, limits)
