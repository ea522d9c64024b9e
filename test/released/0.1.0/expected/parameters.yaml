measure: TVD
alpha: 0.7
obstacle_tolerance: 0.06
robot_radius: 0.3
noise:
  values:
  - [0.0, 0.0, 0.0]
  - [0.0, 0.1, 0.0]
  - [0.0, -0.1, 0.0]
  odds: [0.5, 0.25, 0.25]
obstacles: {}
