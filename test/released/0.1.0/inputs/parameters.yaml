# Every parameter away from its default, but for those that name a file or need another package.
/**:
  ros__parameters:
    predict: likeliest
    predict_window: 0.6
    predict_veer: 0.25
    predict_veer_probability: 0.1
    predict_stop_time: 1.5
    predict_stop_probability: 0.2
    model: point_mass
    mode: paper
    dt: 0.25
    horizon: 12
    rate: 8.0
    mass: 0.8
    inertia: [0.008, 0.009, 0.002]
    measure: tvd
    alpha: 0.7
    obstacle_tolerance: 0.06
    split_confidence: false
    robot_radius: 0.3
    clearance: 0.2
    clearance_growth: 0.1
    gust: 0.1
    noise_values: [0.0, 0.0, 0.0, 0.0, 0.1, 0.0, 0.0, -0.1, 0.0]
    noise_probabilities: [0.5, 0.25, 0.25]
    feedback: false
    max_speed: 2  # a whole number passes for a real
    max_acceleration: 3.0
    max_jerk: 12.0
    max_tilt: 0.5
    min_altitude: 0.25
    max_altitude: 8.0
    yaw_mode: hold
    max_yaw_rate: 0.5
    deadline_ms: 80.0
    work: 15000
    gap: 0.02
    latency: 0.04
    tracking_tolerance: 0.3
    waypoint_tolerance: 0.35
    stuck_time: 7.0
    odom_timeout: 0.7
    obstacle_timeout: 1.5
    route_timeout: 2.0
/**/planner:
  ros__parameters:
    frame: odom
    twist_in_child_frame: false
    keep_altitude: false
    unknown_is_free: true
    setpoint_rate: 60.0
    marker_rate: 2.0
    send_yaw_rate: false
/**/waypoint_manager:
  ros__parameters:
    frame: odom
    twist_in_child_frame: false
    keep_altitude: false
/**/simulator:
  ros__parameters:
    seed: 5
    start: [0.5, -0.5, 1.0]
    send_plan: false
    speed: 0.5
/**/global_planner:
  ros__parameters:
    global_planner: rrt
