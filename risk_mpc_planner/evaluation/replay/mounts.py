"""Which frames a bag's transforms connect, and what is assumed for a sensor that they leave out."""

from collections.abc import Iterable

import numpy as np

from ...formats import messages
from ...formats.bags.reader import Bag
from ...formats.messages.topics import DEPTH, TF, TF_STATIC
from ...space.frames import Transform
from .selection import Selection
from .sensor_topics import SensorTopic, first_message

# The frame of a bag without odometry, and the vehicle that is put into it.
STANDING_FRAME, STANDING_BODY = "replay_origin", "replay_vehicle"
_FIXED = ("", "map", "odom", "world")
# REP 103: an optical frame has z forward, x to the right and y down.
_OPTICAL = np.array([[0.0, 0, 1], [-1, 0, 0], [0, -1, 0]])


class BagFrames:
    """`frame` and `body` are the odometry's two frames."""

    def __init__(self, bag: Bag, topics: Selection) -> None:
        self._is_standing = topics.is_standing
        self.frame, self.body = STANDING_FRAME, STANDING_BODY
        if not self._is_standing and (odometry := first_message(bag, topics.odom)) is not None:
            self.frame, self.body = messages.frame_of(odometry), odometry.child_frame_id.lstrip("/")
        names = [name for name, topic in topics.inputs.items() if topic in (TF, TF_STATIC)]
        self._parents = {
            link.child_frame_id.lstrip("/"): messages.frame_of(link)
            for message in bag.messages(names)
            for link in message.value.transforms
        }

    def chain(self, frame: str) -> list[str]:
        """The frame, then its parents in order."""
        chain = [frame]
        while (frame := self._parents.get(frame, frame)) not in chain:
            chain.append(frame)
        return chain

    def is_fixed(self, frame: str) -> bool:
        """Whether it is a frame of the world, and so not a sensor's own."""
        return frame in _FIXED or frame in self.chain(self.frame)

    def is_placed(self, frame: str) -> bool:
        return not frame or self.chain(frame)[-1] in (self.chain(self.frame)[-1], self.chain(self.body)[-1])

    def mounts(self, sensors: Iterable[SensorTopic]) -> dict[str, tuple[str, Transform]]:
        """A parent and a pose for the top of each sensor's tree, where nothing ties it to the odometry."""
        parent, mounts = self.frame if self._is_standing else self.body, {}
        for sensor in sensors:
            for frame in sensor.frames:
                top = self.chain(frame)[-1]
                if self.is_placed(frame) or not parent or (top in _FIXED and not self._is_standing):
                    continue
                is_optical = "optical" in top or (sensor.kind == DEPTH and top == frame)
                mounts[top] = parent, Transform(_OPTICAL if is_optical else np.eye(3), np.zeros(3))
        return mounts
