moving.json:
  status: optimal
  cost: 11.068595008353267
  horizon: 12
  start: [0.0, 0.0, 1.0, 0.0]
  switches: {swept: true, feedback: true, effort: bound}
  measure: EVaR
  alpha: 0.8
  obstacle_tolerance: 0.04
  robot_radius: 0.25
  noise:
    values:
    - [0.0, 0.0]
    - [0.0, 0.2]
    - [0.0, -0.2]
    odds: [0.6, 0.2, 0.2]
  obstacles:
    person:
    - probability: 0.7
      offset: [0.0, 0.0]
    - probability: 0.2
      offset: [0.0, 0.8]
    wedge:
    - probability: 1.0
      offset: [0.0, 0.0]
  input_weights: [0.2, 0.3]
  input_limits:
    F:
    - [1.0, 0.0]
    - [0.0, 1.0]
    - [-1.0, -0.0]
    - [-0.0, -1.0]
    g: [4.0, 4.0, 4.0, 4.0]
priced.json:
  status: optimal
  cost: 12.902846300280007
  horizon: 12
  start: [0.0, 0.0, 1.0, 0.0]
  switches: {swept: true, feedback: false, effort: delta_max}
  measure: TVD
  alpha: 0.3
  obstacle_tolerance: 0.0
  robot_radius: 0.25
  noise:
    values:
    - [0.0, 0.0]
    - [0.0, 0.2]
    - [0.0, -0.2]
    odds: [0.6, 0.2, 0.2]
  obstacles:
    person:
    - probability: 0.7
      offset: [0.0, 0.0]
    - probability: 0.2
      offset: [0.0, 0.8]
    wedge:
    - probability: 1.0
      offset: [0.0, 0.0]
  input_weights: [0.2, 0.3]
  input_limits:
    F:
    - [1.0, 0.0]
    - [0.0, 1.0]
    - [-1.0, -0.0]
    - [-0.0, -1.0]
    g: [4.0, 4.0, 4.0, 4.0]
