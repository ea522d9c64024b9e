"""Every topic and service, declared once: the nodes and the tables of docs/ros.md are made from these."""

from typing import NamedTuple

BEST_EFFORT, RELIABLE, LATCHED, ANY = "best effort", "reliable", "latched", "any"


class Topic(NamedTuple):
    """`qos` ANY hears every publisher, latched or not. An `optional` type's package may be absent.

    A message over `megabytes` is refused unread.
    """

    name: str
    type: str
    qos: str
    help: str
    optional: bool = False
    depth: int = 1
    megabytes: int = 4


_ARRAY, _MARKERS = "std_msgs/msg/Float64MultiArray", "visualization_msgs/msg/MarkerArray"
_PATH, _TF, _BYTES = "nav_msgs/msg/Path", "tf2_msgs/msg/TFMessage", "std_msgs/msg/UInt8MultiArray"

ODOM = Topic("odom", "nav_msgs/msg/Odometry", BEST_EFFORT, "The vehicle's pose and twist.")
OBSTACLES = Topic("obstacles", _MARKERS, BEST_EFFORT, "The whole scene; an empty message means clear.")
DETECTIONS = Topic(
    "detections", "vision_msgs/msg/Detection3DArray", BEST_EFFORT, "The scene from a detector.", True
)
PREDICTED_OBJECTS = Topic(
    "predicted_objects",
    "autoware_perception_msgs/msg/PredictedObjects",
    BEST_EFFORT,
    "The scene from Autoware's prediction.",
    True,
)
MAP = Topic(
    "map",
    "nav_msgs/msg/OccupancyGrid",
    ANY,
    "Static obstacles, kept out of whatever alpha is.",
    megabytes=128,
)
TF = Topic("/tf", _TF, BEST_EFFORT, "Moving frames.", True, 100)
TF_STATIC = Topic("/tf_static", _TF, LATCHED, "Fixed frames.", True, 100)
PLAN = Topic(
    "plan", _PATH, ANY, "The path to fly. Orientations are ignored, and an empty path holds.", megabytes=12
)
GOAL = Topic("goal_pose", "geometry_msgs/msg/PoseStamped", ANY, "One place to fly to, as RViz sends it.")

SETPOINT = Topic(
    "setpoint",
    "trajectory_msgs/msg/MultiDOFJointTrajectory",
    RELIABLE,
    "One point with pose, velocity and acceleration, at `setpoint_rate`. Track this.",
)
CMD_VEL = Topic(
    "cmd_vel", "geometry_msgs/msg/TwistStamped", RELIABLE, "The setpoint's velocity, in world axes."
)
CMD_WRENCH = Topic(
    "cmd_wrench",
    "geometry_msgs/msg/WrenchStamped",
    RELIABLE,
    "The quadcopter's total thrust and body torques.",
)
FULL_STATE = Topic(
    "cmd_full_state",
    "crazyflie_interfaces/msg/FullState",
    RELIABLE,
    "The setpoint for Crazyswarm2, if `send_full_state` is set.",
    True,
)
ETA_0 = Topic("eta_0", _ARRAY, RELIABLE, "Each tick: the first control, in the model's units.")
LOCAL_PLAN = Topic("local_plan", _PATH, RELIABLE, "Each tick: the planned positions, with their times.")
MARKERS = Topic(
    "markers", _MARKERS, RELIABLE, "Hypotheses shaded by probability, the plan, its tube, the goal."
)
PSI = Topic(
    "psi", "std_msgs/msg/UInt8", RELIABLE, "1 while the waypoint is open, 0 once it is done.", depth=10
)
STUCK = Topic("stuck", "std_msgs/msg/Bool", RELIABLE, "True while there is no progress: time to replan.")
ROUTE = Topic("route", _PATH, LATCHED, "The path that is being flown.")
TRUTH = Topic("truth", _MARKERS, RELIABLE, "The vehicle, its trail and the obstacles as they really are.")
WORLD = Topic("world", _MARKERS, LATCHED, "The static obstacles of the world file.")
CLOCK = Topic("/clock", "rosgraph_msgs/msg/Clock", RELIABLE, "Simulated time, if `speed` is above 0.")
DIAGNOSTICS = Topic(
    "/diagnostics", "diagnostic_msgs/msg/DiagnosticArray", RELIABLE, "The state and its cause.", depth=10
)

# Between the manager and the planner. The underscore hides them from `ros2 bag record -a`, so that a
# replayed bag cannot talk over a live node.
LEG = Topic("_link/leg", _PATH, BEST_EFFORT, "The stretch ahead; also the manager's heartbeat.")
PROGRESS = Topic("_link/progress", _ARRAY, BEST_EFFORT, "The planner's word on the open waypoint.")
ORDER = Topic("_link/order", _BYTES, LATCHED, "The order in force, for the planner to keep.", megabytes=16)
MEMORY = Topic("_link/memory", _BYTES, LATCHED, "That order, for a restarted manager.", megabytes=16)

SCENES = (OBSTACLES, DETECTIONS, PREDICTED_OBJECTS)

INPUTS = {
    "planner": (ODOM, *SCENES, MAP, TF, TF_STATIC),
    "waypoint_manager": (ODOM, PLAN, GOAL, TF, TF_STATIC),
    "simulator": (SETPOINT, ETA_0, DIAGNOSTICS),
    "global_planner": (ODOM, GOAL, MAP, STUCK, TF, TF_STATIC),
}
OUTPUTS = {
    "planner": (SETPOINT, CMD_VEL, CMD_WRENCH, FULL_STATE, ETA_0, LOCAL_PLAN, MARKERS, WORLD, DIAGNOSTICS),
    "waypoint_manager": (PSI, STUCK, ROUTE, DIAGNOSTICS),
    "simulator": (ODOM, OBSTACLES, PLAN, TRUTH, CLOCK, DIAGNOSTICS),
    "global_planner": (PLAN, DIAGNOSTICS),
}
SERVICES = {
    "pause": "Brake and hold. New paths are taken, but not flown.",
    "resume": "Fly on after `pause` or `cancel`.",
    "cancel": "Brake, and hold until a different path comes.",
}
