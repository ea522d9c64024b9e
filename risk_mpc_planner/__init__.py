"""Risk-averse model predictive motion planning. The names in `__all__` are the public API."""

from .core.audit import audit
from .core.errors import InputError, SolverUnavailable
from .core.models import Model, planar, point_mass, point_mass_2d, quadcopter
from .core.noise import Noise
from .core.obstacles import Hypothesis, Obstacle
from .core.plan import Audit, Plan, Policy
from .core.polytopes import Polytope
from .core.problem import Problem, Risk
from .core.risk import TVD, ChiSquared, CVaR, EVaR, Mean, RiskMeasure, WorstCase
from .core.shapes import Shape
from .solvers import prepare, solve

__version__ = "0.1.0"

__all__ = [
    "TVD",
    "Audit",
    "CVaR",
    "ChiSquared",
    "EVaR",
    "Hypothesis",
    "InputError",
    "Mean",
    "Model",
    "Noise",
    "Obstacle",
    "Plan",
    "Policy",
    "Polytope",
    "Problem",
    "Risk",
    "RiskMeasure",
    "Shape",
    "SolverUnavailable",
    "WorstCase",
    "audit",
    "planar",
    "point_mass",
    "point_mass_2d",
    "prepare",
    "quadcopter",
    "solve",
]
