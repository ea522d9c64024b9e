"""The whole simulation: a quadcopter flies a scenario's waypoints past uncertain obstacles."""

from risk_mpc_planner.nodes.launching import Request, described


def actions(request: Request) -> list:
    clock = {"use_sim_time": True} if request.values.get("speed") else {}
    return [
        request.node("simulator", essential=True),
        request.node("waypoint_manager", **clock),
        request.node("planner", essential=True, **clock),
        *request.rviz(**clock),
    ]


def generate_launch_description():
    return described(
        actions,
        scenario=("quadcopter", "A scenario file, or a shipped name."),
        seed=("", "Of the gusts and of what the obstacles do."),
        rviz=("true", "Start RViz; false runs without a screen."),
    )
