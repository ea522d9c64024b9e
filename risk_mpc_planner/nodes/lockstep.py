"""A simulated clock that waits for the nodes, so that a slow machine flies the same flight, more slowly."""

import math
import time

from ..flight.signals import Setpoint
from ..formats import messages
from ..formats.messages import topics
from .base import BaseNode
from .receiving import decoded

_START = 1.0  # s: a stamp of zero would mean "now"
_SLACK = 0.05  # s by which a node's work may trail the clock
_MANAGER_PERIOD = 0.1  # s, with room for one late heartbeat
_REPEAT = 0.1  # s of wall time between two copies of a clock that waits


class Lockstep:
    """The stamps of the other nodes' diagnostics tell how far they have come."""

    def __init__(self, node: BaseNode, period: float) -> None:
        prefix = f"{node.get_namespace()}/".lstrip("/")
        self._periods = {f"{prefix}planner": period, f"{prefix}waypoint_manager": _MANAGER_PERIOD}
        self._reached = dict.fromkeys(self._periods, -math.inf)
        self._now, self._sent_at = _START, -math.inf
        node.listen(topics.DIAGNOSTICS, self._hear)

    def step(self, seconds: float, setpoint: Setpoint | None) -> float | None:
        """The time to publish: later by `seconds` if all have kept up. None if there is nothing to say."""
        limits = [self._reached[name] + period for name, period in self._periods.items()]
        limits.append(-math.inf if setpoint is None else setpoint.time)
        if self._now + seconds <= min(limits) + _SLACK:
            self._now = round(self._now + seconds, 9)
        elif time.monotonic() - self._sent_at < _REPEAT:
            return None
        self._sent_at = time.monotonic()
        return self._now

    def _hear(self, raw: bytes) -> None:
        message = decoded(topics.DIAGNOSTICS, raw)
        for status in message.status:
            if status.name in self._reached:
                self._reached[status.name] = messages.seconds(message.header.stamp)
