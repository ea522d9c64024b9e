planner:
  in odom: {type: nav_msgs/Odometry, qos: best effort}
  in obstacles: {type: visualization_msgs/MarkerArray, qos: best effort}
  in detections: {type: vision_msgs/Detection3DArray, qos: best effort}
  in predicted_objects: {type: autoware_perception_msgs/PredictedObjects, qos: best effort}
  in map: {type: nav_msgs/OccupancyGrid, qos: any}
  in /tf: {type: tf2_msgs/TFMessage, qos: best effort}
  in /tf_static: {type: tf2_msgs/TFMessage, qos: latched}
  out setpoint: {type: trajectory_msgs/MultiDOFJointTrajectory, qos: reliable}
  out cmd_vel: {type: geometry_msgs/TwistStamped, qos: reliable}
  out cmd_wrench: {type: geometry_msgs/WrenchStamped, qos: reliable}
  out cmd_full_state: {type: crazyflie_interfaces/FullState, qos: reliable}
  out eta_0: {type: std_msgs/Float64MultiArray, qos: reliable}
  out local_plan: {type: nav_msgs/Path, qos: reliable}
  out markers: {type: visualization_msgs/MarkerArray, qos: reliable}
  out world: {type: visualization_msgs/MarkerArray, qos: latched}
  out /diagnostics: {type: diagnostic_msgs/DiagnosticArray, qos: reliable}
waypoint_manager:
  in odom: {type: nav_msgs/Odometry, qos: best effort}
  in plan: {type: nav_msgs/Path, qos: any}
  in goal_pose: {type: geometry_msgs/PoseStamped, qos: any}
  in /tf: {type: tf2_msgs/TFMessage, qos: best effort}
  in /tf_static: {type: tf2_msgs/TFMessage, qos: latched}
  out psi: {type: std_msgs/UInt8, qos: reliable}
  out stuck: {type: std_msgs/Bool, qos: reliable}
  out route: {type: nav_msgs/Path, qos: latched}
  out /diagnostics: {type: diagnostic_msgs/DiagnosticArray, qos: reliable}
simulator:
  in setpoint: {type: trajectory_msgs/MultiDOFJointTrajectory, qos: reliable}
  in eta_0: {type: std_msgs/Float64MultiArray, qos: reliable}
  in /diagnostics: {type: diagnostic_msgs/DiagnosticArray, qos: reliable}
  out odom: {type: nav_msgs/Odometry, qos: best effort}
  out obstacles: {type: visualization_msgs/MarkerArray, qos: best effort}
  out plan: {type: nav_msgs/Path, qos: latched}
  out truth: {type: visualization_msgs/MarkerArray, qos: reliable}
  out /clock: {type: rosgraph_msgs/Clock, qos: reliable}
  out /diagnostics: {type: diagnostic_msgs/DiagnosticArray, qos: reliable}
global_planner:
  in odom: {type: nav_msgs/Odometry, qos: best effort}
  in goal_pose: {type: geometry_msgs/PoseStamped, qos: any}
  in map: {type: nav_msgs/OccupancyGrid, qos: any}
  in stuck: {type: std_msgs/Bool, qos: reliable}
  in /tf: {type: tf2_msgs/TFMessage, qos: best effort}
  in /tf_static: {type: tf2_msgs/TFMessage, qos: latched}
  out plan: {type: nav_msgs/Path, qos: latched}
  out /diagnostics: {type: diagnostic_msgs/DiagnosticArray, qos: reliable}
