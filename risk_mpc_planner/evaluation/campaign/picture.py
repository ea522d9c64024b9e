"""A picture of safety against travel time across alpha."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .. import figures
from ..intervals import Estimate
from .summary import Summary
from .wording import curves, point_labels

_PANELS = (("contact", "Flights with contact (%)", 100), ("clearance", "Least clearance, median (m)", 1))
_PATROL_PANELS = (
    ("contacts_in_100", "Contacts in 100 crossings", 1),
    ("near_misses_in_100", "Near misses in 100 crossings", 1),
)


def save_tradeoff(
    path: str | Path, title: str, summaries: Sequence[Summary], overwrite: bool = False
) -> None:
    are_patrols = all(summary.crossings is not None for summary in summaries)
    panels, time = (
        (_PATROL_PANELS, "seconds a crossing") if are_patrols else (_PANELS, "median travel time (s)")
    )
    with figures.figure(path, (11, 4.4), overwrite) as figure:
        figure.suptitle(title, x=0.01, ha="left", fontsize=13, fontweight="bold")
        for axes, (metric, label, scale) in zip(figure.subplots(1, 2), panels, strict=True):
            named = curves(summaries)
            lines = [
                _draw_curve(axes, curve, metric, scale, index) for index, curve in enumerate(named.values())
            ]
            axes.set(title=label, xlabel=f"{time}, with 95 % intervals")
            axes.margins(0.1)
        figure.legend(lines, list(named), loc="outside lower center", ncols=min(len(named), 4))


def _draw_curve(axes: Any, curve: list[Summary], metric: str, scale: float, index: int) -> Any:
    colour = figures.SERIES[index % len(figures.SERIES)]
    shown = [s for s in curve if s.time.value is not None and getattr(s, metric).value is not None]
    x, across = _with_errors([s.time for s in shown], 1)
    y, upward = _with_errors([getattr(s, metric) for s in shown], scale)
    axes.errorbar(x, y, upward, across, fmt="none", color=colour, alpha=0.25, lw=1)
    offset = (6, -13) if metric == "clearance" else (6, 6)  # off the line, which falls or rises
    for label, *point in zip(point_labels(shown, metric) if shown else (), x, y, strict=True):
        axes.annotate(
            label,
            point,
            xytext=offset,
            textcoords="offset points",
            color=colour,
            fontsize=9,
        )
    return axes.plot(x, y, "o-", color=colour, lw=1.8, mec="white", ms=7)[0]


def _with_errors(estimates: list[Estimate], scale: float) -> tuple[Any, Any]:
    value, low, high = np.array([e[:3] for e in estimates], dtype=float).reshape(-1, 3).T * scale
    return value, np.nan_to_num(np.abs([value - low, high - value]))
