"""The part of a report that plays one flight or replay."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.checks import Array
from ...core.shapes import Shape
from ...perception.scans.sight import Sight
from ...space.bodies import spatial
from ..meshes import drawn_corners, mesh_of
from ..stills import Still
from ..trace import Trace
from . import page

NOTES = 20
_FAR = 1e4  # metres from zero beyond which WebGL's single precision shows
_SCAN_DIGITS = 2
_NEVER = 1e9  # s, since JSON has no infinity


def sections(trace: Trace) -> list[str]:
    notes = list(dict.fromkeys(trace.notes))
    more = [f"And {len(notes) - NOTES} more notes."] if len(notes) > NOTES else []
    states = [(f"Ticks in state {name}", str(count)) for name, count in trace.states.most_common() if name]
    rows = [(str(label), str(value)) for label, value in (*trace.facts.items(), *states)]
    return [
        page.cards(_cards(trace)),
        page.notes(notes[:NOTES] + more),
        page.asset("player.html") if trace.ticks else page.notes(["There were no ticks to show."]),
        page.table((), rows) if rows else "",
    ]


def data(trace: Trace) -> dict[str, Any] | None:
    """What player.js draws. Each distinct shape is stored once, and places are given from `origin`."""
    if not trace.ticks:
        return None
    first = trace.samples[0]
    scene = _Scene(np.where(np.abs(first.position) > _FAR, first.position.round(-2), 0.0))
    curves = {
        name: [_number(getattr(sample, name)) for sample in trace.samples]
        for name in ("clearance", "risk", "tolerance", "tick_ms")
    }
    return {
        **curves,
        "dimension": len(first.position),
        "origin": scene.origin.tolist(),
        "radius": trace.radius,
        "time": [round(sample.time - first.time, 3) for sample in trace.samples],
        "fallback": [int(sample.fallback) for sample in trace.samples],
        "path": scene.points(np.array([sample.position for sample in trace.samples])),
        "route": scene.points(trace.thinned_route()),
        "walls": [scene.placed(shape, centre) for shape, centre in trace.walls()],
        "map": {
            "points": scene.points(trace.mapped.points, _SCAN_DIGITS),
            "spans": (np.minimum(trace.mapped.spans - first.time, _NEVER)).round(3).tolist(),
        },
        "trails": [
            {"time": (times - first.time).round(3).tolist(), "path": scene.points(path, _SCAN_DIGITS)}
            for times, path in trace.trails.ways()
        ],
        "closest": None if trace.closest is None else trace.closest.time - first.time,
        "stills": [scene.still(still, first.time) for still in trace.stills()],
        "shapes": scene.shapes,
    }


def _cards(trace: Trace) -> list[tuple[str, str, bool | None]]:
    cards: list[tuple[str, str, bool | None]] = []
    if trace.reached is not None:
        cards.append(("Goal", "Reached" if trace.reached else "Not reached", trace.reached))
    if trace.contacts is not None:
        cards.append(("Contacts", str(trace.contacts), not trace.contacts))
    cards.append(("Duration", f"{trace.duration:.1f} s", None))
    if trace.closest is not None and (least := trace.closest.clearance) is not None:
        cards.append(("Least clearance", f"{least:.2f} m", False if least < 0 else None))
    cards.append(("Fallback ticks", f"{trace.fallbacks} of {trace.ticks}", None))
    if trace.tick_ms(0.5) is not None:
        cards.append(
            ("Tick, median and p99", f"{trace.tick_ms(0.5):.1f}, {trace.tick_ms(0.99):.1f} ms", None)
        )
    return cards


def _number(value: float) -> float | None:
    return float(f"{value:.4g}") if math.isfinite(value) else None


class _Scene:
    def __init__(self, origin: Array) -> None:
        self.origin = spatial(origin)
        self.shapes: list[dict[str, Any]] = []
        self._index: dict[bytes, int] = {}

    def points(self, points: Array | None, digits: int = 3) -> list[Any]:
        return [] if points is None else (spatial(np.asarray(points)) - self.origin).round(digits).tolist()

    def placed(self, shape: Shape, centre: Array) -> dict[str, Any]:
        key = np.append(shape.normals, shape.extents).round(4).tobytes()
        if key not in self._index:
            self._index[key] = len(self.shapes)
            mesh = mesh_of(drawn_corners(shape))._asdict()
            self.shapes.append({name: part.round(3).tolist() for name, part in mesh.items()})
        return {"shape": self._index[key], "at": self.points(centre)}

    def still(self, still: Still, start: float) -> dict[str, Any]:
        frame = still.frame
        return {
            "time": round(frame.time - start, 3),
            "position": self.points(frame.position),
            "plan": self.points(frame.plan),
            "tube": [] if frame.tube is None else spatial(frame.tube).round(3).tolist(),
            "bodies": [self.placed(shape, centre) for shape, centre in frame.bodies],
            "hypotheses": [
                {
                    **self.placed(h.shape, h.path[-1]),
                    "p": round(h.probability, 3),
                    "path": self.points(h.path),
                }
                for h in still.hypotheses
            ],
            **self._sights(frame.sights),
            "hidden": still.hidden,
            "state": frame.state,
            "cause": frame.cause[:300],
        }

    def _sights(self, sights: Sequence[Sight]) -> dict[str, Any]:
        returns = {
            kind: [point for sight in sights for point in self.points(getattr(sight, kind), _SCAN_DIGITS)]
            for kind in ("standing", "moving", "ground")
        }
        movers = [
            {
                "at": self.points(mover.position),
                "velocity": mover.velocity.round(2).tolist(),
                "radius": round(float(mover.size[0]) / 2, 2),
            }
            for sight in sights
            for mover in sight.movers
        ]
        return {**returns, "movers": movers}
