"""The parts of a scenario that only the simulator knows: movers, recorded tracks, wind and the truth."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...core import checks, limits
from ...core.checks import Array
from ...core.errors import InputError, within
from ...core.noise import Noise
from ...space.bodies import TALL, Body, spatial
from ..places.tracks import Tracks, read_tracks
from ..text import fields
from . import parts

DRAWS = ("told", "uniform", "reversed")


class Movers(NamedTuple):
    """`count` bodies that wander at about `speed`, with their centres from `lower` to `upper`."""

    count: int  # type: ignore[assignment]
    body: Body
    speed: float
    lower: Array
    upper: Array


class Crowd(NamedTuple):
    """Recorded tracks, played from `start_time` in the recording. `lift` raises a flat one's bodies."""

    tracks: Tracks
    start_time: float
    body: Body
    lift: float = 0.0


class Wind(NamedTuple):
    """In m/s: a steady wind, and the size of the horizontal gusts on top of it."""

    mean: Array = np.zeros(3)
    gust: float = 0.0


@dataclass(frozen=True)
class Truth:
    """How the simulated world differs from what the planner is told. By default it does not."""

    noise: Noise | None = None
    noise_scale: float = 1.0
    probabilities: str = "told"
    redraw_every: float = 0.0


def file_in(folder: Path, key: str, value: Any) -> Path:
    if not isinstance(value, str) or not value.strip():
        raise InputError(key, f"must be the name of a file, not {value!r:.40}")
    path = folder / Path(value).expanduser()
    # A scenario written on Windows may have its separators.
    return path if "\\" not in value or path.exists() else folder / value.replace("\\", "/")


def read_movers(value: Any, lower: Array, upper: Array) -> tuple[Movers, ...]:
    """One group or a list of them. `lower` and `upper` are the region of those that name none."""
    groups = fields.listing("movers", value if isinstance(value, list) else [value], limits.OBSTACLES)
    result = []
    for index, group in enumerate(groups):
        with within(f"movers[{index}]" if isinstance(value, list) else "movers"):
            result.append(_movers(group, lower, upper))
    limits.at_most("movers", sum(group.count for group in result), limits.OBSTACLES, "movers")
    return tuple(result)


def _movers(value: Any, lower: Array, upper: Array) -> Movers:
    data = fields.section(value, ("count", "radius", "size", "speed", "lower", "upper"))
    lower, upper = (
        fields.numbers(key, data[key], default.shape) if key in data else default
        for key, default in (("lower", lower), ("upper", upper))
    )
    if (lower > upper).any():
        raise InputError("lower", "must not be above upper")
    if fields.one_of(data, ("radius", "size")) == "size":
        size = [checks.positive("size", side) for side in fields.numbers("size", data["size"], lower.shape)]
        body = Body("box", np.append(size, [TALL] * (3 - len(size))))
    else:
        body = Body("sphere", np.full(3, 2 * checks.positive("radius", data.get("radius", 0.25))))
    count = checks.whole("count", data.get("count", 1), 0, limits.OBSTACLES)
    speed = checks.number("speed", data.get("speed", 0.5), 0, 100)
    return Movers(count, body, speed, spatial(lower), spatial(upper))


def read_crowd(value: Any, folder: Path) -> Crowd:
    known = ("file", "seconds_per_frame", "start_time", "radius", "height")
    data = fields.section({"file": value} if isinstance(value, str) else value, known, ("file",))
    period = data.get("seconds_per_frame")
    period = None if period is None else checks.positive("seconds_per_frame", period)
    width = 2 * checks.positive("radius", data.get("radius", 0.25))
    height = checks.positive("height", data.get("height", 1.8))
    path = file_in(folder, "file", data["file"])
    with within("file", ": "):
        tracks = read_tracks(path, period)
    start = checks.number("start_time", data.get("start_time", tracks.start))
    if start > tracks.end or start < tracks.start - max(3600.0, tracks.end - tracks.start):
        span = f"{tracks.start:g} s to {tracks.end:g} s"
        raise InputError("start_time", f"is {start:g} s, but the recording runs from {span}")
    if tracks.positions.shape[1] == 3 and "height" not in data:
        return Crowd(tracks, start, Body("sphere", np.full(3, width)))
    lift = height / 2 if tracks.positions.shape[1] == 2 else 0.0
    return Crowd(tracks, start, Body("cylinder", np.array([width, width, height])), lift)


def read_wind(value: Any) -> Wind:
    data = fields.section({"mean": value} if isinstance(value, list) else value, Wind._fields)
    mean = fields.numbers("mean", data.get("mean", [0, 0, 0]), (None,))
    if len(mean) not in (2, 3) or np.abs(mean).max() > 100:
        raise InputError("mean", "must be two or three speeds, each at most 100 m/s")
    return Wind(spatial(mean), checks.number("gust", data.get("gust", 0.0), 0, 100))


def read_truth(value: Any, components: int) -> Truth:
    data = fields.section(value, ("noise", "noise_scale", "probabilities", "redraw_every"))
    with within("noise"):
        noise = read_noise(data["noise"], components) if "noise" in data else None
    redraw = checks.number("redraw_every", data.get("redraw_every", 0.0), 0)
    if 0 < redraw < 0.01:
        raise InputError("redraw_every", f"must be 0 (never) or at least 0.01 s, not {redraw:g}")
    return Truth(
        noise,
        checks.number("noise_scale", data.get("noise_scale", 1.0), 0, 1000),
        checks.choice("probabilities", data.get("probabilities", "told"), DRAWS),
        redraw,
    )


def read_noise(value: Any, components: int) -> Noise:
    noise = parts.read_noise(value)
    if noise.values.shape[1] != components:
        raise InputError("values", f"has {noise.values.shape[1]} components, but the model has {components}")
    return noise
