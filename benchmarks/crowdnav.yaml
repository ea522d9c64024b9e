# The planner's settings in the CrowdNav++ test, whose robot takes any velocity up to 1 m/s every 0.25 s.
model: point_mass_2d
limits: norm
max_speed: 1.0
max_acceleration: 4.0  # with more, the setpoints would pass the speed limit within a step
max_jerk: 1000.0
robot_radius: 0.3
dt: 0.25
rate: 4.0
latency: 0.0
gust: 0.0
drag_feedforward: false
waypoint_tolerance: 0.2  # this box lies inside their goal, a circle of 0.3 m
work: 30000

# The walkers are as fast as the robot, and can surround it. So look 4.5 s ahead, and mind what is far.
horizon: 18
risk_fade: 1.0
risk_price: 2700.0
# Positions are exact, so follow turns at once. Wide margins would hide the gaps that are left in a crush.
predict_window: 0.2
clearance: 0.08
clearance_growth: 0.0
obstacle_tolerance: 0.02
