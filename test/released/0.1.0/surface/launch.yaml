global_planner.launch.py:
  namespace: {required: false, default: ''}
  params_file: {required: false, default: ''}
  rviz: {required: false, default: 'true'}
  rviz_frame: {required: false, default: odom}
  simulate: {required: false, default: 'true'}
  world: {required: false, default: ''}
  start: {required: false, default: ''}
  global_planner: {required: false, default: ''}
planner.launch.py:
  namespace: {required: false, default: ''}
  params_file: {required: false, default: ''}
  rviz: {required: false, default: 'false'}
  rviz_frame: {required: false, default: odom}
  model: {required: false, default: ''}
  autopilot: {required: false, default: ''}
  odom_topic: {required: false, default: ''}
  obstacles_topic: {required: false, default: ''}
  detections_topic: {required: false, default: ''}
  predicted_objects_topic: {required: false, default: ''}
  map_topic: {required: false, default: ''}
  plan_topic: {required: false, default: ''}
  goal_pose_topic: {required: false, default: ''}
  setpoint_topic: {required: false, default: ''}
replay.launch.py:
  namespace: {required: false, default: replay}
  params_file: {required: false, default: ''}
  rviz: {required: false, default: 'true'}
  rviz_frame: {required: false, default: odom}
  bag: {required: true}
  play_rate: {required: false, default: '1.0'}
  delay: {required: false, default: '4.0'}
  loop: {required: false, default: 'false'}
  detections_topic: {required: false, default: /detections}
  goal_pose_topic: {required: false, default: /goal_pose}
  map_topic: {required: false, default: /map}
  obstacles_topic: {required: false, default: /obstacles}
  odom_topic: {required: false, default: /odom}
  plan_topic: {required: false, default: /plan}
  predicted_objects_topic: {required: false, default: /predicted_objects}
simulation.launch.py:
  namespace: {required: false, default: ''}
  params_file: {required: false, default: ''}
  rviz: {required: false, default: 'true'}
  rviz_frame: {required: false, default: odom}
  scenario: {required: false, default: quadcopter}
  seed: {required: false, default: ''}
