"""Risk-averse model predictive motion planning. The names in `__all__` are the public API."""

from .core.audit import audit
from .core.entropic import GEntropic
from .core.errors import InputError, SolverUnavailable
from .core.guarantees import guarantees
from .core.models import Model, planar, point_mass, point_mass_2d, quadcopter
from .core.noise import Noise
from .core.obstacles import Hypothesis, Obstacle
from .core.plan import Audit, Plan, Policy
from .core.polytopes import Penalty, Polytope
from .core.problem import Problem, Risk
from .core.risk import TVD, ChiSquared, CVaR, EVaR, Mean, RiskMeasure, WorstCase
from .core.shapes import Shape
from .flight.pilot import Pilot
from .flight.settings import Settings
from .flight.signals import AutopilotStatus, Inputs, Odometry
from .formats.messages import hypothesis_markers
from .formats.places.waypoints import read_geofence
from .formats.scenarios.case import read_case, write_case
from .perception.detections import Detection, Future, Percept
from .perception.pipeline import Predictor, Tracker
from .perception.scans.scan import Scan
from .solvers import prepare, solve
from .space.bodies import Body

__version__ = "0.2.0"

__all__ = [
    "TVD",
    "Audit",
    "AutopilotStatus",
    "Body",
    "CVaR",
    "ChiSquared",
    "Detection",
    "EVaR",
    "Future",
    "GEntropic",
    "Hypothesis",
    "InputError",
    "Inputs",
    "Mean",
    "Model",
    "Noise",
    "Obstacle",
    "Odometry",
    "Penalty",
    "Percept",
    "Pilot",
    "Plan",
    "Policy",
    "Polytope",
    "Predictor",
    "Problem",
    "Risk",
    "RiskMeasure",
    "Scan",
    "Settings",
    "Shape",
    "SolverUnavailable",
    "Tracker",
    "WorstCase",
    "audit",
    "guarantees",
    "hypothesis_markers",
    "planar",
    "point_mass",
    "point_mass_2d",
    "prepare",
    "quadcopter",
    "read_case",
    "read_geofence",
    "solve",
    "write_case",
]
