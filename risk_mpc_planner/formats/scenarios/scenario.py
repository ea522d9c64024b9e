"""A scenario is a case with waypoints and a world to fly through. docs/scenarios.md lists its keys."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...core import checks
from ...core.checks import Array
from ...core.errors import InputError, within
from ...core.models import Model
from ...flight.settings import Custom, Settings
from ...flight.vehicle.airframe import Airframe
from ...flight.vehicle.kinds import airframe_for
from ...space.world import World
from ..places.waypoints import read_geofence
from ..text import fields
from ..text.documents import parse_document, read_document
from ..text.reading import FilePath, naming
from . import parts, scenery
from .case import CASE_KEYS, COST_KEYS
from .controller import Controller, read_controller
from .itinerary import read_itinerary
from .obstacles import DescribedObstacle, read_obstacles
from .odometry import OdometryErrors
from .scanner import Scanner
from .sensor import Sensor, read_sensors, with_key
from .surroundings import read_global_planner, read_surroundings, region_of

VERSION = 1
VEHICLES = ("linear", "rigid", "rotorpy")
LONGEST = 86_400.0  # s
TURN = 0.5  # m from an end, within which a patrol turns back
_SHIPPED = Path(__file__).parents[2] / "scenarios"
_OWN_KEYS = (
    "waypoints",
    "time_limit",
    "world",
    "solids",
    "known_world",
    "geofence_file",
    "global_planner",
    "tracks",
    "movers",
    "vehicle",
    "controller",
    "wind",
    "truth",
    "sensor",
    "patrol",
)
_SETTING_KEYS = tuple(spec.name for spec in Settings.specs())
SCENARIO_KEYS = tuple(dict.fromkeys(("name", *CASE_KEYS, *_OWN_KEYS, *_SETTING_KEYS)))
_RISK_SETTINGS = ("measure", "alpha", "obstacle_tolerance", "split_confidence")


@dataclass(frozen=True, eq=False)
class Scenario:
    """`start` is a whole state of `model`. `boxes` are the waypoints' half sides, if not the setting's.

    The key `sensor` gives the detector, `sensor`, and the ranging sensors, `scanners`.
    """

    name: str
    settings: Settings
    custom: Custom
    start: Array
    waypoints: Array
    boxes: Array | None = None
    time_limit: float = 60.0
    obstacles: tuple[DescribedObstacle, ...] = ()
    movers: tuple[scenery.Movers, ...] = ()
    tracks: scenery.Crowd | None = None
    world: World | None = None
    global_planner: str | None = None
    vehicle: str = "linear"
    wind: scenery.Wind = scenery.Wind()  # noqa: RUF009
    truth: scenery.Truth = scenery.Truth()  # noqa: RUF009
    notes: tuple[str, ...] = ()
    controller: Controller = Controller()  # noqa: RUF009
    sensor: Sensor | None = None
    patrol: bool = False
    scanners: tuple[Scanner, ...] = ()
    known_world: bool = False

    @cached_property
    def airframe(self) -> Airframe:
        return airframe_for(self.settings, self.custom)

    @property
    def model(self) -> Model:
        return self.airframe.preset

    @property
    def sensors(self) -> list[Sensor | Scanner]:
        return [each for each in (self.sensor, *self.scanners) if each is not None]

    @property
    def odometry_errors(self) -> OdometryErrors:
        exact = OdometryErrors()
        return next((each.odometry for each in self.sensors if each.odometry != exact), exact)

    @property
    def told_world(self) -> World | None:
        """What the planner is told of the world. With ranging sensors it must see it for itself."""
        return self.world if self.known_world or not self.scanners else None


def shipped_scenarios() -> list[str]:
    return sorted(path.stem for path in _SHIPPED.glob("*.yaml"))


def load_scenario(source: FilePath, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """A scenario file, or a shipped one by name. `overrides` replace its keys; `a.b` reaches inside `a`."""
    path, shipped = Path(source), shipped_scenarios()
    if not path.is_file() and str(source).lower() in shipped:
        path = _SHIPPED / f"{str(source).lower()}.yaml"
    elif not path.suffix and not path.exists():
        hint = checks.suggestion(str(source), shipped)
        raise InputError(str(source), f"is not a file, nor one of {', '.join(shipped)}{hint}")
    document = read_document(path)
    with naming(source):
        return scenario_from(document, path.parent, path.stem, overrides)


def scenario_from(
    document: Any, folder: FilePath = ".", name: str = "scenario", overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """A scenario from the keys of its file. The files that it names are relative to `folder`."""
    document = _overridden(document, overrides or {})
    fields.check_version(document, VERSION)
    data, folder = fields.section(document, SCENARIO_KEYS, ("model",)), Path(folder)
    settings, custom = _planner(data)
    if "geofence_file" in data:
        path = scenery.file_in(folder, "geofence_file", data["geofence_file"])
        with within("geofence_file", ": "):
            settings = settings.fenced(read_geofence(path))
    airframe = airframe_for(settings, custom)
    model, n = airframe.preset, airframe.preset.dimension
    world = read_surroundings(data, folder, n)
    start, (waypoints, notes, zones), boxes = read_itinerary(data, folder, world, airframe, custom.goal)
    with within("waypoints", ": "):
        settings = settings.fenced(zones)
    stops = np.vstack([model.C @ start, waypoints])
    given: dict[str, Any] = {"obstacles": tuple(read_obstacles(data.get("obstacles"), n, model.dt))}
    if "movers" in data:
        given["movers"] = scenery.read_movers(data["movers"], *region_of(stops, world))
    if "tracks" in data:
        with within("tracks"):
            given["tracks"] = scenery.read_crowd(data["tracks"], folder)
    if "sensor" in data:
        given["sensor"], given["scanners"] = read_sensors(data["sensor"], airframe)
    given["known_world"] = fields.flag("known_world", data.get("known_world", False))
    is_open = world is None and settings.fence is None and not given.get("scanners")
    given["global_planner"] = read_global_planner(data.get("global_planner"), is_open)
    with within("wind"):
        given["wind"] = scenery.read_wind(data.get("wind"))
    with within("controller"):
        given["controller"] = read_controller(data.get("controller"))
    with within("truth"):
        given["truth"] = scenery.read_truth(data.get("truth"), model.disturbances)
    given["patrol"] = _patrol(data, stops)
    given["vehicle"] = _vehicle(data, airframe)
    return Scenario(
        fields.label("name", data.get("name", name)),
        settings,
        custom,
        start,
        waypoints,
        boxes,
        _time_limit(data, stops, airframe, world),
        world=world,
        notes=(*notes, *_unused(data, airframe, given["vehicle"])),
        **given,
    )


def read_overrides(pairs: Iterable[str]) -> dict[str, Any]:
    """A command line's KEY=VALUE pairs, with the values in YAML."""
    overrides = {}
    for pair in pairs:
        key, equals, value = pair.replace(":=", "=", 1).partition("=")
        if not equals:
            raise InputError("--set", f"must be KEY=VALUE, not {pair!r:.40}")
        with within(f"--set {key}", ": "):
            overrides[key.strip()] = parse_document(value) if value.strip() else None
    return overrides


