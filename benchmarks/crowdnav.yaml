# The planner's settings in the CrowdNav++ test, whose robot takes any velocity up to 1 m/s every 0.25 s.
model: point_mass_2d
limits: norm
max_speed: 1.0
max_acceleration: 8.0  # a reversal within one step
max_jerk: 1000.0
robot_radius: 0.3
dt: 0.25
rate: 4.0
horizon: 12
latency: 0.0
gust: 0.0
drag_feedforward: false
waypoint_tolerance: 0.2  # this box lies inside their goal, a circle of 0.3 m
work: 30000
