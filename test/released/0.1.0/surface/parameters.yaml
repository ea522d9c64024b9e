global_planner:
  use_sim_time: {type: bool, default: false, in_flight: true}
  scenario: {type: str, default: ''}
  world: {type: str, default: ''}
  predict:
    type: str
    default: hypotheses
    in_flight: true
    choices: [hypotheses, likeliest, 'off']
  predict_window: {type: float, default: 0.4, in_flight: true}
  predict_veer: {type: float, default: 0.2, in_flight: true}
  predict_veer_probability: {type: float, default: 0.15, in_flight: true}
  predict_stop_time: {type: float, default: 2.0, in_flight: true}
  predict_stop_probability: {type: float, default: 0.1, in_flight: true}
  model:
    type: str
    default: quadcopter
    choices: [quadcopter, point_mass, point_mass_2d, planar]
  mode:
    type: str
    default: safe
    choices: [safe, paper]
  dt: {type: float, default: 0.0}
  horizon: {type: int, default: 0}
  rate: {type: float, default: 10.0}
  mass: {type: float, default: 0.65}
  inertia:
    type: list
    default: [0.0075, 0.0075, 0.0013]
  measure:
    type: str
    default: cvar
    in_flight: true
    choices: [cvar, evar, tvd, chi2, mean, worst_case]
  alpha: {type: float, default: 0.9, in_flight: true}
  obstacle_tolerance: {type: float, default: 0.04, in_flight: true}
  split_confidence: {type: bool, default: true, in_flight: true}
  robot_radius: {type: float, default: 0.25, in_flight: true}
  clearance: {type: float, default: 0.1, in_flight: true}
  clearance_growth: {type: float, default: 0.2, in_flight: true}
  gust: {type: float, default: 0.2, in_flight: true}
  noise_values:
    type: list
    default: []
    in_flight: true
  noise_probabilities:
    type: list
    default: []
    in_flight: true
  feedback: {type: bool, default: true, in_flight: true}
  max_speed: {type: float, default: 2.5, in_flight: true}
  max_acceleration: {type: float, default: 4.0, in_flight: true}
  max_jerk: {type: float, default: 20.0, in_flight: true}
  max_tilt: {type: float, default: 0.6, in_flight: true}
  min_altitude: {type: float, default: -1000000.0, in_flight: true}
  max_altitude: {type: float, default: 1000000.0, in_flight: true}
  yaw_mode:
    type: str
    default: travel
    in_flight: true
    choices: [travel, hold]
  max_yaw_rate: {type: float, default: 1.0, in_flight: true}
  solver:
    type: str
    default: builtin
    choices: [builtin, highs, scip, gurobi, mosek]
  deadline_ms: {type: float, default: 50.0, in_flight: true}
  work: {type: int, default: 0, in_flight: true}
  gap: {type: float, default: 0.01, in_flight: true}
  latency: {type: float, default: 0.05, in_flight: true}
  tracking_tolerance: {type: float, default: 0.2, in_flight: true}
  waypoint_tolerance: {type: float, default: 0.5, in_flight: true}
  stuck_time: {type: float, default: 5.0, in_flight: true}
  odom_timeout: {type: float, default: 0.5, in_flight: true}
  obstacle_timeout: {type: float, default: 1.0, in_flight: true}
  route_timeout: {type: float, default: 1.0, in_flight: true}
  global_planner:
    type: str
    default: astar
    in_flight: true
    choices: [astar, rrt]
  frame: {type: str, default: ''}
  twist_in_child_frame: {type: bool, default: true}
  keep_altitude: {type: bool, default: true}
  unknown_is_free: {type: bool, default: false}
