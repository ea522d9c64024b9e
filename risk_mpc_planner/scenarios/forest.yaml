# A quadcopter crosses a wood in which three people walk. It has a 16-line lidar and a goal, and is told nothing else.
version: 1
model: quadcopter
vehicle: rigid
start: [0, 0, 1.5]
waypoints: [[16, 0, 1.5]]
time_limit: 60
work: 30000  # in place of the 50 ms deadline, so that a seed gives the same flight on any machine

sensor: lidar_3d
tracks: {file: forest_walkers.csv, start_time: 0}
solids:
  - {cylinder: [0.5, 0.5, 5], position: [1.2, 3.1, 2.5]}
  - {cylinder: [0.35, 0.35, 5], position: [1.8, -2.4, 2.5]}
  - {cylinder: [0.45, 0.45, 5], position: [2.9, 0.2, 2.5]}
  - {cylinder: [0.25, 0.25, 5], position: [3.4, 2.2, 2.5]}
  - {cylinder: [0.6, 0.6, 5], position: [3.2, -4.3, 2.5]}
  - {cylinder: [0.3, 0.3, 5], position: [3.7, -1.9, 2.5]}
  - {cylinder: [0.4, 0.4, 5], position: [3.0, 4.8, 2.5]}
  - {cylinder: [0.6, 0.6, 5], position: [6.4, -0.7, 2.5]}
  - {cylinder: [0.3, 0.3, 5], position: [6.8, 1.6, 2.5]}
  - {cylinder: [0.4, 0.4, 5], position: [6.5, -3.2, 2.5]}
  - {cylinder: [0.7, 0.7, 5], position: [7.0, 4.0, 2.5]}
  - {cylinder: [0.3, 0.3, 5], position: [7.6, -5.0, 2.5]}
  - {cylinder: [0.5, 0.5, 5], position: [10.0, 2.4, 2.5]}
  - {cylinder: [0.4, 0.4, 5], position: [10.2, -1.8, 2.5]}
  - {cylinder: [0.55, 0.55, 5], position: [10.4, -4.2, 2.5]}
  - {cylinder: [0.25, 0.25, 5], position: [10.1, 4.9, 2.5]}
  - {cylinder: [0.7, 0.7, 5], position: [13.6, 0.7, 2.5]}
  - {cylinder: [0.25, 0.25, 5], position: [13.8, -1.7, 2.5]}
  - {cylinder: [0.35, 0.35, 5], position: [13.7, 3.3, 2.5]}
  - {cylinder: [0.5, 0.5, 5], position: [14.2, -3.9, 2.5]}
  - {cylinder: [0.45, 0.45, 5], position: [16.4, 2.6, 2.5]}
  - {cylinder: [0.35, 0.35, 5], position: [16.8, -2.5, 2.5]}
  - {cylinder: [0.06, 0.06, 3], position: [10.3, 0.1, 1.5]}  # a pole
  - {cylinder: [0.12, 0.12, 1.6], position: [6.8, 0.85, 2.0], roll: 1.3}  # a low branch
