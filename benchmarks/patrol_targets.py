"""Judge and draw the trade between contacts and time. The verdicts use point estimates."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from patrol_runs import Method
from peers import PEERS

from risk_mpc_planner.evaluation import figures
from risk_mpc_planner.evaluation.patrol import Score

LONGER = 1.1  # a peer's setting is a rival if its crossing takes at most this times the planner's
LABELS = {
    "planner": "planner, over α",
    "likeliest": "likeliest future alone, over clearance",
    "mppi": "pytorch-mppi, over margin",
    "orca": "ORCA, over margin",
    "other": "planner, other settings",
}


class Point(NamedTuple):
    """A method that completed a crossing, on the curve `family`, where its swept setting is `knob`."""

    name: str
    family: str
    knob: float
    score: Score

    @classmethod
    def of(cls, method: Method, alpha: float, clearance: float, score: Score) -> "Point":
        if method.kind in PEERS:
            return cls(method.name, method.kind, method.margin, score)
        if method.changes.get("predict") == "likeliest":
            return cls(method.name, "likeliest", clearance, score)
        return cls(method.name, "other" if set(method.changes) - {"alpha"} else "planner", alpha, score)

    @property
    def seconds(self) -> float:
        return self.score.seconds.value

    @property
    def contacts(self) -> float:
        return self.score.contacts_in_100.value


def curve(points: Sequence[Point], family: str) -> list[Point]:
    return sorted((point for point in points if point.family == family), key=lambda point: point.knob)


def contacts_at(points: Sequence[Point], seconds: float) -> float:
    """The fewest contacts that a curve offers in this time or less, between its settings too.

    A curve that is never so quick is taken at its quickest setting, which favours it.
    """
    ordered = sorted(points, key=lambda point: point.seconds)
    between = np.interp(seconds, [p.seconds for p in ordered], [p.contacts for p in ordered])
    return min([float(between), *(p.contacts for p in ordered if p.seconds <= seconds)])


def targets(points: Sequence[Point]) -> Iterator[tuple[str, str, bool]]:
    """Each target that these methods can judge, what was found, and whether it is met."""
    ours = curve(points, "planner")
    default = next((point for point in ours if point.name == "planner"), None)
    peers = {family: found for family in PEERS if (found := curve(points, family))}
    if default and peers:
        yield _against_rivals(default, [point for found in peers.values() for point in found])
    if len(ours) > 1:
        steps = "; ".join(f"{p.knob:g}: {p.contacts:.1f} in {p.seconds:.2f} s" for p in ours)
        trades = all(b.contacts <= a.contacts and b.seconds >= a.seconds for a, b in pairwise(ours))
        moves = ours[-1].contacts < ours[0].contacts and ours[-1].seconds > ours[0].seconds
        yield "As α rises, contacts fall and time rises", steps, trades and moves
    for family, theirs in peers.items() if ours else ():
        pairs = [(point.contacts, contacts_at(theirs, point.seconds)) for point in ours]
        found = "; ".join(f"{own:.1f} against {other:.1f}" for own, other in pairs)
        yield f"The planner's curve lies under {family}'s", found, all(own < other for own, other in pairs)
    if default and (single := curve(points, "likeliest")):
        other = contacts_at(single, default.seconds)
        spanned = min(p.seconds for p in single) <= default.seconds <= max(p.seconds for p in single)
        found = f"{default.contacts:.1f} against {other:.1f} in {default.seconds:.2f} s"
        found += "" if spanned else ", which the sweep of clearance does not span"
        halved = other > 0 and 2 * default.contacts <= other
        yield "Half the contacts of the likeliest future alone, at equal time", found, halved


def _against_rivals(default: Point, peers: Sequence[Point]) -> tuple[str, str, bool]:
    target = "A third of the contacts of any peer's setting that takes up to 10 % longer"
    rivals = [point for point in peers if point.seconds <= LONGER * default.seconds]
    if not rivals:
        return target, f"none takes {LONGER * default.seconds:.2f} s or less", True
    best = min(rivals, key=lambda point: point.contacts)
    found = f"{default.contacts:.1f} against {best.contacts:.1f} of {best.name}"
    return target, found, 3 * default.contacts <= best.contacts


def draw(recordings: Mapping[str, Sequence[Point]], path: Path) -> None:
    """Contacts against seconds with their 95 % intervals, one panel a recording."""
    columns = min(len(recordings), 3)
    rows, lines = -(-len(recordings) // columns), {}
    with figures.figure(path, (max(4.6 * columns, 7), 3.8 * rows + 0.6), overwrite=True) as canvas:
        for index, (name, points) in enumerate(recordings.items(), 1):
            axes = canvas.add_subplot(rows, columns, index, title=name)
            for (family, label), colour in zip(LABELS.items(), figures.SERIES, strict=False):
                if found := curve(points, family):
                    lines[label] = _draw_curve(axes, found, colour, joined=family != "other")
            axes.set(xlabel="seconds a crossing", ylabel="contacts in 100 crossings", ylim=(0, None))
        canvas.legend(lines.values(), lines, loc="outside lower center", ncols=columns + 1)


def _draw_curve(axes, points: Sequence[Point], colour: str, joined: bool):
    for point in points:
        seconds, contacts = point.score.seconds, point.score.contacts_in_100
        axes.vlines(point.seconds, contacts.low, contacts.high, colour, alpha=0.25)
        if seconds.low is not None:
            axes.hlines(point.contacts, seconds.low, seconds.high, colour, alpha=0.25)
        place = point.seconds, point.contacts
        axes.annotate(f"{point.knob:g}", place, (4, 4), textcoords="offset points", color=colour, size=8)
    places = np.array([(point.seconds, point.contacts) for point in points])
    return axes.plot(*places.T, "o-" if joined else "o", color=colour, markersize=4, clip_on=False)[0]
