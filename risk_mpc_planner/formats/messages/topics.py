"""Every topic and service, declared once.

To add an input, add one `InputTopic` to `INPUT_TOPICS`. The nodes' subscriptions, the recording, replay and
its flags, the launch arguments and the tables of docs/ros.md all follow from it.
"""

import posixpath
from collections.abc import Callable
from functools import partial

from ...flight import inputs
from . import delivery
from .delivery import framed_odometry as framed_odometry
from .delivery import mavros_of as mavros_of
from .topic_types import ANY, BEST_EFFORT, LATCHED, RELIABLE, InputTopic, Topic

PLANNER, MANAGER, GLOBAL_PLANNER = "planner", "waypoint_manager", "global_planner"
_ARRAY, _MARKERS = "std_msgs/msg/Float64MultiArray", "visualization_msgs/msg/MarkerArray"
_PATH, _TF, _BYTES = "nav_msgs/msg/Path", "tf2_msgs/msg/TFMessage", "std_msgs/msg/UInt8MultiArray"
_EVERY_NODE = (PLANNER, MANAGER, GLOBAL_PLANNER)
_scene_topic = partial(
    InputTopic, qos=BEST_EFFORT, reader=delivery.take_scene, nodes=(PLANNER,), flag="obstacles"
)
_sensor_topic = partial(InputTopic, qos=BEST_EFFORT, depth=10, nodes=(PLANNER, GLOBAL_PLANNER))
_transform_topic = partial(InputTopic, type=_TF, optional=True, depth=100, nodes=_EVERY_NODE)
_mavros_topic = partial(
    InputTopic, qos=ANY, optional=True, depth=10, reader=delivery.take_mavros, nodes=(PLANNER, MANAGER)
)

INPUT_TOPICS = (
    ODOM := InputTopic(
        inputs.ODOMETRY,
        "nav_msgs/msg/Odometry",
        BEST_EFFORT,
        "The vehicle's pose and twist.",
        reader=delivery.take_odometry,
        nodes=_EVERY_NODE,
        flag="odom",
    ),
    PLAN := InputTopic(
        "plan",
        _PATH,
        ANY,
        "The path to fly. Orientations are ignored, and an empty path holds.",
        megabytes=12,
        reader=delivery.take_path,
        nodes=(MANAGER,),
        flag="path",
    ),
    GOAL := InputTopic(
        "goal_pose",
        "geometry_msgs/msg/PoseStamped",
        ANY,
        "One place to fly to, as RViz sends it.",
        reader=delivery.take_path,
        nodes=(MANAGER, GLOBAL_PLANNER),
        flag="path",
        bag_names=("goal_pose", "goal"),
        shares_source="plan",
    ),
    OBSTACLES := _scene_topic(
        inputs.OBSTACLES, _MARKERS, help="The whole scene; an empty message means clear."
    ),
    DETECTIONS := _scene_topic(
        "detections", "vision_msgs/msg/Detection3DArray", help="The scene from a detector.", optional=True
    ),
    PREDICTED_OBJECTS := _scene_topic(
        "predicted_objects",
        "autoware_perception_msgs/msg/PredictedObjects",
        help="The scene from Autoware's prediction.",
        optional=True,
    ),
    SCAN := _sensor_topic(
        "scan", "sensor_msgs/msg/LaserScan", help="A planar laser.", reader=delivery.take_laser, flag="scan"
    ),
    POINTS := _sensor_topic(
        "points",
        "sensor_msgs/msg/PointCloud2",
        help="A lidar's or a depth camera's cloud, in the sensor's frame.",
        megabytes=128,
        reader=delivery.take_cloud,
        flag="scan",
    ),
    DEPTH := _sensor_topic(
        "depth/image",
        "sensor_msgs/msg/Image",
        help="A rectified depth image.",
        megabytes=64,
        reader=delivery.take_depth,
        flag="depth",
        shares_source="depth/image",
    ),
    CAMERA_INFO := _sensor_topic(
        "depth/camera_info",
        "sensor_msgs/msg/CameraInfo",
        qos=ANY,
        help="The depth camera's calibration, once or with each image.",
        reader=delivery.take_camera,
        flag="depth",
        shares_source="depth/camera_info",
    ),
    MAP := InputTopic(
        inputs.MAP,
        "nav_msgs/msg/OccupancyGrid",
        ANY,
        "Static obstacles, kept out of whatever alpha is.",
        megabytes=128,
        reader=delivery.take_map,
        nodes=(PLANNER, GLOBAL_PLANNER),
        flag="map",
    ),
    MAP_UPDATES := InputTopic(
        delivery.MAP_UPDATES,
        "map_msgs/msg/OccupancyGridUpdate",
        ANY,
        "Changes to a part of `map`, as a Nav2 costmap sends them.",
        optional=True,
        depth=10,
        megabytes=128,
        reader=delivery.take_map_update,
        nodes=(PLANNER, GLOBAL_PLANNER),
    ),
    AUTOPILOT := InputTopic(
        inputs.AUTOPILOT,
        "std_msgs/msg/String",
        BEST_EFFORT,
        "Who is flying, once a second or more. Optional; the link nodes send it.",
        depth=10,
        reader=delivery.take_autopilot,
        nodes=(PLANNER, MANAGER),
    ),
    MAVROS_STATE := _mavros_topic(
        "mavros/state",
        "mavros_msgs/msg/State",
        help="Who is flying, from MAVROS: the link, arming, the mode and failsafes.",
        shares_source="mavros_state",
    ),
    MAVROS_EXTENDED_STATE := _mavros_topic(
        "mavros/extended_state",
        "mavros_msgs/msg/ExtendedState",
        help="Whether the vehicle is landed or taking off, from MAVROS.",
        shares_source="mavros_extended_state",
    ),
    TF := _transform_topic("/tf", qos=BEST_EFFORT, help="Moving frames.", reader=delivery.take_transforms),
    TF_STATIC := _transform_topic(
        "/tf_static", qos=LATCHED, help="Fixed frames.", reader=partial(delivery.take_transforms, static=True)
    ),
)
# These say who flew the recorded vehicle, so only an exact replay reads them.
STATUS_TOPICS = (AUTOPILOT, MAVROS_STATE, MAVROS_EXTENDED_STATE)
SENSOR_TOPICS = (SCAN, POINTS, DEPTH)
# The topic that goes with another, and its usual name for any name of that one.
COMPANIONS: dict[InputTopic, tuple[InputTopic, Callable[[str], str]]] = {
    MAP: (MAP_UPDATES, lambda name: f"{name}_updates"),
    DEPTH: (CAMERA_INFO, lambda name: posixpath.join(posixpath.dirname(name), "camera_info")),
}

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


