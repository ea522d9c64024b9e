global_planner:
  in:
    goal_pose:
      type: geometry_msgs/msg/PoseStamped
      qos: [best_effort volatile, reliable transient_local, reliable volatile]
    map:
      type: nav_msgs/msg/OccupancyGrid
      qos: [best_effort volatile, reliable transient_local, reliable volatile]
    odom:
      type: nav_msgs/msg/Odometry
      qos: [best_effort volatile]
    stuck:
      type: std_msgs/msg/Bool
      qos: [reliable volatile]
    tf:
      type: tf2_msgs/msg/TFMessage
      qos: [best_effort volatile]
    tf_static:
      type: tf2_msgs/msg/TFMessage
      qos: [reliable transient_local]
  out:
    diagnostics:
      type: diagnostic_msgs/msg/DiagnosticArray
      qos: [reliable volatile]
    plan:
      type: nav_msgs/msg/Path
      qos: [reliable transient_local]
  services: {}
planner:
  in:
    map:
      type: nav_msgs/msg/OccupancyGrid
      qos: [best_effort volatile, reliable transient_local, reliable volatile]
    obstacles:
      type: visualization_msgs/msg/MarkerArray
      qos: [best_effort volatile]
    odom:
      type: nav_msgs/msg/Odometry
      qos: [best_effort volatile]
    tf:
      type: tf2_msgs/msg/TFMessage
      qos: [best_effort volatile]
    tf_static:
      type: tf2_msgs/msg/TFMessage
      qos: [reliable transient_local]
  out:
    cmd_vel:
      type: geometry_msgs/msg/TwistStamped
      qos: [reliable volatile]
    cmd_wrench:
      type: geometry_msgs/msg/WrenchStamped
      qos: [reliable volatile]
    diagnostics:
      type: diagnostic_msgs/msg/DiagnosticArray
      qos: [reliable volatile]
    eta_0:
      type: std_msgs/msg/Float64MultiArray
      qos: [reliable volatile]
    local_plan:
      type: nav_msgs/msg/Path
      qos: [reliable volatile]
    markers:
      type: visualization_msgs/msg/MarkerArray
      qos: [reliable volatile]
    setpoint:
      type: trajectory_msgs/msg/MultiDOFJointTrajectory
      qos: [reliable volatile]
    world:
      type: visualization_msgs/msg/MarkerArray
      qos: [reliable transient_local]
  services: {}
simulator:
  in:
    setpoint:
      type: trajectory_msgs/msg/MultiDOFJointTrajectory
      qos: [reliable volatile]
  out:
    diagnostics:
      type: diagnostic_msgs/msg/DiagnosticArray
      qos: [reliable volatile]
    obstacles:
      type: visualization_msgs/msg/MarkerArray
      qos: [best_effort volatile]
    odom:
      type: nav_msgs/msg/Odometry
      qos: [best_effort volatile]
    plan:
      type: nav_msgs/msg/Path
      qos: [reliable transient_local]
    truth:
      type: visualization_msgs/msg/MarkerArray
      qos: [reliable volatile]
  services: {}
waypoint_manager:
  in:
    goal_pose:
      type: geometry_msgs/msg/PoseStamped
      qos: [best_effort volatile, reliable transient_local, reliable volatile]
    odom:
      type: nav_msgs/msg/Odometry
      qos: [best_effort volatile]
    plan:
      type: nav_msgs/msg/Path
      qos: [best_effort volatile, reliable transient_local, reliable volatile]
    tf:
      type: tf2_msgs/msg/TFMessage
      qos: [best_effort volatile]
    tf_static:
      type: tf2_msgs/msg/TFMessage
      qos: [reliable transient_local]
  out:
    diagnostics:
      type: diagnostic_msgs/msg/DiagnosticArray
      qos: [reliable volatile]
    psi:
      type: std_msgs/msg/UInt8
      qos: [reliable volatile]
    route:
      type: nav_msgs/msg/Path
      qos: [reliable transient_local]
    stuck:
      type: std_msgs/msg/Bool
      qos: [reliable volatile]
  services: {cancel: std_srvs/srv/Trigger, pause: std_srvs/srv/Trigger, resume: std_srvs/srv/Trigger}
