"""The parameters that only nodes have. Those of flight are in flight/settings.py."""

from dataclasses import dataclass

from ..core.declared import Declared, setting
from ..flight.route.global_planners import GLOBAL_PLANNERS
from ..flight.settings import InputSettings, Settings
from ..mavlink.options import MavlinkOptions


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
class SensorOptions(Declared):
    scan_topics: tuple[str, ...] = setting(
        (), "Lasers beside `scan`. The vehicle waits for each one listed.", kind=list, live=False
    )
    points_topics: tuple[str, ...] = setting((), "The same for clouds.", kind=list, live=False)
    depth_topics: tuple[str, ...] = setting(
        (), "The same for depth images, each with the `camera_info` beside it.", kind=list, live=False
    )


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


FAMILIES = (
    Settings,
    InputSettings,
    FileOptions,
    PlannerOptions,
    SensorOptions,
    SimulatorOptions,
    GlobalPlannerOptions,
    MavlinkOptions,
)
