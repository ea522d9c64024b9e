"""The obstacles and bounds that one tick plans among."""

import dataclasses
import math
from collections.abc import Iterable, Sequence

import numpy as np

from ...core.checks import Array
from ...core.obstacles import Hypothesis, Obstacle
from ...core.shapes import Shape
from ...space import fence
from ...space.world import Surroundings, wall
from ..settings import UNBOUNDED
from ..signals import Inputs
from ..vehicle.airframe import Airframe
from . import margins, pricing
from .culling import Envelope, obstacles_within

UNSEEN = "space that has not been seen"
SQUEEZE = 0.07  # m of its margin that a scanned wall gives up, where the course has no more room
_REACTION = 0.3  # s before a vehicle inside a wall's margin must be on its way out
_LIKELY = 0.1  # a hypothesis with at least this probability is treated as real
_NEAR, _LEEWAY = 2.0, 0.01  # m
_DIVE = (0.2, 0.5)  # m: the least and the most that a plan may go below its course, if no floor is known
_SPOT = Shape.disc(0.01)


def gather(
    airframe: Airframe,
    inputs: Inputs,
    envelope: Envelope,
    course: Array,
    default_floor: float = -np.inf,
    squeeze: float = 0.0,
) -> Surroundings:
    """The obstacles within the envelope, and the bounds on the vehicle's centre in world coordinates.

    Walls nearest to `course` are kept first. `default_floor` holds where no lowest altitude is known.
    The world's walls give up `squeeze` of their margin.
    """
    settings, n = airframe.settings, airframe.model.dimension
    obstacles = [] if inputs.percept is None else obstacles_within(inputs.percept, envelope)
    lower, upper = np.full(n, -np.inf), np.full(n, np.inf)
    if inputs.world is not None:
        points, origin = np.vstack([envelope.centre[0], course[::-4]]), envelope.origin
        near = inputs.world.near(points, envelope.extent + 2 * envelope.margin[-1], origin=origin)
        obstacles += [each.widened(envelope.margin - squeeze) for each in near.obstacles]
        inset = settings.robot_radius + envelope.margin[0]
        lower, upper = near.lower[:n] + origin + inset, near.upper[:n] + origin - inset
    obstacles += _fence_walls(airframe, inputs, envelope)
    if n == 3:
        lower[2] = max(lower[2], settings.min_altitude if settings.min_altitude > -UNBOUNDED else -np.inf)
        upper[2] = min(upper[2], settings.max_altitude if settings.max_altitude < UNBOUNDED else np.inf)
        lower[2] = lower[2] if np.isfinite(lower[2]) else min(default_floor, upper[2] - _DIVE[0])
    # Bounds that cross, in a space narrower than the vehicle, shrink to its middle.
    middle = np.where(lower > upper, (np.nan_to_num(lower) + np.nan_to_num(upper)) / 2, np.nan)
    return Surroundings(obstacles, np.fmin(lower, middle), np.fmax(upper, middle))


def gather_scanned(
    airframe: Airframe,
    inputs: Inputs,
    envelope: Envelope,
    course: Array,
    planned: Array,
    default_floor: float,
) -> Surroundings:
    """As `gather`, in a world with a scanned map. `planned` is the path of the last plan.

    The map's pieces are tight only near the points that they are told of, so that they are few.
    """
    assert inputs.world is not None
    assert inputs.world.scanned is not None
    position, leg = envelope.centre[0], inputs.leg
    waypoints = course[:0] if leg is None else leg.points[1:2, : len(position)]
    waypoints = waypoints[(np.abs(waypoints - position) <= envelope.extent + 1.0).all(axis=1)]
    # Noise puts the outermost points a few centimetres off a surface, which would close a narrow door.
    needed = airframe.settings.robot_radius + envelope.margin[-1] + SQUEEZE
    room = inputs.world.scanned.distance(np.vstack([position, course]), needed).min()
    squeeze = min(needed - room, SQUEEZE, envelope.margin[0] / 2)
    return gather(
        airframe,
        inputs,
        envelope,
        np.vstack([planned, course, waypoints.repeat(4, 0)]),
        default_floor,
        squeeze,
    )


