"""The obstacles and bounds that one tick plans among."""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.checks import Array
from ...core.obstacles import Hypothesis, Obstacle
from ...space.world import Surroundings
from ..settings import UNBOUNDED
from ..signals import Inputs
from ..vehicle.airframe import Airframe
from .culling import obstacles_for

_REACTION = 0.3  # s before a vehicle inside a wall's margin must be on its way out
_LIKELY = 0.1
_NEAR = 2.0  # m
_DIVE = (0.2, 0.5)  # m: the least and the most that a plan may go below its course, if no floor is known


class View(NamedTuple):
    """From `time` on, in coordinates about `origin`. The vehicle stays within `reach` of `centre`.

    All but the first two have a row for each step.
    """

    time: float
    origin: Array
    centre: Array
    reach: Array
    margin: Array
    growth: Array | float = 0.0

    @property
    def range(self) -> Array:
        """How far from its start the vehicle can get, on each axis."""
        return (np.abs(self.centre - self.centre[0]) + self.reach).max(axis=0)


def gather(airframe: Airframe, inputs: Inputs, view: View, ahead: Array) -> Surroundings:
    """What is within reach, and the bounds on the vehicle's centre in world coordinates."""
    model, settings, n = airframe.model, airframe.settings, airframe.model.dimension
    obstacles: list[Obstacle] = []
    lower, upper = np.full(n, -np.inf), np.full(n, np.inf)
    if inputs.percept is not None:
        where = (view.time, model.dt, airframe.horizon, n, view.centre, view.reach)
        obstacles += obstacles_for(
            inputs.percept, *where, margin=view.margin, growth=view.growth, origin=view.origin
        )
    if inputs.world is not None:
        points = np.vstack([view.centre[0], ahead[::-4]])
        near = inputs.world.near(points, view.range + 2 * view.margin[-1], origin=view.origin)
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


def with_way_out(obstacles: Sequence[Obstacle], airframe: Airframe) -> list[Obstacle]:
    """Let a start at the origin that is within a wall's clearance leave it, but go no deeper."""
    times = airframe.model.dt * np.arange(1, airframe.horizon + 1)
    leaving = 1 - (np.maximum(times - _REACTION, 0) / (times[-1] - _REACTION)) ** 2
    result = []
    for obstacle in obstacles:
        depth = _start_depth(obstacle, airframe) if obstacle.hard else 0.0
        shallow = 0 < depth <= _spare(airframe)
        result.append(dataclasses.replace(obstacle, tolerance=depth * leaving) if shallow else obstacle)
    return result


def for_evasion(obstacles: Sequence[Obstacle], airframe: Airframe) -> list[Obstacle]:
    """The obstacles of the least risky manoeuvre, in which all but the hard ones only have a price.

    A wall gives up its clearance, and one that is already touched gets a price too, to drive the vehicle
    out. What is likely and stands gets a hard core: dashing through it would otherwise cost less than
    stopping close to it, as the price is paid by the step.
    """
    radius, spare, result = airframe.settings.robot_radius, _spare(airframe), []
    for obstacle in obstacles:
        if obstacle.hard:
            depth = _start_depth(obstacle, airframe)
            result.append(dataclasses.replace(obstacle, tolerance=max(depth, spare)))
            result += [dataclasses.replace(obstacle, hard=False, tolerance=None)] * (depth > spare)
        else:
            core = [each for each in obstacle.hypotheses if _stands_apart(each)]
            result.append(obstacle)
            result += [Obstacle(core, obstacle.name, hard=True, tolerance=radius)] if core else []
    return result


def _stands_apart(hypothesis: Hypothesis) -> bool:
    """Whether it is likely, stays where it is, and does not hold the origin."""
    path = hypothesis.path
    stands = hypothesis.probability >= _LIKELY and bool((path[0] == path[-1]).all())
    return stands and bool(hypothesis.shape.depth(-path[0]) < 0)


def _spare(airframe: Airframe) -> float:
    """How much of the margin at any step can be given up without contact."""
    return airframe.settings.clearance / 2 + airframe.settings.obstacle_tolerance


def _start_depth(obstacle: Obstacle, airframe: Airframe) -> float:
    """How deep the vehicle at the origin is, with what a disturbance adds before it can react."""
    gust = float(np.linalg.norm(airframe.noise.bounds)) * _REACTION**2 / 2
    depth = _depths(obstacle, np.zeros(airframe.model.dimension), 1).max()
    return float(depth) + airframe.settings.robot_radius + gust


def occupant(obstacles: Sequence[Obstacle], point: Array, radius: float) -> str | None:
    """The name of an obstacle that likely keeps the vehicle off `point`, both now and at the horizon."""
    for index, obstacle in enumerate(obstacles):
        first = obstacle.hypotheses[0]
        # A quick way past those that move and are nowhere near.
        if len(first.path) > 1 and math.dist(first.path[0], point) > first.shape.radius + _NEAR:
            continue
        # A global planner's corners lie close to walls, and the way is round them.
        margin = obstacle.margin[0] if obstacle.hard and obstacle.margin is not None else 0.0
        covers = np.minimum(_depths(obstacle, point, 0), _depths(obstacle, point, -1)) > margin - radius
        if obstacle.probabilities @ covers >= _LIKELY:
            return obstacle.name or f"obstacle {index}"
    return None


def _depths(obstacle: Obstacle, point: Array, step: int) -> Array:
    """How deep `point` is in each hypothesis."""
    starts = np.cumsum([0, *obstacle.face_counts[:-1]])
    return np.minimum.reduceat(obstacle.offsets[:, step] - obstacle.normals @ point, starts)
