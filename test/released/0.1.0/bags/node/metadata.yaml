rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 800000000
  files:
  - duration:
      nanoseconds: 800000000
    message_count: 56
    path: node.mcap
    starting_time:
      nanoseconds_since_epoch: 10000000000
  message_count: 56
  relative_file_paths:
  - node.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 10000000000
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 11
    topic_metadata:
      name: /risk_mpc/journal
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/String
      type_description_hash: 
        RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
  - message_count: 1
    topic_metadata:
      name: /plan
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 1\n  durability: 1\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: nav_msgs/msg/Path
      type_description_hash: 
        RIHS01_1957a5bb3cee5da65c4e52e52b65a93df227efce4c20f8458b36e73066ca334b
  - message_count: 9
    topic_metadata:
      name: /odom
      offered_qos_profiles: ''
      serialization_format: cdr
      type: nav_msgs/msg/Odometry
      type_description_hash: 
        RIHS01_3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0
  - message_count: 9
    topic_metadata:
      name: /obstacles
      offered_qos_profiles: ''
      serialization_format: cdr
      type: visualization_msgs/msg/MarkerArray
      type_description_hash: 
        RIHS01_86cb8800b6fb05b5eff1abd7a56f62a5641d3ae9a1c29e78e67e704f1d067dcf
  - message_count: 9
    topic_metadata:
      name: /eta_0
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/Float64MultiArray
      type_description_hash: 
        RIHS01_1025ddc6b9552d191f89ef1a8d2f60f3d373e28b283d8891ddcc974e8c55397f
  - message_count: 9
    topic_metadata:
      name: /setpoint
      offered_qos_profiles: ''
      serialization_format: cdr
      type: trajectory_msgs/msg/MultiDOFJointTrajectory
      type_description_hash: 
        RIHS01_3a18fd095292a65cfde8833c72985a30af981f3ec44494655c6267262b443a4a
  - message_count: 8
    topic_metadata:
      name: /risk_mpc/leg
      offered_qos_profiles: ''
      serialization_format: cdr
      type: nav_msgs/msg/Path
      type_description_hash: 
        RIHS01_1957a5bb3cee5da65c4e52e52b65a93df227efce4c20f8458b36e73066ca334b
  version: 8
