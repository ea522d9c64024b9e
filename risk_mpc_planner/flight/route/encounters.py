"""Meetings that take longer than one horizon to get out of the way of.

A plan's cheapest answer to an oncoming mover is to back away, again and again, since a slow vehicle cannot
get round it within one horizon. So the course, or the hover point, is moved aside before a plan sees it.
"""

import math

import numpy as np

from ...core.checks import Array
from ...core.polytopes import gauge
from ...perception.detections import Detection, Future, Percept
from ...space import polyline
from ...space.bodies import Body, spatial
from ..signals import Inputs
from ..vehicle.airframe import Airframe

STANDING = 0.5  # m that an obstacle may move within the horizon
_HEAD_ON = 0.7  # the cosine of the angle to the course, within which waiting does not let a mover pass
_DODGE = 0.5  # the share of a horizon at full speed that a plan gets aside by itself
_NEAR, _CROWD = 12.0, 3  # m, and the count of movers that near above which no lane stays free for long


def in_the_way(airframe: Airframe, inputs: Inputs, course: Array, now: float, stalled: bool) -> Inputs:
    """The inputs without what cannot matter, so that a search in a crowd or on a free course costs little.

    An oncoming mover stands here, at the place where the vehicle will meet it.
    """
    percept, world, seconds = inputs.percept, inputs.world, airframe.horizon * airframe.model.dt
    if percept is not None:
        standing, moving = _split(percept, seconds)
        met = [_met(airframe, each, course, now - percept.stamp) for each in _few_near(moving, course[0])]
        # Some of a mover's futures may stand, and be what has stalled the vehicle.
        kept = standing + [each for each in met if each is not None] + moving * stalled
        percept = percept._replace(detections=kept)
    is_clear = not stalled and (percept is None or not percept.detections)
    if is_clear and world is not None and world.distance(course).min() > airframe.settings.robot_radius:
        world = None
    return inputs._replace(percept=percept, world=world)


def room_to_make(
    airframe: Airframe, inputs: Inputs, point: Array, position: Array, now: float, margin: float
) -> Array:
    """How far to move a hover point, to let the next mover pass. `margin` is for tracking error."""
    settings, seconds, percept = airframe.settings, airframe.horizon * airframe.model.dt, inputs.percept
    soonest, shift = math.inf, np.zeros(3)
    if percept is None:
        return 0 * point
    for mover in _few_near(_split(percept, seconds)[1], point):
        age, likeliest = now - percept.stamp, max(mover.futures, key=lambda future: future.probability)
        place, later = likeliest.at([age, age + 1])
        velocity, offset = (later - place)[:2], point[:2] - place[:2]
        meeting = offset @ velocity / max(velocity @ velocity, 1e-9)
        left = polyline.unit(np.array([-velocity[1], velocity[0]]))
        side = left if (position[:2] - place[:2]) @ left >= 0 else -left
        look_ahead = min(max(meeting, 0.0), seconds)
        room = settings.robot_radius + settings.obstacle_tolerance + settings.clearance + margin
        reaches = [(each.at([age + look_ahead])[0, :2] - point[:2]) @ side for each in mover.futures]
        half = np.asarray(likeliest.body.size) / 2
        aside = max(reaches) + half[:2].max() + room + settings.clearance_growth * look_ahead
        is_hit = abs(offset @ left) < half[:2].max() + room and (
            len(point) < 3 or abs(point[2] - place[2]) < half[2] + room
        )
        width = max(reaches) + offset @ side + half[:2].max() + room + settings.clearance_growth * seconds
        is_slow = width > _DODGE * settings.max_speed * seconds
        if is_hit and is_slow and 0 < meeting < min(soonest, seconds + width / settings.max_speed):
            soonest, shift = meeting, spatial(aside * side)
    return shift[: len(point)]


def _split(percept: Percept, seconds: float) -> tuple[list[Detection], list[Detection]]:
    """Those that stand for this long, and those that may move."""
    standing: list[Detection] = []
    moving: list[Detection] = []
    for each in percept.detections:
        moves = (
            np.abs(future.at([seconds])[0] - future.position).max() >= STANDING for future in each.futures
        )
        (moving if any(moves) else standing).append(each)
    return standing, moving


def _few_near(movers: list[Detection], point: Array) -> list[Detection]:
    near = [each for each in movers if math.dist(each.futures[0].position[:2], point[:2]) < _NEAR]
    return near if len(near) <= _CROWD else []


def _met(airframe: Airframe, mover: Detection, course: Array, age: float) -> Detection | None:
    """An oncoming mover at the meeting, with its futures as far apart as any plan will see them."""
    likeliest = max(mover.futures, key=lambda future: future.probability)
    place, later = likeliest.at([age, age + 1])
    heading = polyline.unit(course[-1] - course[0])
    velocity, ahead = later - place, (place - spatial(course[0])) @ spatial(heading)
    closing = -velocity @ spatial(heading)
    if ahead <= 0 or closing <= _HEAD_ON * np.linalg.norm(velocity):
        return None
    meeting = ahead / (closing + 1 / float(gauge(airframe.velocities, heading)))
    look_ahead = min(meeting, airframe.horizon * airframe.model.dt)
    shift = np.diff(likeliest.at([age + look_ahead, age + meeting]), axis=0)[0]
    growth = 2 * airframe.settings.clearance_growth * look_ahead
    futures = [
        Future(each.probability, _grown(each.body, growth), each.at([age + look_ahead])[0] + shift)
        for each in mover.futures
    ]
    return mover._replace(futures=futures)


def _grown(body: Body, by: float) -> Body:
    return Body("box" if body.vertices is not None else body.kind, np.add(body.size, by), body.rotation)
