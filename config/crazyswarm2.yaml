# A Crazyflie through Crazyswarm2: planner.launch.py autopilot:=crazyswarm2 namespace:=cf231
# Checked against the Crazyswarm2 source, not flown. Read docs/autopilots.md first.
/**:
  ros__parameters:
    model: point_mass           # the firmware holds the attitude
    send_full_state: true       # publishes cmd_full_state
    setpoint_rate: 50.0         # Hz
    twist_in_child_frame: true  # for backend:=cflib; the cpp back end needs false

    # Cautious values for a small room.
    robot_radius: 0.08
    clearance: 0.15
    max_speed: 0.5
    max_acceleration: 1.5
    max_jerk: 8.0
    waypoint_tolerance: 0.15
    min_altitude: 0.2
    yaw_mode: hold
