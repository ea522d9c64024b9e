"""What differs between autopilots, and the MAVLink numbers that they share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, NamedTuple

# MAV_CMD
NAV_TAKEOFF, DO_SET_MODE, ARM_DISARM, SET_MESSAGE_INTERVAL, REQUEST_MESSAGE = 22, 176, 400, 511, 512
# MAV_LANDED_STATE
ON_GROUND, IN_AIR, TAKING_OFF = 1, 2, 3
MESSAGE_IDS = {
    "HEARTBEAT": 0,
    "ATTITUDE_QUATERNION": 31,
    "LOCAL_POSITION_NED": 32,
    "GLOBAL_POSITION_INT": 33,
    "EXTENDED_SYS_STATE": 245,
    "ODOMETRY": 331,
}
STATUS_RATE = 10.0  # Hz
LONGEST_RUN_ON = 0.5  # s for which an autopilot may follow its last setpoint, without a warning


class Command(NamedTuple):
    number: int
    parameters: tuple[float, ...]


class Firmware(ABC):
    """`checks` has a function for each failsafe parameter, which says what is unsafe about a value."""

    name: ClassVar[str]
    offboard_mode: ClassVar[str]
    hold_mode: ClassVar[str]
    land_mode: ClassVar[str]
    odometry_messages: ClassVar[tuple[str, ...]]
    checks: ClassVar[Mapping[str, Callable[[float], str]]]
    # Messages that it will not stream faster, and must be asked for each time.
    polled: ClassVar[tuple[str, ...]] = ()

    def streams(self, odometry_rate: float) -> dict[str, float]:
        """The rate of each message that the link needs, in Hz."""
        status = [name for name in ("HEARTBEAT", "EXTENDED_SYS_STATE") if name not in self.polled]
        return dict.fromkeys(self.odometry_messages, odometry_rate) | dict.fromkeys(status, STATUS_RATE)

    @abstractmethod
    def mode_name(self, custom_mode: int) -> str: ...

    @abstractmethod
    def set_mode(self, name: str) -> Command: ...

    @abstractmethod
    def take_off(self, height: float, altitude: float) -> list[Command]:
        """Climb by `height` from the ground, which is at `altitude` above sea level, or NaN."""

    @abstractmethod
    def is_taking_off(self, mode: str, landed_state: int) -> bool: ...

    @abstractmethod
    def takes_setpoints(self, mode: str, landed_state: int) -> bool: ...

    @abstractmethod
    def parameter_value(self, message: Any) -> float:
        """Of a PARAM_VALUE."""
