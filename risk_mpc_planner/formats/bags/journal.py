"""The journal: what a recording holds beside its messages, so that its ticks can be repeated.

Each entry is a JSON object in a std_msgs/String. The first is the Setup. The others have one of:
`tick` (its time, with its `delay`), `settings` (a change in flight), `state` (the model's own, for the
odometry that follows), `shift` (nanoseconds by which the bag's time is ahead, after a clock jump) and
`refused` (a source and its fault, where no message could be recorded).
"""

import base64
import dataclasses
import json
import zlib
from typing import Any, NamedTuple

import numpy as np

from ...core import checks
from ...core.errors import InputError, within
from ...core.models import Model
from ...core.noise import Noise
from ...core.polytopes import Polytope
from ...core.problem import Risk
from ...flight.settings import Custom, InputSettings, Settings
from ...space.bodies import Body
from ...space.grid import MAX_CELLS, Grid
from ...space.world import Solid, World
from ..text.fields import check_version

TOPIC = "/risk_mpc/journal"
LEG_TOPIC = "/risk_mpc/leg"
VERSION = 1
_PARTS = {
    "model": Model,
    "noise": Noise,
    "state_limits": Polytope,
    "input_limits": Polytope,
    "goal": Polytope,
    "arrival_limits": Polytope,
    "risk": Risk,
}


class Setup(NamedTuple):
    """All that flight is given before its first message."""

    settings: Settings
    options: InputSettings = InputSettings()
    custom: Custom | None = None
    world: World | None = None

    def entry(self) -> dict[str, Any]:
        return {
            "version": VERSION,
            "settings": self.settings.as_dict(),
            "options": self.options.as_dict(),
            "custom": _fields(self.custom or Custom()),
            "world": None if self.world is None else _world_entry(self.world),
        }

    @classmethod
    def from_entry(cls, entry: dict[str, Any]) -> "Setup":
        with within(TOPIC, ": "):
            check_version(entry, VERSION)
            try:
                parts = {key: _part(key, value) for key, value in entry["custom"].items()}
                world = entry["world"] and _world(entry["world"])
                options = InputSettings.from_mapping(entry["options"])
                return cls(Settings.from_mapping(entry["settings"]), options, Custom(**parts), world)
            except InputError:
                raise
            except (KeyError, ValueError, TypeError, AttributeError, zlib.error) as error:
                raise InputError("", f"does not begin with the settings ({error!s:.80})") from None


def write_entry(entry: dict[str, Any]) -> str:
    return json.dumps(entry, default=lambda value: value.tolist())


def read_entry(text: str) -> dict[str, Any]:
    try:
        entry = json.loads(text)
    except (ValueError, RecursionError):
        entry = None
    if not isinstance(entry, dict):
        raise InputError(TOPIC, "holds an entry that is not a JSON object")
    if not isinstance(entry.get("shift", 0), int) or not isinstance(entry.get("settings", {}), dict):
        raise InputError(TOPIC, "holds an entry of the wrong form")
    match entry.get("refused"):
        case None | [str(), str()]:
            return entry
    raise InputError(TOPIC, "holds a refusal of the wrong form")


def _fields(part: Any) -> Any:
    """A dataclass as what its constructor takes. A Custom's measure is never used: that is a setting."""
    if not dataclasses.is_dataclass(part):
        return part
    names = [field.name for field in dataclasses.fields(part) if field.init and field.name != "measure"]
    if isinstance(part, Polytope) and not len(part.F):
        return {"size": part.F.shape[1]}
    return {name: _fields(getattr(part, name)) for name in names if getattr(part, name) is not None}


def _part(key: str, value: Any) -> Any:
    if key not in _PARTS:
        return checks.array(key, value) if key == "input_weights" else value
    return Polytope.everything(value["size"]) if "size" in value else _PARTS[key](**value)


def _world_entry(world: World) -> dict[str, Any]:
    solids = [{**body._asdict(), "position": position} for body, position in world.solids]
    entry = {"solids": solids, "lower": world.lower, "upper": world.upper}
    if (grid := world.grid) is not None:
        cells = base64.b64encode(zlib.compress(np.packbits(grid.occupied).tobytes())).decode()
        entry["grid"] = {
            "occupied": cells,
            "shape": grid.occupied.shape,
            "resolution": grid.resolution,
            "origin": grid.origin,
            "yaw": grid.yaw,
        }
    return entry


def _world(entry: dict[str, Any]) -> World:
    solids, grid = [], None
    for solid in entry["solids"]:
        size, rotation, vertices, position = (
            None if solid[key] is None else checks.array(key, solid[key])
            for key in ("size", "rotation", "vertices", "position")
        )
        solids.append(Solid(Body(solid["kind"], size, rotation, vertices), position))
    if about := entry.get("grid"):
        packed = zlib.decompressobj().decompress(base64.b64decode(about["occupied"]), MAX_CELLS // 8 + 1)
        rows, columns = about["shape"]
        cells = np.unpackbits(np.frombuffer(packed, np.uint8))[: rows * columns].reshape(rows, columns)
        grid = Grid(cells, about["resolution"], about["origin"], about["yaw"])
    return World(solids, entry["lower"], entry["upper"], grid)
