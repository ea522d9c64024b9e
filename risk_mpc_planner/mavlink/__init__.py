"""The MAVLink link to PX4 and ArduPilot Copter, without ROS. Only `connection` needs pymavlink."""
