node:
  odometry_messages: 9
  ticks: 9
  commands_compared: 9
  topics:
    /odom: {read: 9, declared: 9, refused: 0}
    /plan: {read: 1, declared: 1, refused: 0}
    /obstacles: {read: 9, declared: 9, refused: 0}
  warnings: 0
  rows:
  - {stamp: 10.0, x: 0.0, y: 0.0, z: 1.0, clearance: 1.2297058540778354}
  - {stamp: 10.15, x: 0.0, y: -5.825744699361804e-22, z: 1.0, clearance: 1.2297058540778354}
  - {stamp: 10.2, x: 0.0, y: -3.7909169469420324e-21, z: 1.0, clearance: 1.2297058540778354}
  - {stamp: 10.3, x: 0.0, y: -2.0210569812682204e-20, z: 1.0, clearance: 1.2297058540778354}
  - {stamp: 10.4, x: 0.008254907745935531, y: -0.001450285816530902, z: 1.0, clearance: 1.2218987138055395}
  - {stamp: 10.5, x: 0.04390076360347177, y: -0.006432182882951557, z: 1.0, clearance: 1.1879938403571981}
  - {stamp: 10.6, x: 0.11655872265112255, y: -0.01492321795000437, z: 1.0, clearance: 1.1188327600801582}
  - {stamp: 10.7, x: 0.2256542598341533, y: -0.027066669946244043, z: 1.0, clearance: 1.0156480046230316}
  - {stamp: 10.8, x: 0.36227437307342175, y: -0.04270215073441296, z: 1.0, clearance: 0.8882189891949497}
  last_problem:
    measure: TVD
    alpha: 0.4
    obstacle_tolerance: 0.04
    robot_radius: 0.3
    noise:
      values:
      - [0.0, 0.1, 0.0]
      - [0.0, -0.1, 0.0]
      odds: [0.5, 0.5]
    obstacles: {}
planar:
  odometry_messages: 2
  ticks: 2
  commands_compared: 2
  topics:
    /odom: {read: 2, declared: 2, refused: 0}
    /plan: {read: 1, declared: 1, refused: 0}
    /obstacles: {read: 2, declared: 2, refused: 0}
  warnings: 0
  rows:
  - {stamp: 0.0, x: 3.74, y: 0.77, z: 0.0, clearance: 4.697925073902308}
  - {stamp: 1.0, x: 5.565788021250927, y: -0.25334678265689514, z: 0.0, clearance: 6.789464558245973}
  last_problem:
    measure: CVaR
    alpha: 0.9
    obstacle_tolerance: 0.04
    robot_radius: 0.0
    noise:
      values:
      - [-0.2]
      - [-0.1]
      - [0.0]
      - [0.1]
      - [0.2]
      odds: [0.2, 0.2, 0.2, 0.2, 0.2]
    obstacles:
      box:
      - probability: 0.375
        offset: [0.0, 0.0]
      - probability: 0.1875
        offset: [-0.25, 0.0]
      - probability: 0.1875
        offset: [0.25, 0.0]
      - probability: 0.125
        offset: [0.0, 0.0]
      - probability: 0.0625
        offset: [-0.25, 0.0]
      - probability: 0.0625
        offset: [0.25, 0.0]
    input_weights: [0.01]
    input_limits:
      F:
      - [1.0]
      - [-1.0]
      g: [100.0, 100.0]
yard:
  odometry_messages: 70
  ticks: 7
  commands_compared: 7
  topics:
    /odom: {read: 70, declared: 70, refused: 0}
    /plan: {read: 1, declared: 1, refused: 0}
    /obstacles: {read: 7, declared: 7, refused: 0}
  warnings: 0
  rows:
  - {stamp: 0.0, x: 0.0, y: 0.0, z: 1.5, clearance: 0.49999999999999994}
  - {stamp: 0.2, x: 0.002193181964798852, y: -0.00022494007610863938, z: 1.5000160143474355, clearance: 0.5021931819647989}
  - {stamp: 0.4, x: 0.004834090592915125, y: -0.0006160681675697951, z: 1.5000967292014085, clearance: 0.5048340905929152}
  - {stamp: 0.6000000000000001, x: 0.027320843958753137, y: -0.005314372770111456, z: 1.5015642395206743, clearance: 0.5273208439587531}
  - {stamp: 0.8, x: 0.16293109116035878, y: -0.037626827486666056, z: 1.5041516511709772, clearance: 0.6629310911603588}
  - {stamp: 1.0, x: 0.42546555082523474, y: -0.12449995710526242, z: 1.5005741172150484, clearance: 0.9254655508252347}
  - {stamp: 1.2000000000000002, x: 0.7347869059592201, y: -0.2719601919260461, z: 1.4968271773950894, clearance: 1.1007501271233773}
  last_problem:
    measure: EVaR
    alpha: 0.8
    obstacle_tolerance: 0.03
    robot_radius: 0.2
    noise:
      values:
      - [0.0, 0.0, 0.0]
      - [0.1, 0.0, 0.0]
      - [-0.1, 0.0, 0.0]
      odds: [0.6, 0.2, 0.2]
    obstacles:
      crate:
      - probability: 0.7
        offset: [0.0, 0.0, 0.0]
      - probability: 0.2
        offset: [0.0, -0.3, 0.0]
