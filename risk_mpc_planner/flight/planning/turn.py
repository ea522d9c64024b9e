"""The yaw setpoint. Its rate is continuous: rotors have little yaw torque, and a step saturates them."""

import math
from typing import NamedTuple

_ACCELERATION = 2.0  # rad/s^2


class YawProfile(NamedTuple):
    """From `start`, already turning at `rate`, to rest at `target` by the short way, within `max_rate`."""

    start: float
    rate: float
    target: float
    max_rate: float

    def after(self, seconds: float) -> tuple[float, float]:
        """The yaw and its rate, which ramps to a peak, stays there, and ramps to zero."""
        stopping = self.rate * abs(self.rate) / (2 * _ACCELERATION)
        beyond = math.remainder(self.target - self.start - stopping, math.tau)
        way = math.copysign(1.0, beyond)
        angle, rate = way * (stopping + beyond), way * self.rate
        peak = min(self.max_rate, math.sqrt(max(_ACCELERATION * angle + rate**2 / 2, 0.0)))
        rising, falling = abs(peak - rate) / _ACCELERATION, peak / _ACCELERATION
        steady = (angle - rising * (rate + peak) / 2 - falling * peak / 2) / peak if peak else 0.0
        swept, left = 0.0, max(seconds, 0.0)
        for duration, final in ((rising, peak), (max(steady, 0.0), peak), (falling, 0.0)):
            spent = min(left, duration)
            reached = final if spent == duration else rate + (final - rate) * spent / duration
            swept, rate, left = swept + spent * (rate + reached) / 2, reached, left - spent
            if spent < duration:
                break
        return math.remainder(self.start + way * swept, math.tau), way * rate
