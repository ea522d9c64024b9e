"""The parameters that only nodes have. Those of flight are in flight/settings.py."""

from dataclasses import dataclass

from ..core.declared import Declared, setting
from ..flight.route.global_planners import GLOBAL_PLANNERS
from ..flight.settings import InputSettings, Settings


@dataclass(frozen=True)
class FileOptions(Declared):
    scenario: str = setting(
        "",
        "A scenario file or shipped name. Its settings, matrices and world replace the defaults.",
        live=False,
    )
    world: str = setting(
        "", "A RotorPy, Dynobench or map_server file of static obstacles, in the flight's frame.", live=False
    )
    geofence_file: str = setting(
        "",
        "A mission file whose geofence is enforced. Its home is the origin of the flight's frame.",
        live=False,
    )


@dataclass(frozen=True)
class PlannerOptions(Declared):
    setpoint_rate: float = setting(100.0, "How often commands are sent.", "Hz", low=1, high=1000, live=False)
    marker_rate: float = setting(5.0, "The most `markers` a second; 0 sends none.", "Hz", low=0, high=1000)
    send_yaw_rate: bool = setting(True, "Put the yaw rate in `setpoint`. Turn it off for MAVROS.")
    send_full_state: bool = setting(False, "Publish `cmd_full_state` for Crazyswarm2.", live=False)
    record: str = setting("", "Write each tick's inputs and commands to this new MCAP bag.", live=False)


@dataclass(frozen=True)
class SimulatorOptions(Declared):
    seed: int = setting(0, "Of the gusts and of what the obstacles do.", low=0, live=False)
    start: tuple[float, ...] = setting(
        (), "Where the vehicle starts, if not as in the scenario.", "m", live=False
    )
    send_plan: bool = setting(True, "Publish the scenario's waypoints on `plan`.", live=False)
    speed: float = setting(
        0.0,
        "Above 0, publish `/clock` at up to this many times real time, and wait for the other nodes.",
        low=0,
        high=1000,
        live=False,
    )


@dataclass(frozen=True)
class GlobalPlannerOptions(Declared):
    global_planner: str = setting("astar", "The search.", choices=GLOBAL_PLANNERS)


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
        1.0, "The link is lost after this long without a heartbeat.", "s", low=0.2, high=60, live=False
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


FAMILIES = (
    Settings,
    InputSettings,
    FileOptions,
    PlannerOptions,
    SimulatorOptions,
    GlobalPlannerOptions,
    MavlinkOptions,
)
