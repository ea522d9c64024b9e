"""Who is flying, to and from its messages."""

from typing import Any

from ...flight.signals import AutopilotStatus
from .common import Make, ros_message


def read_autopilot_status(message: Any, now: float) -> AutopilotStatus:
    """A String that holds a state, and after a colon any detail: `manual: POSCTL`."""
    state, _, detail = message.data.partition(":")
    return AutopilotStatus(now, state.strip().lower(), detail.strip())


def autopilot_status_message(status: AutopilotStatus, make: Make = ros_message) -> Any:
    text = f"{status.state}: {status.detail}" if status.detail else status.state
    return make("std_msgs/msg/String", data=text)
