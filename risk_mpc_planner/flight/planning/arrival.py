"""The paper's problem, (1) to (5): arrive in the next waypoint's box in the fewest steps."""

import dataclasses

from ...core.plan import Policy
from ...core.polytopes import Polytope, between, intersection, recentred
from ...core.problem import Problem
from ..settings import UNBOUNDED, Custom
from ..vehicle.airframe import Airframe
from . import surroundings
from .culling import Envelope
from .formulation import RISK_PRICE, CentredProblem, Formulation, Situation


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
        problem = Problem(
            model=model,
            horizon=airframe.horizon,
            start=state - shift,
            goal=recentred(self._goal(situation), shift),
            noise=airframe.noise,
            state_limits=recentred(limits, shift),
            input_limits=airframe.input_limits,
            input_weights=airframe.weights,
            obstacles=seen.obstacles,
            risk=airframe.risk,
            robot_radius=settings.robot_radius,
            swept=self._safe or bool(self._custom.swept),
            effort=self._custom.effort or "bound",
            feedback=settings.feedback,
        )
        return CentredProblem(problem, origin)

    def least_risk(self, problem: Problem, warm: Policy | None) -> tuple[Problem, Policy | None] | None:
        """The paper has no such fallback."""
        if not self._safe or not problem.uncertain_obstacles:
            return None
        return dataclasses.replace(problem, risk_penalty=RISK_PRICE), warm

    def _goal(self, situation: Situation) -> Polytope:
        """The set of (4): |C x - waypoint| <= box on each axis, or the user's goal at the last waypoint."""
        if situation.is_last and self._custom.goal is not None:
            return self._custom.goal
        waypoint, box = situation.course[-1], situation.box
        goal = between(waypoint - box, self.airframe.model.C, waypoint + box)
        limits = self._custom.arrival_limits
        return goal if limits is None else intersection(goal, limits)