def _overridden(document: Any, overrides: Mapping[str, Any]) -> Any:
    if not isinstance(document, dict):
        return document
    data = dict(document)
    for key, value in overrides.items():
        outer, _, inner = key.partition(".")
        if key in _RISK_SETTINGS and key not in data:
            outer, inner = "risk", key
        with within(outer):
            if not inner:
                data[outer] = value
            elif outer == "sensor":
                data[outer] = with_key(data.get(outer), inner, value)
            else:
                data[outer] = fields.section(data.get(outer), None) | {inner: value}
    return data


def _planner(data: dict[str, Any]) -> tuple[Settings, Custom]:
    """Flat keys are settings. The case format's sections become settings where one fits."""
    values = {key: data[key] for key in _SETTING_KEYS if key in data and key != "model"}
    custom: dict[str, Any] = {}
    with within("model"):
        model, described = parts.read_model(data["model"]), data["model"]
    nested = {}
    if isinstance(described, dict) and "A" in described:
        custom["model"] = model
    else:
        nested = {} if isinstance(described, str) else fields.section(described, None)
        values["model"] = nested.pop("name", described)
    with within("risk"):
        custom["risk"] = risk = parts.read_risk(data.get("risk"))
        nested |= {
            key: value
            for key, value in fields.section(data.get("risk"), None).items()
            if key in _RISK_SETTINGS
        }
    if "split_confidence" in nested:
        nested["split_confidence"] = risk.split_confidence
    for key in nested.keys() & values.keys():
        raise InputError(
            key, f"is given twice: here, and under {'risk' if key in _RISK_SETTINGS else 'model'}"
        )
    for key, size in (("goal", model.states), ("state_limits", model.states), ("input_limits", model.inputs)):
        with within(key):
            custom[key] = parts.read_set(data[key], size) if key in data else None
    if fields.one_of(data, ("noise", "noise_values")) == "noise":
        with within("noise"):
            custom["noise"] = scenery.read_noise(data["noise"], model.disturbances)
    if "swept" in data:
        custom["swept"] = fields.flag("swept", data["swept"])
    with within("cost"):
        weights = fields.section(data.get("cost"), COST_KEYS).get("input_weights")
        if weights is not None:
            weights = weights if isinstance(weights, list) else [weights] * model.inputs
            custom["input_weights"] = fields.numbers("input_weights", weights, (model.inputs,))
            checks.number("input_weights", float(custom["input_weights"].min()), 0)
    return Settings.from_mapping(values | nested), Custom(**custom)