def _fence_walls(airframe: Airframe, inputs: Inputs, envelope: Envelope) -> list[Obstacle]:
    """The geofence's edges within reach, with the margins of any wall.

    They are thin, so a waypoint beyond them gets an obstacle of its own, which `occupant` then names.
    """
    if (geofence := airframe.settings.fence) is None:
        return []
    origin = envelope.origin + 0 * envelope.centre[0]
    # Safe mode's envelope is centred on the setpoint, which may be across the fence before the vehicle is.
    position = origin if airframe.tracks_setpoints else envelope.centre[0]
    extent = envelope.extent + np.abs(envelope.centre[0] - position)
    reach = math.hypot(*extent[:2]) + 2 * envelope.margin[-1]
    walls = geofence.walls(position, reach, airframe.settings.robot_radius + envelope.margin[-1], origin)
    if (waypoint := _forbidden_waypoint(airframe, inputs)) is not None and geofence.room(position)[0] > 0:
        walls.insert(0, wall(_SPOT, waypoint, origin, fence.NAME))
    return [each.widened(envelope.margin) for each in walls]


def fenced_course(airframe: Airframe, inputs: Inputs, course: Array, position: Array) -> Array:
    """`course`, cut short at the geofence if it leads to a waypoint outside.

    If no part of it is inside, the vehicle takes the shortest way in. One that is to hover stays put.
    """
    settings, waypoint = airframe.settings, _forbidden_waypoint(airframe, inputs)
    if settings.fence is None or waypoint is None:
        return course
    # A path without heights is flown at another height than the leg's.
    found = np.flatnonzero((course[:2, :2] == waypoint[:2]).all(axis=1))
    if not len(found):
        return course
    room = settings.robot_radius + settings.obstacle_tolerance + settings.clearance
    start, waypoint = course[0] if found[0] else position, course[found[0]]
    end = settings.fence.last_inside(start, waypoint, room)
    if end is None:
        return np.array([position, settings.fence.nearest_inside(position, room)])
    return np.array([start, end]) if (end - start) @ (waypoint - start) > 0 else end[None]


def _forbidden_waypoint(airframe: Airframe, inputs: Inputs) -> Array | None:
    """The next waypoint, if that is outside the geofence."""
    geofence, leg = airframe.settings.fence, inputs.leg
    if geofence is None or leg is None or len(leg.points) < 2 or geofence.room(leg.points[1])[0] > 0:
        return None
    return leg.points[1, : airframe.model.dimension]


def assumed_floor(airframe: Airframe, course: Array) -> float:
    """A little under the lowest point of a 3-D course, so that a plan does not dodge into unknown ground."""
    lowest = float(course[:, -1].min())
    return lowest - float(np.clip(lowest - airframe.settings.robot_radius, *_DIVE))


def with_way_out(
    obstacles: Sequence[Obstacle], airframe: Airframe, start: Array | float = 0.0
) -> list[Obstacle]:
    """The tolerance in (S5) of a wall whose margin the start is inside, by the depth d.

    ε_k = d (1 - (max(t_k - t_r, 0) / (t_N - t_r))²), with t_r the reaction time: the vehicle may go no
    deeper, and must be out by the end. That holds for a small d, and for any d at the geofence and at
    unseen space, whose margins a returning vehicle must cross.
    """
    times = airframe.model.dt * np.arange(1, airframe.horizon + 1)
    leaving = 1 - (np.maximum(times - _REACTION, 0) / max(times[-1] - _REACTION, 1e-9)) ** 2
    result = []
    for obstacle in obstacles:
        depth = _start_depth(obstacle, airframe, start) if obstacle.hard else 0.0
        shallow = 0 < depth <= (np.inf if obstacle.name in (fence.NAME, UNSEEN) else _margin(obstacle))
        result.append(dataclasses.replace(obstacle, tolerance=depth * leaving) if shallow else obstacle)
    return result


