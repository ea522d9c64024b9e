"""A still picture of one flight: the scene near its closest approach, clearance and risk."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..core.checks import Array
from ..space.bodies import spatial
from . import figures, scan_picture
from .figures import BODY, FUTURE, LIMIT, PLAN, SOFT, VEHICLE, WALL
from .meshes import drawn_corners, mesh_of, outline
from .stills import Still
from .trace import Trace

_TUBE = "#c4ebe5"


class _Solid(NamedTuple):
    corners: Array
    colour: str
    opacity: float


def save_picture(path: str | Path, trace: Trace, overwrite: bool = False) -> None:
    with figures.figure(path, (11, 6.6), overwrite) as figure:
        figure.suptitle(_headline(trace), x=0.01, ha="left", fontsize=13, fontweight="bold")
        if not trace.ticks:
            return
        if len(trace.samples[0].position) == 3:
            grid, charts = figure.add_gridspec(2, 1, height_ratios=(3, 1)), (1, 2)
        else:
            grid, charts = figure.add_gridspec(1, 2, width_ratios=(2, 1)), (2, 1)
        _draw_charts(figure.add_subfigure(grid[1]).subplots(*charts), trace)
        _draw_scene(figure.add_subfigure(grid[0]), trace)


def _headline(trace: Trace) -> str:
    parts = []
    if trace.reached is not None and trace.ticks:
        parts.append(f"{'arrived in' if trace.reached else 'not there after'} {trace.duration:.1f} s")
    if trace.contacts is not None:
        parts.append({0: "no contact", 1: "1 contact"}.get(trace.contacts, f"{trace.contacts} contacts"))
    return f"{trace.title}: {', '.join(parts)}" if parts else trace.title


def _draw_scene(scene: Any, trace: Trace) -> None:
    still = trace.highlight()
    flown = spatial(np.array([sample.position for sample in trace.samples]))
    route = trace.thinned_route()
    route = flown[:0] if route is None else spatial(route)
    solids = list(_solids(trace, still))
    scanned = scan_picture.layers(trace, still)
    low, high = _bounds(np.vstack([flown, route]), solids, [each.points[each.level] for each in scanned])
    solids = [
        s for s in solids if (s.corners.max(axis=0) > low).all() and (s.corners.min(axis=0) < high).all()
    ]
    in_3d = len(still.frame.position) == 3
    views, key = scene.subfigures(2, 1, height_ratios=(9 if scanned else 12, 1))
    *left, right = views.subfigures(1, 1 + in_3d, squeeze=False, wspace=0.05)[0]
    above = right.add_subplot()
    _draw_from_above(above, solids, still, trace)
    scan_picture.draw_from_above(above, scanned, trace, still)
    _draw_paths(above, 2, flown, route, still)
    above.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel="x (m)", ylabel="y (m)", aspect="equal")
    _mark_times(above, trace)
    above.set_title(f"From above, with the scene at {still.frame.time - trace.samples[0].time:.1f} s")
    if in_3d:
        space = left[0].add_subplot(projection="3d", computed_zorder=False)
        _draw_in_space(space, solids, low, high)
        scan_picture.draw_in_space(space, scanned, low, high)
        # Lines in 3-D are not cut off at the axes.
        inside = [
            h._replace(path=h.path[((h.path >= low) & (h.path <= high)).all(axis=1)])
            for h in still.hypotheses
        ]
        _draw_paths(space, 3, flown, route, still._replace(hypotheses=inside))
    handles, labels = above.get_legend_handles_labels()
    named = dict(zip(labels, handles, strict=True))
    key.legend(
        named.values(), named.keys(), loc="center", ncols=min(len(named), 6 if in_3d else 3 + bool(scanned))
    )


def _solids(trace: Trace, still: Still) -> Iterator[_Solid]:
    for shape, centre in trace.walls():
        yield _Solid(drawn_corners(shape) + spatial(centre), WALL, 0.5)
    for future in still.hypotheses:
        corners = drawn_corners(future.shape) + spatial(future.path[-1])
        yield _Solid(corners, FUTURE, 0.08 + 0.3 * future.probability)
    for shape, centre in still.frame.bodies:
        yield _Solid(drawn_corners(shape) + spatial(centre), BODY, 0.7)


def _bounds(flown: Array, solids: list[_Solid], scanned: list[Array]) -> tuple[Array, Array]:
    """Obstacles widen the view, but only so far that the flight still fills it."""
    everything = np.vstack([flown, *(solid.corners for solid in solids), *scanned])
    span = np.ptp(flown, axis=0).max()
    margin, pad = max(scan_picture.REACH if scanned else 3.0, 0.35 * span), max(0.5, 0.03 * span)
    return (
        np.maximum(everything.min(axis=0), flown.min(axis=0) - margin) - pad,
        np.minimum(everything.max(axis=0), flown.max(axis=0) + margin) + pad,
    )


def _draw_paths(axes: Any, dimension: int, flown: Array, route: Array, still: Still) -> None:
    def draw(points: Array, **style: Any) -> None:
        if len(points):
            axes.plot(*spatial(points)[:, :dimension].T, zorder=5, **style)

    draw(route, color=SOFT, ls="--", lw=1, marker="D" if len(route) <= 50 else "", ms=4, label="route")
    for future in still.hypotheses:
        draw(future.path, color=FUTURE, lw=0.8, alpha=0.3 + 0.7 * min(future.probability, 1))
    draw(flown, color=VEHICLE, lw=2, label="flown")
    if still.frame.plan is not None:
        draw(still.frame.plan, color=PLAN, lw=2, label="plan and tube")
    draw(still.frame.position[None], color=VEHICLE, marker="o", ms=7, mec="white")


def _mark_times(axes: Any, trace: Trace) -> None:
    """Obstacles move, so the path says when the vehicle was where."""
    from matplotlib.ticker import MaxNLocator

    times = np.array([sample.time for sample in trace.samples]) - trace.samples[0].time
    marked: list[Array] = []
    spacing = 0.05 * np.ptp(axes.get_xlim())
    for time in MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, max(trace.duration, 1.0)):
        point = spatial(trace.samples[np.abs(times - time).argmin()].position)[:2]
        if time <= trace.duration and all(np.linalg.norm(point - other) > spacing for other in marked):
            marked.append(point)
            axes.plot(*point, ".", color=VEHICLE, zorder=5)
            axes.annotate(f"{time:g} s", point, (5, 5), textcoords="offset points", color=VEHICLE, fontsize=8)


def _draw_from_above(axes: Any, solids: list[_Solid], still: Still, trace: Trace) -> None:
    from matplotlib.collections import PolyCollection
    from matplotlib.colors import to_rgba
    from matplotlib.patches import Ellipse

    bodies = "recorded obstacles" if trace.kind == "replay" else "true obstacles"
    for colour, label in ((WALL, "world"), (FUTURE, "hypotheses, by probability"), (BODY, bodies)):
        some = [solid for solid in solids if solid.colour == colour]
        if some:
            fills = [to_rgba(colour, solid.opacity) for solid in some]
            edges = "none" if colour == WALL else to_rgba(colour, 0.7)
            outlines = [outline(solid.corners) for solid in some]
            axes.add_collection(
                PolyCollection(outlines, facecolors=fills, edgecolors=edges, lw=0.6, label=label)
            )
    if still.frame.plan is not None and still.frame.tube is not None:
        for centre, half in zip(
            spatial(still.frame.plan), spatial(still.frame.tube) + trace.radius, strict=True
        ):
            axes.add_patch(Ellipse(centre[:2], 2 * half[0], 2 * half[1], color=_TUBE, zorder=0.9))


def _draw_in_space(axes: Any, solids: list[_Solid], low: Array, high: Array) -> None:
    from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

    for solid in solids:
        _, triangles, edges = mesh_of(solid.corners)
        corners = solid.corners.clip(low, high)
        fill = Poly3DCollection(corners[triangles], facecolors=solid.colour, alpha=solid.opacity / 2, lw=0)
        axes.add_collection3d(fill)
        axes.add_collection3d(Line3DCollection(corners[edges], colors=solid.colour, lw=0.6, alpha=0.7))
    for name, axis, start, end in zip("xyz", (axes.xaxis, axes.yaxis, axes.zaxis), low, high, strict=True):
        axes.set(**{f"{name}lim": (start, end), f"{name}label": f"{name} (m)"})
        axis.set_pane_color("#f7f9fb")
    axes.locator_params(nbins=4, integer=True)
    axes.set_box_aspect(high - low, zoom=1.05)
    axes.view_init(elev=27, azim=-65)


def _draw_charts(row: Any, trace: Trace) -> None:
    curves = {name: [getattr(s, name) for s in trace.samples] for name in ("clearance", "risk", "tolerance")}
    times = np.array([sample.time for sample in trace.samples]) - trace.samples[0].time
    row[0].plot(times, curves["clearance"], color=VEHICLE)
    row[0].axhline(0, color=LIMIT, lw=0.8)
    row[1].plot(times, curves["risk"], color=PLAN)
    row[1].plot(times, curves["tolerance"], color=LIMIT, ls="--", lw=1)
    for axes, name, title in zip(
        row, curves, ("Clearance", "Risk of the plan, and its tolerance"), strict=False
    ):
        axes.set_title(title + (": none to show" if np.isnan(curves[name]).all() else ""))
        axes.set(xlabel="time (s)", ylabel="m", xlim=(0, max(times[-1], 0.1)))
