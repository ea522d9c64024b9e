# ArduPilot Copter in guided mode: planner.launch.py autopilot:=ardupilot (through MAVROS) or ardupilot_mavlink
# Read docs/autopilots.md first.
/**:
  ros__parameters:
    model: point_mass           # the autopilot holds the attitude
    twist_in_child_frame: true  # MAVROS gives the twist in base_link
    send_yaw_rate: false        # MAVROS passes it on without changing its sign from ENU to NED
    setpoint_rate: 50.0         # Hz

    # Cautious values for a first flight of a 500 mm frame. Keep them under the autopilot's own limits.
    robot_radius: 0.45
    clearance: 0.4
    limits: norm                # these bound the vector, and not each axis
    max_speed: 1.0
    max_acceleration: 2.0
    max_jerk: 5.0
    tracking_tolerance: 0.5
    latency: 0.08
