# Laid over px4.yaml or ardupilot.yaml where mavlink_link or px4_link takes the place of MAVROS.
/**:
  ros__parameters:
    send_yaw_rate: true         # these links turn it from ENU to NED
