"""The planner and its waypoint manager, for your own vehicle, tracker and global planner."""

from risk_mpc_planner.core import checks
from risk_mpc_planner.formats.messages.topics import INPUT_TOPICS, SETPOINT
from risk_mpc_planner.nodes.launching import Request, described, shipped

TOPICS = [topic.name for topic in (*INPUT_TOPICS, SETPOINT) if not topic.name.startswith("/")]
MAVROS = {"odom": "mavros/local_position/odom", "setpoint": "mavros/setpoint_trajectory/local"}
# Crazyswarm2 has `odom` and `cmd_full_state` under the vehicle's name, so the namespace does it all.
AUTOPILOTS = {"px4": MAVROS, "ardupilot": MAVROS, "crazyswarm2": {}}


def actions(request: Request) -> list:
    remappings = {}
    if request.given["autopilot"]:
        autopilot = checks.choice("autopilot", request.given["autopilot"], AUTOPILOTS)
        request.files.insert(0, shipped(f"{autopilot}.yaml"))
        remappings |= AUTOPILOTS[autopilot]
    remappings |= {name: request.given[f"{name}_topic"] for name in TOPICS if request.given[f"{name}_topic"]}
    return [
        request.node("waypoint_manager", remappings),
        request.node("planner", remappings),
        *request.rviz(remappings),
    ]


def generate_launch_description():
    return described(
        actions,
        model=("", "quadcopter (the default), point_mass, point_mass_2d or planar."),
        autopilot=("", f"Take the topics and parameters for one of {', '.join(AUTOPILOTS)}."),
        **{f"{name}_topic": ("", f"Your name for `{name}`.") for name in TOPICS},
    )
