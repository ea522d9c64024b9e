"""Summaries in words and tables, for the terminal, the report and the picture alike."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from .outcome import Condition
from .summary import Summary

Table = tuple[list[str], list[list[str]]]

_OVERPRINT = np.array([0.08, 0.05])  # about the width and height of a label, as shares of a plot


def labels(conditions: Sequence[Condition], skip: str = "") -> list[str]:
    """A name for each condition, from the parts in which they differ, or else from the measure."""
    words = {
        "scenario": "{}",
        "variant": "{}",
        "measure": "{}",
        "alpha": "α {:g}",
        "true_noise": "true noise x{:g}",
        "true_odds": "true odds: {}",
    }
    varied = [key for key in words if key != skip and len({getattr(c, key) for c in conditions}) > 1]
    keys = varied or [key for key in ("measure", "alpha") if key != skip]
    return [", ".join(words[key].format(getattr(c, key)) for key in keys) for c in conditions]


def curves(summaries: Sequence[Summary]) -> dict[str, list[Summary]]:
    """The summaries that differ only in alpha, by name, with alpha rising."""
    found: dict[str, list[Summary]] = defaultdict(list)
    for name, summary in zip(labels([s.condition for s in summaries], "alpha"), summaries, strict=True):
        found[name].append(summary)
    return {name: sorted(some, key=lambda s: s.condition.alpha) for name, some in found.items()}


def point_labels(curve: Sequence[Summary], metric: str) -> list[str]:
    """The alpha of each point of `metric` against time. Neighbours that would overprint share a label."""
    points = np.array([(s.time.value, getattr(s, metric).value) for s in curve], dtype=float)
    spans = np.fmax.reduce(points) - np.fmin.reduce(points)
    result, first = [""] * len(curve), 0
    for index, summary in enumerate(curve):
        if not (np.abs(points[index] - points[first]) <= _OVERPRINT * spans).all():
            first = index
        last = f" to {summary.condition.alpha:g}" if index > first else ""
        result[first] = f"α {curve[first].condition.alpha:g}{last}"
    return result


def tables(summaries: Sequence[Summary]) -> dict[str, Table]:
    """The results as text, by title."""
    names = labels([summary.condition for summary in summaries])
    result = {}
    for title, cells in (("Safety", _safety), ("Cost", _cost), ("Realised against promised risk", _risk)):
        rows = [cells(summary) for summary in summaries]
        header = list(dict.fromkeys(key for row in rows for key in row))
        lines = [
            [name, *(row.get(key, "-") for key in header)] for name, row in zip(names, rows, strict=True)
        ]
        result[title] = ["", *header], lines
    return result


def _safety(summary: Summary) -> dict[str, str]:
    if summary.crossings is not None:
        return {
            "Flights": str(summary.flights),
            "Crossings": str(summary.crossings),
            "Contacts": str(summary.contacts),
            "In 100 crossings": summary.contacts_in_100.text(1),
            "Near misses in 100": summary.near_misses_in_100.text(1),
            "Least, m": _figure(summary.least_clearance, "{:.2f}"),
            "Seconds a crossing": summary.time.text(),
            "Between turns, s": summary.between_turns.text(),
        }
    return {
        "Flights": str(summary.flights),
        "Arrival": summary.arrival.text(0, percent=True),
        "Contact": summary.contact.text(0, percent=True),
        "Clearance, m": summary.clearance.text(),
        "Least, m": _figure(summary.least_clearance, "{:.2f}"),
        "Time, s": summary.time.text(),
    }


def _cost(summary: Summary) -> dict[str, str]:
    return {
        "Effort, m/s": summary.effort.text(1),
        "Fallback ticks": summary.fallbacks.text(1, percent=True),
        "Tick, ms": summary.tick_ms_median.text(1),
        "p99, ms": summary.tick_ms_p99.text(1),
        "Worst, ms": _figure(summary.tick_ms_max, "{:.1f}"),
    }


def _risk(summary: Summary) -> dict[str, str]:
    cells: dict[str, str] = {}
    for promise, titles in (
        (summary.whole_plan, ("Promised", "Realised", "Promise")),
        (summary.calm_steps, ("Calm steps: promised", "calm: realised", "calm: promise")),
        (summary.first_step, ("First step: promised", "realised", "promise")),
    ):
        bound = _figure(promise.promised and 100 * promise.promised, "≤ {:.2f} %")
        cells.update(
            zip(titles, (bound, promise.realised.text(2, percent=True), promise.verdict), strict=True)
        )
    if summary.outside_region.value is not None:
        cells["Tracks outside their α region"] = summary.outside_region.text(1, percent=True)
    return cells


def _figure(value: float | None, form: str) -> str:
    return "-" if value is None else form.format(value)


def as_text(title: str, table: Table) -> str:
    """Aligned columns, under the title. A name cannot add lines or steer the terminal."""
    header, rows = table
    lines = [["".join(filter(str.isprintable, cell)) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join([title, *("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)])
