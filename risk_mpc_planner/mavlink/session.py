"""What is known of an autopilot since it was last connected. A loss or a reboot starts a new session."""

import math
from typing import Any

from .connection import Connection
from .firmware import Firmware
from .odometry import EstimatorSample, OdometryReader
from .requests import FailsafeParameters, StreamRequests
from .timesync import ClockSync

_SLOWEST_STATUS = 2.0  # s between two heartbeats, at the default 1 Hz with one missed


class AutopilotSession:
    def __init__(
        self, connection: Connection, firmware: Firmware, heartbeat: Any, odometry_rate: float, now: float
    ) -> None:
        self._connection, self.firmware = connection, firmware
        self.clock, self._reader = ClockSync(), OdometryReader()
        self.parameters = FailsafeParameters(connection, firmware, now)
        self._streams = StreamRequests(connection, firmware, odometry_rate)
        self.heartbeat, self.landed_state, self.altitude = heartbeat, 0, math.nan
        self.estimate: EstimatorSample | None = None
        self._heard_at = dict.fromkeys(("HEARTBEAT", "EXTENDED_SYS_STATE"), now)

    @property
    def awaited(self) -> str:
        """The message that must still come before the autopilot can be flown."""
        if self.clock.offset is None:
            return "TIMESYNC"
        return "" if self.landed_state else "EXTENDED_SYS_STATE"

    def silence(self, now: float, timeout: float) -> str:
        """Why the link counts as lost, if it does. Replies to TIMESYNC prove it in both directions."""
        if self.awaited:
            # Wait on for as long as the autopilot is there, so that the status names what is missing.
            is_gone = now - self._heard_at["HEARTBEAT"] > timeout + _SLOWEST_STATUS
            return "HEARTBEAT has stopped" if is_gone else ""
        if now - self.clock.answered > timeout:
            return "the autopilot does not answer in time"
        late = [name for name, then in self._heard_at.items() if now - then > timeout + _SLOWEST_STATUS]
        return f"{late[0]} has stopped" if late else ""

    def has_rebooted(self, message: Any) -> bool:
        return message.get_type() == "TIMESYNC" and self.clock.has_restarted(message.tc1, message.ts1)

    def ask(self, now: float) -> None:
        self._connection.send("timesync", tc1=0, ts1=self.clock.request(now))
        self._streams.ask(now)
        self.parameters.ask(now)

    def hear(self, message: Any, now: float) -> EstimatorSample | None:
        """The result is the estimate that the message completes, if any."""
        kind = message.get_type()
        self._streams.hear(kind)
        if kind in self._heard_at:
            self._heard_at[kind] = now
        if kind == "HEARTBEAT":
            self.heartbeat = message
        elif kind == "EXTENDED_SYS_STATE":
            self.landed_state = message.landed_state
        elif kind == "TIMESYNC":
            self.clock.hear(message.tc1, message.ts1, now)
        elif kind == "PARAM_VALUE":
            self.parameters.hear(message)
        elif kind == "GLOBAL_POSITION_INT":
            self.altitude = message.alt / 1e3
        elif kind in self.firmware.odometry_messages:
            return self._reader.read(message)
        return None
