"""Odometry for a bag that has only scans: a vehicle at rest where the first sensor is."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from ...core.errors import InputError
from ...flight.pilot import CLOCK_JUMP
from ...flight.signals import Odometry
from ...formats import messages
from ...formats.bags.types import bag_message
from ...formats.messages.topics import TF, TF_STATIC
from ...space.frames import TransformTree
from .clock import Reception
from .mounts import STANDING_BODY, STANDING_FRAME
from .selection import Selection
from .sensors import SensorChoice

_PERIOD = 0.1  # s
_LONGEST_GAP = 10.0  # s without a message that are filled with odometry
_AGES = (1.0, 0.5, 0.0)  # s: the first odometry reaches back, for scans that were stamped before they came


def with_odometry(
    arrivals: Iterable[Reception], topics: Selection, sensors: SensorChoice
) -> Iterator[Reception]:
    tree, position, last = TransformTree(), np.zeros(3), -math.inf
    for child, (parent, pose) in sensors.mounts.items():
        tree.add(parent, child, 0.0, pose, static=True)
    sensor_frame = next(iter(sensors.first.frames), "")

    def odometry(now: float, age: float = 0.0) -> Reception:
        state = Odometry(now - age, position, np.zeros(3))
        message = messages.odometry_message(state, STANDING_FRAME, STANDING_BODY, bag_message)
        return Reception(now, topics.odom, message)

    for arrival in arrivals:
        now, topic = arrival.now, topics.inputs[arrival.topic]
        if now < last - CLOCK_JUMP:
            tree.clear()
        with suppress(InputError):
            for parent, child, stamp, pose in (
                messages.read_transforms(arrival.value) if topic in (TF, TF_STATIC) else ()
            ):
                tree.add(parent, child, stamp or now, pose, static=topic == TF_STATIC)
        with suppress(InputError):
            position = tree.lookup_tf(STANDING_FRAME, sensor_frame).translation
        if not -CLOCK_JUMP <= now - last <= _LONGEST_GAP:
            yield from (odometry(now, age) for age in _AGES)
            last = now
        while now > last and (now > last + _PERIOD or topic not in (TF, TF_STATIC)):
            last = min(last + _PERIOD, now)
            yield odometry(last)
        yield arrival
