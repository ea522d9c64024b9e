"""Pick the class of vehicle that the settings describe."""

from ...core.models import model_named, quadcopter
from ...core.polytopes import Polytope
from ..settings import Custom, Settings
from .airframe import Airframe, PlanarSystem
from .point_mass import JerkPointMass, PointMass
from .quadcopter import Quadcopter, RampedQuadcopter, TrackingQuadcopter

# For each name in core.models.MODELS, the class in each mode.
KINDS: dict[str, dict[str, type[Airframe]]] = {
    "quadcopter": {"safe": RampedQuadcopter, "paper": Quadcopter},
    "point_mass": {"safe": JerkPointMass, "paper": PointMass},
    "point_mass_2d": {"safe": JerkPointMass, "paper": PointMass},
    "planar": {"safe": PlanarSystem, "paper": PlanarSystem},
}


def airframe_for(settings: Settings, custom: Custom | None = None) -> Airframe:
    custom = custom or Custom()
    if custom.model is not None:
        return Airframe(settings, custom, custom.model)
    kind, preset = KINDS[settings.model][settings.mode], model_named(settings.model, settings.dt or None)
    if issubclass(kind, Quadcopter):
        preset = quadcopter(preset.dt, settings.mass, settings.inertia)
    if kind is RampedQuadcopter and _mixes_thrust_and_torque(custom.input_limits):
        kind = TrackingQuadcopter
    return kind(settings, custom, preset)


def _mixes_thrust_and_torque(limits: Polytope | None) -> bool:
    return limits is not None and bool((limits.F[:, :1].any(axis=1) & limits.F[:, 1:].any(axis=1)).any())
