"""Meetings that take longer than one horizon to get out of the way of.

A plan's cheapest answer to an oncoming mover is to back away, again and again, since a slow vehicle cannot
get round it within one horizon. So the course, or the hover point, is moved aside before a plan sees it.
"""

import math

import numpy as np

from ...core.checks import Array
from ...core.polytopes import gauge
from ...perception.bundle import central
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
        few = _few_near(moving, course[0])
        met = [_met(airframe, each, course, now - percept.stamp) for each in few or ()]
        if few is None and not stalled:
            # In a crowd, no lane round the people who stand stays free either.
            standing = [each for each in standing if not _is_in_doubt(each)]
        # Some of a mover's futures may stand, and be what has stalled the vehicle.
        kept = standing + [each for each in met if each is not None] + (moving if stalled else [])
        percept = percept._replace(detections=kept)
    radius = airframe.settings.robot_radius
    is_clear = not stalled and (percept is None or not percept.detections)
    if is_clear and world is not None and world.distance(course, 2 * radius + 0.1).min() > radius:
        world = None
    return inputs._replace(percept=percept, world=world)


def room_to_make(
    airframe: Airframe, inputs: Inputs, point: Array, position: Array, now: float, margin: float
) -> Array:
    """How far to move a hover point, to let the next mover pass. `margin` is for tracking error."""
    if (percept := inputs.percept) is None:
        return 0 * point
    movers = _few_near(_split(percept, airframe.horizon * airframe.model.dt)[1], point) or ()
    steps = [_step_aside(airframe, each, point, position, now - percept.stamp, margin) for each in movers]
    soonest = min(filter(None, steps), key=lambda step: step[0], default=(0.0, np.zeros(2)))
    return spatial(soonest[1])[: len(point)]


def _step_aside(
    airframe: Airframe, mover: Detection, point: Array, position: Array, age: float, margin: float
) -> tuple[float, Array] | None:
    """The seconds until the mover reaches `point`, and the level shift that clears all its futures.

    None if it passes by, is still far off, or can be dodged by a plan alone.
    """
    settings, seconds = airframe.settings, airframe.horizon * airframe.model.dt
    likeliest = max(mover.futures, key=lambda future: future.probability)
    place, later = likeliest.at([age, age + 1])
    velocity, offset = (later - place)[:2], point - place[: len(point)]
    meeting = float(offset[:2] @ velocity / max(velocity @ velocity, 1e-9))
    side = polyline.unit(np.array([-velocity[1], velocity[0]]))
    side = side if (position[:2] - place[:2]) @ side >= 0 else -side
    room = settings.robot_radius + settings.obstacle_tolerance + settings.clearance + margin
    half = np.asarray(likeliest.body.size) / 2 + room
    if meeting <= 0 or abs(offset[:2] @ side) > half[:2].max() or (np.abs(offset[2:]) > half[2]).any():
        return None

    def needed(ahead: float) -> float:
        reach = max((each.at([age + ahead])[0, :2] - point[:2]) @ side for each in mover.futures)
        return float(reach + half[:2].max() + settings.clearance_growth * ahead)

    dodge = needed(seconds) / settings.max_speed
    if dodge < _DODGE * seconds or meeting > seconds + dodge:
        return None
    return meeting, needed(min(meeting, seconds)) * side


def _split(percept: Percept, seconds: float) -> tuple[list[Detection], list[Detection]]:
    """Those that stand for this long, and those that may move."""
    standing: list[Detection] = []
    moving: list[Detection] = []
    for detection in percept.detections:
        each = detection._replace(futures=central(detection.futures))
        moves = (
            np.abs(future.at([seconds])[0] - future.position).max() >= STANDING for future in each.futures
        )
        (moving if any(moves) else standing).append(each)
    return standing, moving


def _few_near(movers: list[Detection], point: Array) -> list[Detection] | None:
    """None in a crowd."""
    near = [each for each in movers if math.dist(each.futures[0].position[:2], point[:2]) < _NEAR]
    return near if len(near) <= _CROWD else None


def _is_in_doubt(detection: Detection) -> bool:
    """Whether it is a forecast, and so may be somebody who only stands for now."""
    return detection.predict and detection.futures[0].points is not None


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
