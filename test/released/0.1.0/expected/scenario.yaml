reached: true
collisions: 0
path:
- [3.5, 0.0, 1.5]
- [4.5, 1.5, 2.0]
start: [0.0, 0.0, 1.5]
settings:
  predict: hypotheses
  predict_window: 0.4
  predict_veer: 0.3
  predict_veer_probability: 0.15
  predict_stop_time: 2.0
  predict_stop_probability: 0.2
  model: quadcopter
  mode: safe
  dt: 0.0
  horizon: 0
  rate: 5.0
  mass: 0.7
  inertia: [0.0075, 0.0075, 0.0013]
  measure: evar
  alpha: 0.8
  obstacle_tolerance: 0.03
  split_confidence: true
  robot_radius: 0.2
  clearance: 0.15
  clearance_growth: 0.2
  gust: 0.2
  noise_values: []
  noise_probabilities: []
  feedback: true
  max_speed: 1.5
  max_acceleration: 3.0
  max_jerk: 15.0
  max_tilt: 0.6
  min_altitude: 0.5
  max_altitude: 2.8
  yaw_mode: hold
  max_yaw_rate: 1.0
  solver: builtin
  deadline_ms: 50.0
  work: 20000
  gap: 0.01
  latency: 0.05
  tracking_tolerance: 0.2
  waypoint_tolerance: 0.4
  stuck_time: 5.0
  odom_timeout: 0.5
  obstacle_timeout: 1.0
  route_timeout: 1.0
world:
  solids:
  - kind: box
    size: [0.20000000000000007, 2.0, 3.5]
    rotation: null
    vertices: null
    position: [-0.8, 0.0, 1.75]
  lower: [-3.0, -4.0, 0.0]
  upper: [7.0, 4.0, 3.5]
first_scene:
  crate: [0.6, 0.6, 2.0]
  track 7: [0.6, 0.6, 1.7]
  mover 1: [0.4, 0.4, 0.4]
first_problem:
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
