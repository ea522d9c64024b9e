# The paper's scene: a 2 x 1 x 4 m box that may turn by a quarter, and shift 4 m in y and 1 m in z.
# The waypoints, the probabilities, the wind and the drifting ball are ours.
version: 1
model: quadcopter
start: [0, 0, 2]
waypoints:
  - [7, 0, 2]
  - [7, 4, 2.5]
  - [0, 4, 2.5]
  - [0, 0, 1.5]
min_altitude: 0.3
max_altitude: 3.7
time_limit: 60
work: 30000  # in place of the 50 ms deadline, so that a seed gives the same flight on any machine

risk: {measure: cvar, alpha: 0.9, obstacle_tolerance: 0.04}

obstacles:
  - name: box
    size: [2, 1, 4]
    position: [3.5, 0.25, 2]
    hypotheses:
      - {probability: 0.5}
      - {probability: 0.2, yaw: 1.5707963267948966}
      - {probability: 0.2, translation: [0, 4, 0]}
      - {probability: 0.1, yaw: 1.5707963267948966, translation: [0, 4, 1]}
movers: {count: 1, radius: 0.3, speed: 0.5, lower: [-1.5, 1, 1], upper: [8.5, 3, 3]}

wind: {mean: [1.5, 1.0, 0], gust: 1.0}
truth: {redraw_every: 2.0}  # the box takes a new one of its poses every 2 s
