"""Click a goal in RViz: a global planner finds the way through the world, and the vehicle flies it."""

from risk_mpc_planner.nodes.launching import Request, described


def actions(request: Request) -> list:
    simulate = request.flag("simulate")
    scene = {"scenario": "rooms"} if simulate else {}
    return [
        *([request.node("simulator", essential=True, send_plan=False, **scene)] if simulate else []),
        request.node("global_planner", essential=simulate, **scene),
        # Otherwise the manager would take the click too, and set off in a straight line.
        request.node("waypoint_manager", {"goal_pose": "_unused/goal_pose"}, **scene),
        request.node("planner", essential=simulate, **scene),
        *request.rviz(),
    ]


def generate_launch_description():
    return described(
        actions,
        simulate=("true", "Fly the simulator; false flies your vehicle, on `odom` and `setpoint`."),
        world=("", "A world file in place of the scenario's. Without either, the `map` topic is used."),
        start=("", "Where the simulated vehicle starts, such as [1, 2, 1.5]."),
        global_planner=("", "astar (the default) or rrt."),
        rviz=("true", "Start RViz; false runs without a screen."),
    )
