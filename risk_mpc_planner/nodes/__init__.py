"""The ROS 2 nodes: thin shells over flight, formats and sim. Only this package imports rclpy."""

NAMES = ("planner", "waypoint_manager", "simulator", "global_planner", "mavlink_link", "px4_link")


def missing_ros() -> str:
    """Why the nodes cannot run here, or nothing if they can."""
    try:
        import rclpy.node  # noqa: F401
        import trajectory_msgs.msg  # noqa: F401
    except ImportError as error:
        first = str(error).partition("\n")[0]
        return f"ROS 2 cannot be used ({first}): source it, or on Linux x86-64 install the `ros` extra"
    return ""