planner:
  use_sim_time: {type: bool, default: false, in_flight: true}
  scenario: {type: str, default: ''}
  world: {type: str, default: ''}
  predict:
    type: str
    default: hypotheses
    in_flight: true
    choices: [hypotheses, likeliest, 'off']
  predict_window: {type: float, default: 0.4, in_flight: true}
  predict_veer: {type: float, default: 0.2, in_flight: true}
  predict_veer_probability: {type: float, default: 0.15, in_flight: true}
  predict_stop_time: {type: float, default: 2.0, in_flight: true}
  predict_stop_probability: {type: float, default: 0.1, in_flight: true}
  model:
    type: str
    default: quadcopter
    choices: [quadcopter, point_mass, point_mass_2d, planar]
  mode:
    type: str
    default: safe
    choices: [safe, paper]
  dt: {type: float, default: 0.0}
  horizon: {type: int, default: 0}
  rate: {type: float, default: 10.0}
  mass: {type: float, default: 0.65}
  inertia:
    type: list
    default: [0.0075, 0.0075, 0.0013]
  measure:
    type: str
    default: cvar
    in_flight: true
    choices: [cvar, evar, tvd, chi2, mean, worst_case]
  alpha: {type: float, default: 0.9, in_flight: true}
  obstacle_tolerance: {type: float, default: 0.04, in_flight: true}
  split_confidence: {type: bool, default: true, in_flight: true}
  robot_radius: {type: float, default: 0.25, in_flight: true}
  clearance: {type: float, default: 0.1, in_flight: true}
  clearance_growth: {type: float, default: 0.2, in_flight: true}
  gust: {type: float, default: 0.2, in_flight: true}
  noise_values:
    type: list
    default: []
    in_flight: true
  noise_probabilities:
    type: list
    default: []
    in_flight: true
  feedback: {type: bool, default: true, in_flight: true}
  max_speed: {type: float, default: 2.5, in_flight: true}
  max_acceleration: {type: float, default: 4.0, in_flight: true}
  max_jerk: {type: float, default: 20.0, in_flight: true}
  max_tilt: {type: float, default: 0.6, in_flight: true}
  min_altitude: {type: float, default: -1000000.0, in_flight: true}
  max_altitude: {type: float, default: 1000000.0, in_flight: true}
  yaw_mode:
    type: str
    default: travel
    in_flight: true
    choices: [travel, hold]
  max_yaw_rate: {type: float, default: 1.0, in_flight: true}
  solver:
    type: str
    default: builtin
    choices: [builtin, highs, scip, gurobi, mosek]
  deadline_ms: {type: float, default: 50.0, in_flight: true}
  work: {type: int, default: 0, in_flight: true}
  gap: {type: float, default: 0.01, in_flight: true}
  latency: {type: float, default: 0.05, in_flight: true}
  tracking_tolerance: {type: float, default: 0.2, in_flight: true}
  waypoint_tolerance: {type: float, default: 0.5, in_flight: true}
  stuck_time: {type: float, default: 5.0, in_flight: true}
  odom_timeout: {type: float, default: 0.5, in_flight: true}
  obstacle_timeout: {type: float, default: 1.0, in_flight: true}
  route_timeout: {type: float, default: 1.0, in_flight: true}
  frame: {type: str, default: ''}
  twist_in_child_frame: {type: bool, default: true}
  keep_altitude: {type: bool, default: true}
  unknown_is_free: {type: bool, default: false}
  setpoint_rate: {type: float, default: 100.0}
  marker_rate: {type: float, default: 5.0, in_flight: true}
  send_yaw_rate: {type: bool, default: true, in_flight: true}
  send_full_state: {type: bool, default: false}
  record: {type: str, default: ''}
simulator:
  use_sim_time: {type: bool, default: false, in_flight: true}
  seed: {type: int, default: 0}
  start:
    type: list
    default: []
  send_plan: {type: bool, default: true}
  speed: {type: float, default: 0.0}
  scenario: {type: str, default: quadcopter}
  world: {type: str, default: ''}
  predict:
    type: str
    default: hypotheses
    choices: [hypotheses, likeliest, 'off']
  predict_window: {type: float, default: 0.4}
  predict_veer: {type: float, default: 0.2}
  predict_veer_probability: {type: float, default: 0.15}
  predict_stop_time: {type: float, default: 2.0}
  predict_stop_probability: {type: float, default: 0.1}
  model:
    type: str
    default: quadcopter
    choices: [quadcopter, point_mass, point_mass_2d, planar]
  mode:
    type: str
    default: safe
    choices: [safe, paper]
  dt: {type: float, default: 0.0}
  horizon: {type: int, default: 0}
  rate: {type: float, default: 10.0}
  mass: {type: float, default: 0.65}
  inertia:
    type: list
    default: [0.0075, 0.0075, 0.0013]
  measure:
    type: str
    default: cvar
    choices: [cvar, evar, tvd, chi2, mean, worst_case]
  alpha: {type: float, default: 0.9}
  obstacle_tolerance: {type: float, default: 0.04}
  split_confidence: {type: bool, default: true}
  robot_radius: {type: float, default: 0.25}
  clearance: {type: float, default: 0.1}
  clearance_growth: {type: float, default: 0.2}
  gust: {type: float, default: 0.2}
  noise_values:
    type: list
    default: []
  noise_probabilities:
    type: list
    default: []
  feedback: {type: bool, default: true}
  max_speed: {type: float, default: 2.5}
  max_acceleration: {type: float, default: 4.0}
  max_jerk: {type: float, default: 20.0}
  max_tilt: {type: float, default: 0.6}
  min_altitude: {type: float, default: 0.3}
  max_altitude: {type: float, default: 3.7}
  yaw_mode:
    type: str
    default: travel
    choices: [travel, hold]
  max_yaw_rate: {type: float, default: 1.0}
  solver:
    type: str
    default: builtin
    choices: [builtin, highs, scip, gurobi, mosek]
  deadline_ms: {type: float, default: 50.0}
  work: {type: int, default: 30000}
  gap: {type: float, default: 0.01}
  latency: {type: float, default: 0.05}
  tracking_tolerance: {type: float, default: 0.2}
  waypoint_tolerance: {type: float, default: 0.5}
  stuck_time: {type: float, default: 5.0}
  odom_timeout: {type: float, default: 0.5}
  obstacle_timeout: {type: float, default: 1.0}
  route_timeout: {type: float, default: 1.0}
