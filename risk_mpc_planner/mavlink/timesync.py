"""The autopilot's clock, from TIMESYNC round trips. All times are in seconds."""

import math
from collections import deque

_DRIFT = 1e-3  # s/s: the rate at which an old measurement is taken to go bad
_REBOOT = 0.1  # a clock that goes back by more than this has restarted
_OPEN_REQUESTS = 50


class ClockSync:
    """Keeps `offset` in: local time = autopilot time + offset.

    A reply that was stamped r, between sending at s and receipt at t, proves s - r <= offset <= t - r.
    The middle of the tightest such interval is kept, until a reply contradicts it. That also follows a
    simulator that runs slower than real time.
    """

    def __init__(self) -> None:
        self.offset: float | None = None
        self.round_trip = math.nan
        self._error, self._measured_at, self._latest = math.inf, 0.0, -math.inf
        self._latest_request = 0
        self._requests: deque[int] = deque(maxlen=_OPEN_REQUESTS)

    @property
    def answered(self) -> float:
        """When the newest request that has been answered was sent."""
        return self._latest_request / 1e9

    def request(self, now: float) -> int:
        """The `ts1` of a new request."""
        self._requests.append(round(now * 1e9))
        return self._requests[-1]

    def hear(self, tc1: int, ts1: int, now: float) -> None:
        """Take a TIMESYNC. The autopilot's own requests, and its replies to others, are ignored."""
        if not tc1 or ts1 not in self._requests:
            return
        self._requests.remove(ts1)
        low, high = (ts1 - tc1) / 1e9, now - tc1 / 1e9
        self.round_trip = high - low
        self._latest, self._latest_request = max(self._latest, tc1 / 1e9), max(self._latest_request, ts1)
        is_tighter = self.round_trip / 2 <= self._error + _DRIFT * (now - self._measured_at)
        if self.offset is None or is_tighter or not low <= self.offset <= high:
            self.offset, self._error, self._measured_at = (low + high) / 2, self.round_trip / 2, now

    def has_restarted(self, tc1: int, ts1: int) -> bool:
        """Whether a TIMESYNC shows that the autopilot's clock has gone back."""
        is_new_reply = tc1 != 0 and ts1 in self._requests and ts1 > self._latest_request
        return is_new_reply and tc1 / 1e9 < self._latest - _REBOOT

    def local(self, remote: float, arrived: float) -> float | None:
        """When something stamped `remote` happened, which cannot be after it `arrived`."""
        return None if self.offset is None else min(remote + self.offset, arrived)
