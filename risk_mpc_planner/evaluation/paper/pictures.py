"""The paper's two figures of trajectories."""

from pathlib import Path
from typing import Any

import numpy as np

from ...core.checks import Array
from ...space.bodies import corners_of
from ..figures import BODY, PLAN, SERIES, SOFT, figure
from ..meshes import mesh_of, outline
from .experiments import QUADCOPTER
from .runs import PaperRun
from .scenes import Task
from .study import PaperTrial, Study


def planar(path: Path, study: Study, overwrite: bool) -> None:
    """The runs of Table 1 at alpha = 0.9, under the exact cost and under its upper bound."""
    with figure(path, (11, 5.2), overwrite) as canvas:
        panels = canvas.subplots(1, 2, sharex=True, sharey=True)
        titles = {"exact": "Exact cost", "bound": "Upper bound"}
        for axes, (effort, title), colour in zip(panels, titles.items(), SERIES, strict=False):
            trial = PaperTrial("planar", "cvar", 0.9, effort)
            _from_above(axes, trial.task)
            _paths(axes, study[trial], colour, "steps of each run", marker=".")
            axes.set_title(f"{title}: CVaR, α = 0.9, {len(study[trial])} runs")
            axes.legend(loc="lower left")
        canvas.supxlabel("Only the dots are constrained. Darker squares are likelier.", color=SOFT, size=10)


def quadcopter(path: Path, study: Study, overwrite: bool) -> None:
    """The whole flight in 3-D, and from above where it passes the box."""
    task = QUADCOPTER[0].task
    with figure(path, (12, 5.2), overwrite) as canvas:
        space, near = canvas.add_subplot(1, 2, 1, projection="3d"), canvas.add_subplot(1, 2, 2)
        _in_space(space, task)
        _from_above(near, task)
        # Thinner on top, so that paths which coincide all show.
        for trial, colour, width in zip(QUADCOPTER, SERIES, (1.2, 2.6, 0.8), strict=False):
            for axes in (space, near):
                _paths(axes, study[trial][:10], colour, f"α = {trial.alpha:g}", linewidth=width)
        space.set_title("TVD at a step of 0.02 s")
        near.set(xlim=(2.4, 5.6), ylim=(-0.3, 2.1), title="From above, beside the box")
        near.legend(loc="upper left", ncols=3)


def _paths(axes: Any, runs: list[PaperRun], colour: str, label: str, **style: Any) -> None:
    columns = 3 if axes.name == "3d" else 2
    for index, run in enumerate(runs):
        options = {
            "color": colour,
            "alpha": 0.7,
            "linewidth": 0.5,
            "label": None if index else label,
            **style,
        }
        axes.plot(*run.positions[:, :columns].T, **options)


def _bodies(task: Task) -> list[tuple[Array, float]]:
    """The corners and the probability of each hypothesis."""
    return [(corners_of(each.body.shape(3)) + each.position, each.probability) for each in task.futures]


def _from_above(axes: Any, task: Task) -> None:
    for index, (corners, chance) in enumerate(_bodies(task)):
        label = None if index else "obstacle"
        axes.fill(*outline(corners).T, facecolor=(BODY, 0.6 * chance), edgecolor=(BODY, 0.5), label=label)
    square = task.settings.waypoint_tolerance * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]])
    for index, centre in enumerate(task.waypoints):
        axes.plot(*(centre[:2] + square).T, "--", color=SOFT, label=None if index else "waypoint")
    axes.set(aspect="equal", xlabel="x (m)", ylabel="y (m)")


def _in_space(axes: Any, task: Task) -> None:
    from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

    for corners, chance in _bodies(task):
        mesh = mesh_of(corners)
        axes.add_collection3d(Poly3DCollection(corners[mesh.triangles], facecolor=(BODY, 0.3 * chance)))
        axes.add_collection3d(Line3DCollection(corners[mesh.edges], colors=[(BODY, 0.6)], linewidths=0.7))
    axes.plot(*task.waypoints.T, "o", color=PLAN, markerfacecolor="none")
    axes.set(xlim=(0, 8.5), ylim=(-1.5, 5.5), zlim=(0, 5), xlabel="x (m)", ylabel="y (m)", zlabel="z (m)")
    axes.set_aspect("equal")
    axes.view_init(42, -72)


# The experiment whose runs each one draws, and its file.
PICTURES = {"table1": ("planar.png", planar), "quadcopter": ("quadcopter.png", quadcopter)}
