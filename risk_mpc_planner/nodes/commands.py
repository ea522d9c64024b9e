"""One setpoint, in each of the forms that vehicles take."""

from typing import Any

from ..core.errors import InputError
from ..flight.signals import Setpoint
from ..formats import messages
from ..formats.messages import topics
from . import type_support
from .base import BaseNode
from .options import PlannerOptions


class Commands:
    def __init__(self, node: BaseNode, options: PlannerOptions) -> None:
        self.options, self.withheld = options, False
        self._setpoint = node.publisher(topics.SETPOINT)
        self._velocity = node.publisher(topics.CMD_VEL)
        self._wrench = node.publisher(topics.CMD_WRENCH)
        self._full_state = None
        if options.send_full_state:
            if type_support.installed(topics.FULL_STATE.type) is None:
                raise InputError(
                    "send_full_state", "needs crazyflie_interfaces: source the Crazyswarm2 workspace"
                )
            self._full_state = node.publisher(topics.FULL_STATE)

    def send(self, setpoint: Setpoint, frame: str, body_frame: str) -> None:
        if self.withheld:
            return
        tracked = setpoint if self.options.send_yaw_rate else setpoint._replace(yaw_rate=0.0)
        message = messages.setpoint_message(tracked, frame)
        self._setpoint.publish(message)
        if self._velocity.get_subscription_count():
            self._velocity.publish(messages.velocity_message(setpoint, frame))
        if setpoint.wrench is not None and self._wrench.get_subscription_count():
            self._wrench.publish(messages.wrench_message(setpoint, body_frame))
        if self._full_state is not None:
            self._full_state.publish(_full_state(message))

    def flush(self, timeout: Any) -> None:
        for publisher in (self._setpoint, self._velocity, self._wrench, self._full_state):
            if publisher is not None:
                publisher.wait_for_all_acked(timeout)


def _full_state(trajectory: Any) -> Any:
    point, state = (
        trajectory.points[0],
        type_support.installed(topics.FULL_STATE.type)(header=trajectory.header),
    )
    at, place = point.transforms[0].translation, state.pose.position
    place.x, place.y, place.z = at.x, at.y, at.z
    state.pose.orientation = point.transforms[0].rotation
    state.twist, state.acc = point.velocities[0], point.accelerations[0].linear
    return state
