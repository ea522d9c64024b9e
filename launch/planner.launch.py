"""The planner and its waypoint manager, for your own vehicle, tracker and global planner."""

from typing import NamedTuple

from risk_mpc_planner.core import checks
from risk_mpc_planner.formats.messages.topics import INPUT_TOPICS, SETPOINT
from risk_mpc_planner.nodes.launching import Request, described, shipped, topic_argument


class Autopilot(NamedTuple):
    """A file in config/, and the node that talks to the autopilot if that is one of ours."""

    preset: str
    link: str = ""
    remappings: tuple[tuple[str, str], ...] = ()


TOPICS = {topic_argument(each.name): each.name for each in (*INPUT_TOPICS, SETPOINT) if each.name[0] != "/"}
MAVROS = (("odom", "mavros/local_position/odom"), ("setpoint", "mavros/setpoint_trajectory/local"))
AUTOPILOTS = {
    "px4": Autopilot("px4", remappings=MAVROS),
    "ardupilot": Autopilot("ardupilot", remappings=MAVROS),
    "px4_mavlink": Autopilot("px4", "mavlink_link"),
    "ardupilot_mavlink": Autopilot("ardupilot", "mavlink_link"),
    "px4_dds": Autopilot("px4", "px4_link"),
    # Crazyswarm2 has `odom` and `cmd_full_state` under the vehicle's name, so the namespace does it all.
    "crazyswarm2": Autopilot("crazyswarm2"),
}


def actions(request: Request) -> list:
    autopilot = Autopilot("")
    if request.given["autopilot"]:
        autopilot = AUTOPILOTS[checks.choice("autopilot", request.given["autopilot"], AUTOPILOTS)]
        overlays = [shipped("direct_link.yaml")] if autopilot.link else []
        request.files[:0] = [shipped(f"{autopilot.preset}.yaml"), *overlays]
    remappings = dict(autopilot.remappings)
    remappings |= {
        name: request.given[argument] for argument, name in TOPICS.items() if request.given[argument]
    }
    return [
        # A link that cannot start has said why, and the other nodes would only bury that.
        *([request.node(autopilot.link, remappings, essential=True)] if autopilot.link else []),
        request.node("waypoint_manager", remappings),
        request.node("planner", remappings),
        *request.rviz(remappings),
    ]


def generate_launch_description():
    return described(
        actions,
        model=("", "quadcopter (the default), point_mass, point_mass_2d or planar."),
        autopilot=("", f"Take the topics, parameters and link node for one of {', '.join(AUTOPILOTS)}."),
        mavlink_address=("", "For px4_mavlink and ardupilot_mavlink, such as udpin:127.0.0.1:14540."),
        **{argument: ("", f"Your name for `{name}`.") for argument, name in TOPICS.items()},
    )
