"""What the two formulations of a tick have in common. docs/formulation.md states both."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from ...core.checks import Array
from ...core.plan import Audit, Policy
from ...core.problem import Problem
from ..signals import Inputs
from ..vehicle.airframe import Airframe
from .timeline import Start
from .tracking import Tracking


class Situation(NamedTuple):
    """What one problem is built from.

    `course` is the points to follow, `box` the half sides of the next waypoint's box, and `is_last` whether
    that ends the route. `anchor` is where the vehicle was handed over, until it is given a path: it may stay
    there, even if that is out of bounds. With `stay_low` it may be on the ground there, and must not climb.
    `yaw` is the setpoint's.
    """

    start: Start
    tracking: Tracking
    course: Array
    box: Array
    is_last: bool
    inputs: Inputs
    anchor: Array | None = None
    stay_low: bool = False
    yaw: float = 0.0


class CentredProblem(NamedTuple):
    """A problem whose positions are measured from `origin`, which keeps map coordinates well scaled.

    `way` leads from the start to where the plan should end. On scans, `yaw` turns a camera to what must be
    seen next, and a plan that `is_cut_short` ends where the space that has been seen does.
    """

    problem: Problem
    origin: Array
    way: Array
    yaw: float | None = None
    is_cut_short: bool = False


class Formulation(ABC):
    airframe: Airframe

    @abstractmethod
    def build(self, situation: Situation) -> CentredProblem: ...

    @abstractmethod
    def least_risk(self, problem: Problem, warm: Policy | None, is_scanned: bool = False) -> Problem | None:
        """The problem with bounds on risk given up for prices. None if there is no such one."""

    def brake(self, problem: Problem) -> Policy | None:
        """What the brake does from the problem's start, if it is known."""
        return None

    def eased(self, problem: Problem, previous: Audit) -> Problem:
        """The problem to solve, given the audit that the previous policy has failed."""
        return problem

    def warm_start(self, start: Start) -> Policy | None:
        return start.previous

    def best_manoeuvre(self, built: CentredProblem, warm: Policy | None) -> Policy | None:
        """A warm start that makes progress and avoids obstacles by itself, or `warm` if that is better."""
        return warm

    def heading(self, audit: Audit) -> float | None:
        """The yaw that faces the way that a plan travels. None keeps the yaw."""
        return None