def _patrol(data: dict[str, Any], stops: Array) -> bool:
    if not fields.flag("patrol", data.get("patrol", False)):
        return False
    if len(stops) != 2 or np.linalg.norm(stops[1] - stops[0]) <= 2 * TURN:
        raise InputError("patrol", f"needs exactly one waypoint, more than {2 * TURN:g} m from the start")
    return True


def _vehicle(data: dict[str, Any], airframe: Airframe) -> str:
    vehicle = checks.choice("vehicle", data.get("vehicle", airframe.simulators[0]), VEHICLES)
    if vehicle not in airframe.simulators:
        raise InputError("vehicle", f"{vehicle} needs the model quadcopter, point_mass or point_mass_2d")
    return vehicle


def _time_limit(data: dict[str, Any], stops: Array, airframe: Airframe, world: World | None) -> float:
    if "time_limit" in data:
        return checks.number("time_limit", checks.positive("time_limit", data["time_limit"]), 0, LONGEST)
    settings, legs = airframe.settings, np.linalg.norm(np.diff(stops, axis=0), axis=1)
    if not airframe.tracks_setpoints:
        return min(3 * airframe.horizon * airframe.period * (len(legs) + 1) + 2 * legs.sum(), LONGEST)
    seconds = legs / settings.max_speed
    if stops.shape[1] == 3:
        rises, (up, down) = np.diff(stops[:, 2]), settings.vertical_speeds
        seconds = np.max([seconds, rises / up, -rises / down], axis=0)
    flying = seconds.sum() + np.sqrt(legs[legs > 0.5] / settings.max_acceleration).sum()
    return min(30.0 + (3 if world is None else 10) * float(flying), LONGEST)


def _unused(data: dict[str, Any], airframe: Airframe, vehicle: str) -> list[str]:
    """Keys that this flight has no use for are named, so that nobody believes that they acted."""
    cost = fields.section(data.get("cost"), None)
    keys = [
        f"cost.{key}"
        for key in cost
        if cost[key] not in ([], "bound") and (key != "input_weights" or airframe.tracks_setpoints)
    ]
    keys += ["earliest_arrival"] * (data.get("earliest_arrival", 1) != 1)
    keys += ["wind"] * ("wind" in data and vehicle == "linear")
    has_loop = vehicle == "rigid" or (vehicle == "linear" and airframe.tracks_setpoints)
    keys += ["controller"] * ("controller" in data and not has_loop)
    return [f"{key} has no effect on this flight" for key in keys]
