# A Crazyflie through Crazyswarm2: planner.launch.py autopilot:=crazyswarm2 namespace:=cf231
# Checked against the Crazyswarm2 source, not flown. Read docs/autopilots.md first.
/**:
  ros__parameters:
    model: point_mass           # the firmware holds the attitude
    send_full_state: true       # publishes cmd_full_state
    setpoint_rate: 50.0         # Hz

    # These three suit backend:=cflib. The cpp back end needs all three false.
    twist_in_child_frame: true
    invert_pitch: true          # cflib passes on the firmware's legacy pitch, which is positive nose up
    rates_in_degrees: true      # and the gyro's degrees a second

    # Cautious values for a small room.
    robot_radius: 0.08
    clearance: 0.15
    limits: norm                # these bound the vector, and not each axis
    max_speed: 0.5
    max_acceleration: 1.5
    max_jerk: 8.0
    waypoint_tolerance: 0.15
    min_altitude: 0.2
    yaw_mode: hold
