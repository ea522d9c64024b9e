"""What the link keeps asking of the autopilot: message rates, and the values of failsafe parameters."""

import math
from collections import Counter
from typing import Any

from .connection import Connection
from .firmware import MESSAGE_IDS, REQUEST_MESSAGE, SET_MESSAGE_INTERVAL, Firmware

_RETRY_SECONDS = 2.0
_REREAD_SECONDS = 6.0
_PATIENCE = 5.0  # s before a parameter counts as unreadable
_ENOUGH = 0.7  # of the rate that was asked for


class StreamRequests:
    """Asks again for a stream that is too slow: a request can be lost, or undone by a ground station."""

    def __init__(self, connection: Connection, firmware: Firmware, odometry_rate: float) -> None:
        self._connection, self._polled = connection, firmware.polled
        self._wanted = firmware.streams(odometry_rate)
        self._counts: Counter[str] = Counter()
        self._since = -math.inf

    def hear(self, kind: str) -> None:
        self._counts[kind] += 1

    def ask(self, now: float) -> None:
        for name in self._polled:
            self._connection.command(REQUEST_MESSAGE, MESSAGE_IDS[name])
        if now - self._since < _RETRY_SECONDS:
            return
        for name, rate in self._wanted.items():
            if self._counts[name] / (now - self._since) < _ENOUGH * rate:
                self._connection.command(SET_MESSAGE_INTERVAL, MESSAGE_IDS[name], 1e6 / rate)
        self._counts, self._since = Counter(), now


class FailsafeParameters:
    """Reads them again and again, so that a warning goes once its parameter is set. It never writes one."""

    def __init__(self, connection: Connection, firmware: Firmware, now: float) -> None:
        self._connection, self._firmware, self._began = connection, firmware, now
        self._values: dict[str, float] = {}
        self._asked_at = -math.inf

    def hear(self, message: Any) -> None:
        if message.param_id in self._firmware.checks:
            value = self._firmware.parameter_value(message)
            if math.isfinite(value):
                self._values[message.param_id] = value

    def ask(self, now: float) -> None:
        is_complete = len(self._values) == len(self._firmware.checks)
        if now - self._asked_at >= (_REREAD_SECONDS if is_complete else _RETRY_SECONDS):
            self._asked_at = now
            for name in self._firmware.checks:
                self._connection.send_to_target("param_request_read", param_id=name.encode(), param_index=-1)

    def warnings(self, now: float) -> list[str]:
        found = []
        for name, check in self._firmware.checks.items():
            if name not in self._values:
                if now - self._began > _PATIENCE:
                    found.append(f"{name} could not be read, so the failsafe is unchecked")
            elif danger := check(self._values[name]):
                found.append(f"{name} is {self._values[name]:g}: {danger}")
        return found
