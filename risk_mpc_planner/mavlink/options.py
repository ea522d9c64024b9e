"""The parameters of the link."""

from dataclasses import dataclass

from ..core.declared import Declared, setting


@dataclass(frozen=True)
class MavlinkOptions(Declared):
    mavlink_address: str = setting(
        "",
        "Required: `udpin:HOST:PORT`, `udpout:HOST:PORT`, `tcp:HOST:PORT` or `serial:DEVICE:BAUD`.",
        live=False,
    )
    target_system: int = setting(
        0, "The autopilot's MAVLink system id; 0 takes the first one heard.", low=0, high=255, live=False
    )
    odometry_rate: float = setting(
        50.0, "The rate asked of the autopilot for `odom`.", "Hz", low=5, high=200, live=False
    )
    odometry_frame: str = setting("map", "The name of the autopilot's local frame in `odom`.", live=False)
    link_timeout: float = setting(
        1.0, "The link is lost after this long without an answer.", "s", low=0.2, high=60, live=False
    )
    setpoint_timeout: float = setting(
        0.5,
        "An older setpoint is not sent, and so long a gap in offboard or guided mode is a failsafe.",
        "s",
        low=0.05,
        high=60,
        live=False,
    )
    reset_tolerance: float = setting(
        0.3,
        "An estimator reset that moves the position by more than this is a failsafe.",
        "m",
        low=0,
        live=False,
    )
    take_off_height: float = setting(2.5, "How far `take_off` climbs.", "m", low=0.5, high=100)
