"""One moment of a flight, and the part of it that is drawn."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.checks import Array
from ..core.obstacles import Hypothesis, Obstacle
from ..core.shapes import Shape
from ..flight.tick import Tick
from ..perception.scans.sight import Sight
from ..sim.scan_log import thinned
from ..space.bodies import spatial

FACES = 900  # drawn at one moment, nearest first
PATH_POINTS = 12  # on the path of one hypothesis

Placed = tuple[Shape, Array]


class Frame(NamedTuple):
    """One tick. `plan` is the nominal path [T + 1, d], and `tube` its half widths along the axes.

    `obstacles` are the planner's hypotheses, placed from `origin`, and `bodies` the truth. `risk` is the
    plan's largest bounded rho(h) against its `tolerance`, and a `fallback` tick had no new plan.
    `sights` is each sensor's last scan, thinned.
    """

    time: float
    position: Array
    plan: Array | None = None
    tube: Array | None = None
    obstacles: Sequence[Obstacle] = ()
    bodies: Sequence[Placed] = ()
    clearance: float | None = None
    risk: float | None = None
    tolerance: float | None = None
    tick_ms: float | None = None
    state: str = ""
    cause: str = ""
    fallback: bool = False
    origin: Array | float = 0.0
    sights: Sequence[Sight] = ()


class Sketch(NamedTuple):
    """A hypothesis up to the end of the plan, on a few points [n, 3]."""

    probability: float
    shape: Shape
    path: Array


class Still(NamedTuple):
    """A frame cut down to what is drawn. `hidden` counts the far hypotheses and bodies left out."""

    frame: Frame
    hypotheses: list[Sketch]
    hidden: int


def frame_of(time: float, position: Array, tick: Tick) -> Frame:
    frame = Frame(
        time, position, tick_ms=tick.tick_ms, state=tick.state, cause=tick.cause, origin=tick.origin
    )
    frame = frame._replace(fallback=bool(tick.fallback))
    if tick.problem is None:
        return frame
    frame = frame._replace(obstacles=tick.problem.obstacles)
    if (report := tick.audit or tick.braking) is None:
        return frame
    scene, risk, tolerance = tick.problem.scene, 0.0, tick.problem.risk.obstacle_tolerance
    spent = report.obstacle_risk[~scene.hard]
    allowed = scene.tolerances[~scene.hard, : spent.shape[1]]
    if tick.fallback:
        allowed = np.where(np.isinf(allowed), tolerance, allowed)
    spent = spent * np.isfinite(allowed)
    if spent.any():
        tightest = np.where(spent > 0, spent - allowed, -np.inf).argmax()
        risk, tolerance = spent.flat[tightest], allowed.flat[tightest]
    frame = frame._replace(risk=risk, tolerance=tolerance)
    return frame if tick.audit is None else frame._replace(plan=tick.path, tube=tick.tube)


def still_of(frame: Frame, with_hard: bool) -> Still:
    steps = None if frame.plan is None else len(frame.plan)
    futures = [h for each in frame.obstacles if with_hard or not each.hard for h in each.hypotheses]
    bodies = [frame.bodies[i] for i in nearest(frame.position, frame.bodies, FACES // 2)]
    room = FACES - sum(len(shape.extents) for shape, _ in bodies)
    shown = nearest(spatial(frame.position) - frame.origin, [(h.shape, h.path[0]) for h in futures], room)
    return Still(
        frame._replace(obstacles=(), bodies=bodies),
        [_sketch(futures[i], steps, frame.origin) for i in shown],
        len(futures) - len(shown) + len(frame.bodies) - len(bodies),
    )


def nearest(position: Array, placed: Sequence[Placed], faces: int) -> list[int]:
    """The nearest shapes that have at most so many faces between them."""
    counts = np.array([len(shape.extents) for shape, _ in placed])
    if counts.sum() <= faces:
        return list(range(len(placed)))
    at = spatial(position)
    order = np.argsort(
        [np.linalg.norm(at[: len(centre)] - centre) - shape.radius for shape, centre in placed]
    )
    return order[counts[order].cumsum() <= faces].tolist()


def _sketch(hypothesis: Hypothesis, steps: int | None, origin: Array | float) -> Sketch:
    path = hypothesis.path[:steps]
    path = thinned(path, PATH_POINTS) if (path != path[0]).any() else path[:1]
    return Sketch(hypothesis.probability, hypothesis.shape, spatial(path) + origin)
