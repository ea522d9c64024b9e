"""What a detour must get past: the obstacles that stand, and those that come down the course."""

import numpy as np

from ...core.checks import Array
from ...core.polytopes import gauge
from ...perception.detections import Detection, Future
from ...space import polyline
from ...space.bodies import Body, spatial
from ..signals import Inputs
from ..vehicle.airframe import Airframe

STANDING = 0.5  # m that an obstacle may move within the horizon
_HEAD_ON = 0.7  # the cosine of the angle to the course, within which waiting does not let a mover pass
_NEAR, _CROWD = 12.0, 3  # m, and the count of movers that near above which no lane stays free for long


def in_the_way(airframe: Airframe, inputs: Inputs, course: Array, now: float, stalled: bool) -> Inputs:
    """The inputs without what cannot matter, so that a search in a crowd or on a free course costs little.

    A plan's cheapest answer to an oncoming mover is to back away, again and again, since a slow vehicle
    cannot get round it within one horizon. So such a mover stands here, at the place where they will meet.
    """
    percept, world, seconds = inputs.percept, inputs.world, airframe.horizon * airframe.model.dt
    if percept is not None:
        standing: list[Detection] = []
        moving: list[Detection] = []
        for each in percept.detections:
            moves = (np.abs(f.at([seconds])[0] - f.position).max() >= STANDING for f in each.futures)
            (moving if any(moves) else standing).append(each)
        near = [
            each for each in moving if np.linalg.norm(each.futures[0].position[:2] - course[0, :2]) < _NEAR
        ]
        met = [_met(airframe, each, course, now - percept.stamp) for each in near if len(near) <= _CROWD]
        # Some of a mover's futures may stand, and be what has stalled the vehicle.
        kept = standing + [each for each in met if each is not None] + moving * stalled
        percept = percept._replace(detections=kept)
    is_clear = not stalled and (percept is None or not percept.detections)
    if is_clear and world is not None and world.distance(course).min() > airframe.settings.robot_radius:
        world = None
    return inputs._replace(percept=percept, world=world)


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