def for_evasion(
    obstacles: Sequence[Obstacle],
    lifted: Iterable[bool],
    risks: Array,
    airframe: Airframe,
    walls_yield: bool = False,
) -> list[Obstacle]:
    """The obstacles of (S9), where the `lifted` ones have a price in place of their bound.

    `risks` are the largest that the best manoeuvre takes with each.

    A wall keeps h_k <= max(start depth, ε + clearance / 2), and its first steps may give up the whole margin.
    One that is already deeper gets a priced copy too, which drives the vehicle out. If `walls_yield`,
    a lifted wall gives up what that manoeuvre takes of its margin, short of contact.

    A likely hypothesis that stands still gets a hard copy with h_k <= robot_radius: the price is paid by the
    step, so dashing through it would otherwise cost less than stopping close to it.
    """
    settings, rising, result = airframe.settings, margins.ramp(airframe)[1:], []
    radius, spare = settings.robot_radius, settings.obstacle_tolerance + settings.clearance / 2
    for obstacle, is_lifted, risk in zip(obstacles, lifted, risks.tolist(), strict=True):
        if obstacle.hard:
            depth = _start_depth(obstacle, airframe)
            allowed = np.maximum(depth, spare + (1 - rising) * max(_margin(obstacle) - spare, 0.0))
            if walls_yield and is_lifted and (risk < _margin(obstacle) or obstacle.name == UNSEEN):
                allowed, depth = np.maximum(allowed, risk + _LEEWAY), max(depth, risk)
            result.append(dataclasses.replace(obstacle, tolerance=allowed))
            if depth > spare:
                result.append(pricing.unbounded(dataclasses.replace(obstacle, hard=False), airframe, depth))
        elif is_lifted:
            likely = np.flatnonzero(obstacle.probabilities >= _LIKELY).tolist()
            core = [obstacle.hypotheses[row] for row in likely if _stands_apart(obstacle.hypotheses[row])]
            result.append(pricing.unbounded(obstacle, airframe, risk))
            result += [Obstacle(core, obstacle.name, hard=True, tolerance=radius)] if core else []
        else:
            result.append(obstacle)
    return result


def _stands_apart(hypothesis: Hypothesis) -> bool:
    """Whether the hypothesis stands still, with the vehicle's start outside it."""
    path = hypothesis.path
    return bool((path[0] == path[-1]).all() and hypothesis.shape.depth(-path[0]) < 0)


def _margin(obstacle: Obstacle) -> float:
    """How deep the vehicle can start without contact."""
    return 0.0 if obstacle.margin is None else float(obstacle.margin[0])


def _start_depth(obstacle: Obstacle, airframe: Airframe, start: Array | float = 0.0) -> float:
    """How deep the vehicle at `start` is, with what a disturbance adds before it can react."""
    gust = float(np.linalg.norm(airframe.noise.bounds)) * _REACTION**2 / 2
    depth = _depths(obstacle, start + np.zeros(airframe.model.dimension), 1).max()
    return float(depth) + airframe.settings.robot_radius + gust


def occupant(obstacles: Sequence[Obstacle], point: Array, radius: float) -> str | None:
    """The name of an obstacle that likely keeps the vehicle off `point`, both now and at the horizon."""
    for index, obstacle in enumerate(obstacles):
        first = obstacle.hypotheses[0]
        # Skip the exact test for a moving obstacle that is far from the point.
        if len(first.path) > 1 and math.dist(first.path[0], point) > first.shape.radius + _NEAR:
            continue
        # A global planner puts corners close to walls, so a wall's margin does not block a waypoint.
        margin = obstacle.margin[0] if obstacle.hard and obstacle.margin is not None else 0.0
        covers = np.minimum(_depths(obstacle, point, 0), _depths(obstacle, point, -1)) > margin - radius
        if obstacle.probabilities @ covers >= _LIKELY:
            return obstacle.name or f"obstacle {index}"
    return None


def _depths(obstacle: Obstacle, point: Array, step: int) -> Array:
    """How deep `point` is in each hypothesis."""
    starts = np.cumsum([0, *obstacle.face_counts[:-1]])
    return np.minimum.reduceat(obstacle.offsets[:, step] - obstacle.normals @ point, starts)