def _px4_topic(name: str, kind: str, text: str, depth: int = 1) -> Topic:
    return Topic(f"fmu/{name}", f"px4_msgs/msg/{kind}", BEST_EFFORT, text, optional=True, depth=depth)


PX4_ODOMETRY = _px4_topic("out/vehicle_odometry", "VehicleOdometry", "The estimator's pose and twist.")
PX4_STATUS = _px4_topic("out/vehicle_status", "VehicleStatus", "Arming, the mode and failsafes.", 10)
PX4_LANDED = _px4_topic(
    "out/vehicle_land_detected", "VehicleLandDetected", "Used if the firmware sends it.", 10
)
PX4_SETPOINT = _px4_topic(
    "in/trajectory_setpoint", "TrajectorySetpoint", "Each `setpoint`, unless PX4 is flying another mode."
)
PX4_CONTROL_MODE = _px4_topic(
    "in/offboard_control_mode", "OffboardControlMode", "Sent for each `setpoint`, in every mode."
)

# Between the manager and the planner. The underscore hides them from `ros2 bag record -a`, so that a
# replayed bag cannot talk over a live node.
LEG = InputTopic(
    "_link/leg",
    _PATH,
    BEST_EFFORT,
    "The path ahead; also the manager's heartbeat.",
    reader=delivery.take_leg,
    nodes=(PLANNER,),
)
PROGRESS = Topic("_link/progress", _ARRAY, BEST_EFFORT, "The planner's report on the open waypoint.")
ORDER = Topic(
    "_link/order", _BYTES, LATCHED, "The path or goal in force, for the planner to keep.", megabytes=16
)
MEMORY = Topic("_link/memory", _BYTES, LATCHED, "That path or goal, for a restarted manager.", megabytes=16)


def inputs_of(node: str) -> tuple[InputTopic, ...]:
    return tuple(topic for topic in INPUT_TOPICS if node in topic.nodes)


INPUTS: dict[str, tuple[Topic, ...]] = {
    PLANNER: inputs_of(PLANNER),
    MANAGER: inputs_of(MANAGER),
    "simulator": (SETPOINT, ETA_0, DIAGNOSTICS),
    GLOBAL_PLANNER: (*inputs_of(GLOBAL_PLANNER), STUCK),
    "mavlink_link": (SETPOINT,),
    "px4_link": (SETPOINT, PX4_ODOMETRY, PX4_STATUS, PX4_LANDED),
}
OUTPUTS = {
    "planner": (SETPOINT, CMD_VEL, CMD_WRENCH, FULL_STATE, ETA_0, LOCAL_PLAN, MARKERS, WORLD, DIAGNOSTICS),
    "waypoint_manager": (PSI, STUCK, ROUTE, DIAGNOSTICS),
    "simulator": (
        ODOM,
        OBSTACLES,
        SCAN,
        POINTS,
        DEPTH,
        CAMERA_INFO,
        TF_STATIC,
        PLAN,
        TRUTH,
        WORLD,
        CLOCK,
        DIAGNOSTICS,
    ),
    "global_planner": (PLAN, DIAGNOSTICS),
    "mavlink_link": (ODOM, AUTOPILOT, DIAGNOSTICS),
    "px4_link": (ODOM, AUTOPILOT, PX4_SETPOINT, PX4_CONTROL_MODE, DIAGNOSTICS),
}
SERVICES = {
    "pause": "Brake and hold. New paths are taken, but not flown.",
    "resume": "Fly on after `pause` or `cancel`.",
    "cancel": "Brake, and hold until a different path comes.",
}
