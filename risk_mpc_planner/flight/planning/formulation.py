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

RISK_PRICE = 2000.0  # P in (S9): for each step, and each metre of risk over the tolerance


class Situation(NamedTuple):
    """What one problem is built from.

    `course` is the points to follow, `box` the half sides of the next waypoint's box, and `is_last` whether
    that ends the route. `anchor` is where the vehicle was handed over, until it is given a path: it may stay
    there, even if that is out of bounds. With `stay_low` it may be on the ground there, and must not climb.
    """

    start: Start
    tracking: Tracking
    course: Array
    box: Array
    is_last: bool
    inputs: Inputs
    anchor: Array | None = None
    stay_low: bool = False


class CentredProblem(NamedTuple):
    """A problem whose positions are measured from `origin`, which keeps map coordinates well scaled."""

    problem: Problem
    origin: Array


class Formulation(ABC):
    airframe: Airframe

    @abstractmethod
    def build(self, situation: Situation) -> CentredProblem: ...

    @abstractmethod
    def least_risk(self, problem: Problem, warm: Policy | None) -> tuple[Problem, Policy | None] | None:
        """The problem with risk priced and not bounded, and its warm start. None if there is no such one."""

    def eased(self, problem: Problem, previous: Audit) -> Problem:
        """The problem to solve, given the audit that the previous policy has failed."""
        return problem

    def warm_start(self, start: Start) -> Policy | None:
        return start.previous

    def best_manoeuvre(self, problem: Problem, warm: Policy | None) -> Policy | None:
        """A warm start that makes progress by itself, for a search that is too short of time to find any."""
        return warm

    def heading(self, audit: Audit) -> float | None:
        """The yaw that faces the way that a plan travels. None keeps the yaw."""
        return None
