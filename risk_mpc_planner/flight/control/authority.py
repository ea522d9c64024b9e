"""Whether the planner is in control: from the autopilot if it reports, and else from the vehicle's motion."""

from ...core.checks import Array
from ..signals import AutopilotStatus, Inputs, Leg, Odometry
from ..vehicle.airframe import Airframe
from .inference import ControlInference

_PRESSED_DOWN = 0.03  # m


class Authority:
    """`cause` says why the planner is not in control, or is empty."""

    def __init__(self) -> None:
        self.inference = ControlInference()
        self.status: AutopilotStatus | None = None  # the last one but `lost`, which tells nothing new
        self.cause, self._was_cut_off = "", False

    @property
    def is_released(self) -> bool:
        """Whether the setpoint is the measured pose. One that only seems to be on the ground stays fixed."""
        return bool(self.cause) and not self.inference.on_ground

    def has_reconnected(self, inputs: Inputs) -> bool:
        """Whether a lost link is back. The vehicle has not had the setpoints that were sent meanwhile."""
        return self._was_cut_off and not _is_lost(inputs)

    def pose_to_follow(self, odometry: Odometry) -> Odometry:
        """Where the setpoints start, when they start afresh."""
        at_rest = odometry._replace(velocity=0 * odometry.velocity)
        if self.cause and self.status is not None and self.status.state in ("landed", "disarmed"):
            # PX4 takes off for any upward error, however small, so noise must not make one.
            return at_rest._replace(position=odometry.position - (0, 0, _PRESSED_DOWN))
        # With no word of the hand-back, a setpoint at the vehicle's own speed would let it coast on.
        return at_rest if self.inference.released else odometry

    def update(
        self, airframe: Airframe, inputs: Inputs, leg: Leg | None, residual: Array, yaw: float | None
    ) -> None:
        """`leg` is the one to fly, if any. `yaw` is the setpoint's, or None if setpoints start afresh."""
        self.inference.was_wind = False
        self._was_cut_off = _is_lost(inputs) or (self._was_cut_off and inputs.odometry is None)
        if inputs.autopilot is not None and not _is_lost(inputs):
            if self.status is None:
                self.inference = ControlInference()
            self.status = inputs.autopilot
        if self.status is not None:
            is_asked = self.status.state == "landed" and leg is not None and leg.take_off
            self.cause = "" if self.status.state == "offboard" or is_asked else self.status.meaning
        elif airframe.has_own_loop and inputs.odometry is not None:
            if yaw is None:
                self.inference, residual, yaw = ControlInference(), 0 * residual, inputs.odometry.yaw
            in_3d = airframe.model.dimension == 3
            self.inference.update(airframe.settings, inputs.odometry, residual, yaw, leg is None, in_3d)
            self.cause = self.inference.cause


def _is_lost(inputs: Inputs) -> bool:
    return inputs.autopilot is not None and inputs.autopilot.state == "lost"