waypoint_manager:
  use_sim_time: {type: bool, default: false, in_flight: true}
  scenario: {type: str, default: ''}
  world: {type: str, default: ''}
  predict:
    type: str
    default: hypotheses
    in_flight: true
    choices: [hypotheses, likeliest, 'off']
  predict_window: {type: float, default: 0.4, in_flight: true}
  predict_veer: {type: float, default: 0.2, in_flight: true}
  predict_veer_probability: {type: float, default: 0.15, in_flight: true}
  predict_stop_time: {type: float, default: 2.0, in_flight: true}
  predict_stop_probability: {type: float, default: 0.1, in_flight: true}
  model:
    type: str
    default: quadcopter
    choices: [quadcopter, point_mass, point_mass_2d, planar]
  mode:
    type: str
    default: safe
    choices: [safe, paper]
  dt: {type: float, default: 0.0}
  horizon: {type: int, default: 0}
  rate: {type: float, default: 10.0}
  mass: {type: float, default: 0.65}
  inertia:
    type: list
    default: [0.0075, 0.0075, 0.0013]
  measure:
    type: str
    default: cvar
    in_flight: true
    choices: [cvar, evar, tvd, chi2, mean, worst_case]
  alpha: {type: float, default: 0.9, in_flight: true}
  obstacle_tolerance: {type: float, default: 0.04, in_flight: true}
  split_confidence: {type: bool, default: true, in_flight: true}
  robot_radius: {type: float, default: 0.25, in_flight: true}
  clearance: {type: float, default: 0.1, in_flight: true}
  clearance_growth: {type: float, default: 0.2, in_flight: true}
  gust: {type: float, default: 0.2, in_flight: true}
  noise_values:
    type: list
    default: []
    in_flight: true
  noise_probabilities:
    type: list
    default: []
    in_flight: true
  feedback: {type: bool, default: true, in_flight: true}
  max_speed: {type: float, default: 2.5, in_flight: true}
  max_acceleration: {type: float, default: 4.0, in_flight: true}
  max_jerk: {type: float, default: 20.0, in_flight: true}
  max_tilt: {type: float, default: 0.6, in_flight: true}
  min_altitude: {type: float, default: -1000000.0, in_flight: true}
  max_altitude: {type: float, default: 1000000.0, in_flight: true}
  yaw_mode:
    type: str
    default: travel
    in_flight: true
    choices: [travel, hold]
  max_yaw_rate: {type: float, default: 1.0, in_flight: true}
  solver:
    type: str
    default: builtin
    choices: [builtin, highs, scip, gurobi, mosek]
  deadline_ms: {type: float, default: 50.0, in_flight: true}
  work: {type: int, default: 0, in_flight: true}
  gap: {type: float, default: 0.01, in_flight: true}
  latency: {type: float, default: 0.05, in_flight: true}
  tracking_tolerance: {type: float, default: 0.2, in_flight: true}
  waypoint_tolerance: {type: float, default: 0.5, in_flight: true}
  stuck_time: {type: float, default: 5.0, in_flight: true}
  odom_timeout: {type: float, default: 0.5, in_flight: true}
  obstacle_timeout: {type: float, default: 1.0, in_flight: true}
  route_timeout: {type: float, default: 1.0, in_flight: true}
  frame: {type: str, default: ''}
  twist_in_child_frame: {type: bool, default: true}
  keep_altitude: {type: bool, default: true}
  unknown_is_free: {type: bool, default: false}
