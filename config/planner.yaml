# The parameters that most vehicles change, at their defaults. Copy this file, and pass it as params_file.
# docs/tuning.md and docs/ros.md list them all. One file serves all the nodes.
/**:
  ros__parameters:
    # quadcopter, point_mass, point_mass_2d or planar. Behind an autopilot, take point_mass.
    model: quadcopter
    robot_radius: 0.25          # m
    clearance: 0.1              # m of room kept around every obstacle

    # How much risk to take. These, and the limits, can be changed in flight with `ros2 param set`.
    measure: cvar               # cvar, evar or tvd, among others
    alpha: 0.9                  # 0 plans for the mean; near 1 plans for the worst case
    obstacle_tolerance: 0.04    # m: the risk of penetration allowed for each obstacle and step
    gust: 0.2                   # m/s^2; `risk-mpc noise BAG` measures yours

    # Limits, on each axis.
    max_speed: 2.5              # m/s
    max_acceleration: 4.0       # m/s^2
    max_jerk: 20.0              # m/s^3
    # There is no floor or ceiling until you give one:
    # min_altitude: 0.5
    # max_altitude: 10.0
    waypoint_tolerance: 0.5     # m: half the side of a waypoint's box
    yaw_mode: travel            # face the way of travel, or `hold`

    # The vehicle stops while an input is older than this.
    odom_timeout: 0.5           # s
    obstacle_timeout: 1.0       # s; 0 flies without an obstacle source

    solver: builtin             # or highs, scip, gurobi, mosek, which need a far longer deadline
    deadline_ms: 50.0
    setpoint_rate: 100.0        # Hz

    frame: ""                   # empty flies in the odometry's frame
    twist_in_child_frame: true  # false if the odometry's twist is in world axes
    world: ""                   # a RotorPy, Dynobench or map_server file of static obstacles
    # `scan`, `points` and `depth/image` are always heard. List the sensors that it must not fly without:
    # points_topics: [points, /rear/points]
