"""The scanned map, the last returns and the moving tracks, in the picture of a flight."""

from typing import Any, NamedTuple

import numpy as np

from ..core.checks import Array
from .figures import GROUND, MOVER, RETURN, WALL
from .stills import Still
from .trace import Trace

REACH = 6.0  # m around the flight in which scans are drawn
_OTHER_TIMES = "#d3d9e0"
_BAND = 1.0  # m above and below the flight, in which points show from above


class Layer(NamedTuple):
    """Points [n, 3] that look alike. `level` says which of them are at the heights that were flown."""

    label: str
    colour: str
    area: float
    points: Array
    level: np.ndarray


def layers(trace: Trace, still: Still) -> list[Layer]:
    """From the back to the front. It is empty for a flight without scans."""
    flown = np.array([sample.position for sample in trace.samples])

    def layer(label: str, colour: str, area: float, points: Array, tall: Any = False) -> Layer:
        # Seen from above, a ceiling or the tops of trees would hide all that matters.
        low, high = (flown[:, 2].min(), flown[:, 2].max()) if flown.shape[1] == 3 else (-np.inf, np.inf)
        level = (points[:, 2] >= low - _BAND) & (points[:, 2] <= high + _BAND)
        return Layer(label, colour, area, points, level | tall)

    def only_in_space(whole: Layer) -> Layer:
        return whole._replace(level=np.zeros_like(whole.level))

    def returns(kind: str) -> Array:
        return np.vstack([np.zeros((0, 3)), *(getattr(sight, kind) for sight in still.frame.sights)])

    mapped, then = trace.mapped, trace.mapped.at(still.frame.time)
    trails = np.vstack([np.zeros((0, 3)), *(path for _, path in trace.trails.ways())])
    found = [
        layer("", _OTHER_TIMES, 5, mapped.points[~then], mapped.tall[~then]),
        layer("map", WALL, 7, mapped.points[then], mapped.tall[then]),
        only_in_space(layer("ground", GROUND, 2, returns("ground"))),
        layer("returns", RETURN, 2, returns("standing"), mapped.tall.any() and mapped.tall.all()),
        only_in_space(layer("", MOVER, 1, trails)),
        layer("", MOVER, 6, returns("moving"), True),
    ]
    return [each for each in found if len(each.points)]


def draw_from_above(axes: Any, scanned: list[Layer], trace: Trace, still: Still) -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.patches import Circle

    for layer in scanned:
        if layer.level.any():
            _scatter(axes, layer, layer.points[layer.level, :2])
    if ways := [path[:, :2] for _, path in trace.trails.ways()]:
        axes.add_collection(LineCollection(ways, colors=MOVER, lw=0.8, alpha=0.6, label="moving tracks"))
    for mover in (mover for sight in still.frame.sights for mover in sight.movers):
        at = mover.position[:2]
        axes.add_patch(Circle(tuple(at), mover.size[0] / 2, fill=False, color=MOVER, lw=1.5, zorder=4))
        # The arrow ends where the mover will be in a second.
        axes.arrow(
            *at, *mover.velocity[:2], color=MOVER, head_width=0.12, length_includes_head=True, zorder=4
        )


def draw_in_space(axes: Any, scanned: list[Layer], low: Array, high: Array) -> None:
    for layer in scanned:
        inside = ((layer.points >= low) & (layer.points <= high)).all(axis=1)
        _scatter(axes, layer._replace(area=layer.area / 2), layer.points[inside], depthshade=False)


def _scatter(axes: Any, layer: Layer, points: Array, **more: Any) -> None:
    # As pixels even in an SVG or a PDF, where so many marks would take megabytes.
    axes.scatter(*points.T, s=layer.area, c=layer.colour, lw=0, label=layer.label, rasterized=True, **more)
