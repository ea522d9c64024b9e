# A quadcopter flies out and back among eight other fliers, which it knows only through a noisy detector.
version: 1
model: quadcopter
vehicle: rigid
start: [0, 0, 2]
waypoints:
  - [10, 0, 2.5]
  - [0, 0, 2]
min_altitude: 0.5
max_altitude: 4.0
time_limit: 60
work: 30000  # in place of the 50 ms deadline, so that a seed gives the same flight on any machine

movers: {count: 8, radius: 0.3, speed: 1.0, lower: [1.5, -3, 1], upper: [8.5, 3, 3.5]}
sensor: {preset: detector, vertical_field_of_view: 120, false_alarms: 0.05}
wind: {mean: [1.0, 0.5, 0], gust: 0.5}
