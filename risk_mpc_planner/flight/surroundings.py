"""The obstacles and bounds that one tick plans among."""

import copy
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.checks import Array
from ..core.obstacles import Obstacle
from .airframe import Airframe
from .scene import obstacles_for
from .settings import UNBOUNDED
from .signals import Inputs
from .world import Surroundings

_REACTION = 0.3  # s before a vehicle inside a wall's margin must be on its way out
_LIKELY = 0.1
_DIVE = (0.2, 0.5)  # m: the least and the most that a plan may go below its course, if no floor is known


class View(NamedTuple):
    """From `centre` at `time`, in coordinates about `origin`. The rest has an entry for each step."""

    time: float
    centre: Array
    origin: Array
    reach: Array
    margin: Array
    growth: Array | float = 0.0


def gather(airframe: Airframe, inputs: Inputs, view: View, ahead: Array) -> Surroundings:
    """What is within reach, and the bounds on the vehicle's centre in world coordinates."""
    model, settings, n = airframe.model, airframe.settings, airframe.model.dimension
    obstacles: list[Obstacle] = []
    lower, upper = np.full(n, -np.inf), np.full(n, np.inf)
    if inputs.percept is not None:
        steps, widest = (view.time, model.dt, airframe.horizon), view.margin + view.growth
        for seen in obstacles_for(
            inputs.percept, *steps, n, view.centre, view.reach + 2 * widest, origin=view.origin
        ):
            moves = (seen.offsets[:, 0] != seen.offsets[:, -1]).any()
            obstacles.append(seen.widened(widest if moves else view.margin))
    if inputs.world is not None:
        points = np.vstack([view.centre, ahead[::-4]])
        near = inputs.world.near(points, view.reach[-1] + 2 * view.margin[-1], origin=view.origin)
        obstacles += [wall.widened(view.margin) for wall in near.obstacles]
        inset = settings.robot_radius + view.margin[0]
        lower, upper = near.lower[:n] + view.origin + inset, near.upper[:n] + view.origin - inset
    if n == 3:
        lower[2] = _floor(airframe, lower[2], float(ahead[:, 2].min()))
        upper[2] = min(upper[2], settings.max_altitude if settings.max_altitude < UNBOUNDED else np.inf)
    middle = np.where(lower > upper, (np.nan_to_num(lower) + np.nan_to_num(upper)) / 2, np.nan)
    return Surroundings(obstacles, np.fmin(lower, middle), np.fmax(upper, middle))


def _floor(airframe: Airframe, known: float, lowest: float) -> float:
    """Where nobody has said where the ground is, a plan must not dodge into it."""
    settings = airframe.settings
    if settings.min_altitude > -UNBOUNDED:
        return max(known, settings.min_altitude)
    if not airframe.rests:
        return known
    return known if np.isfinite(known) else lowest - float(np.clip(lowest - settings.robot_radius, *_DIVE))


def with_way_out(obstacles: Sequence[Obstacle], airframe: Airframe, spare: float) -> list[Obstacle]:
    """Let a start at the origin that is inside a hard obstacle's margin leave it, but go no deeper.

    With `spare` above 0, it may stay, and that much of every margin may be used.
    """
    times = airframe.model.dt * np.arange(1, airframe.horizon + 1)
    gusts = float(np.linalg.norm(airframe.noise.bounds)) * np.minimum(times, _REACTION) ** 2 / 2 + 1e-4
    leaving = 1.0 if spare else 1 - (np.maximum(times - _REACTION, 0) / (times[-1] - _REACTION)) ** 2
    result = []
    for obstacle in obstacles:
        if obstacle.hard:
            depth = float(_depths(obstacle, np.zeros(airframe.model.dimension), 0).max())
            tolerance = (depth + airframe.settings.robot_radius + gusts) * leaving
            if spare or tolerance.max() > 0:
                obstacle = copy.copy(obstacle)
                obstacle.__dict__["tolerance"] = np.maximum(tolerance, spare)
        result.append(obstacle)
    return result


def occupant(obstacles: Sequence[Obstacle], point: Array, radius: float) -> str | None:
    """The name of an obstacle that likely keeps the vehicle off `point`, both now and at the horizon."""
    for index, obstacle in enumerate(obstacles):
        if (obstacle.normals @ point - obstacle.offsets[:, -1]).max() > radius and len(
            obstacle.face_counts
        ) == 1:
            continue
        covers = np.minimum(_depths(obstacle, point, 0), _depths(obstacle, point, -1)) > -radius
        if obstacle.probabilities @ covers >= _LIKELY:
            return obstacle.name or f"obstacle {index}"
    return None


def _depths(obstacle: Obstacle, point: Array, step: int) -> Array:
    """How deep `point` is in each hypothesis."""
    starts = np.cumsum([0, *obstacle.face_counts[:-1]])
    return np.minimum.reduceat(obstacle.offsets[:, step] - obstacle.normals @ point, starts)
