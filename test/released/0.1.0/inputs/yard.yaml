# A scenario that uses many keys, and names a waypoint file, a track file and a world.
version: 1
name: inspection of the yard
model: {name: quadcopter, mass: 0.7}
vehicle: rigid
start: [0, 0, 1.5]
waypoints: route.csv
world: walls.json
time_limit: 40
wind: {mean: [0.5, -0.3], gust: 0.2}
truth: {noise_scale: 0.5, probabilities: uniform}

work: 20000
rate: 5
max_speed: 1.5
max_acceleration: 3
max_jerk: 15
min_altitude: 0.5
max_altitude: 2.8
robot_radius: 0.2
clearance: 0.15
waypoint_tolerance: 0.4
yaw_mode: hold
predict_veer: 0.3
predict_stop_probability: 0.2
risk: {measure: EVaR, alpha: 0.8, obstacle_tolerance: 0.03}
noise: {values: [[0, 0, 0], [0.1, 0, 0], [-0.1, 0, 0]], probabilities: [0.6, 0.2, 0.2]}

obstacles:
  - name: crate
    size: [0.6, 0.6, 2]
    position: [2, 0.9, 1]
    hypotheses:
      - {probability: 0.7}
      - {probability: 0.2, yaw: 0.5, translation: [0, -0.3, 0], velocity: [0.05, 0, 0]}
movers: {count: 1, radius: 0.2, speed: 0.3, lower: [1, -2.2, 1], upper: [3, -1.6, 2]}
tracks: {file: people.csv, radius: 0.3, height: 1.7, start_time: 2}
