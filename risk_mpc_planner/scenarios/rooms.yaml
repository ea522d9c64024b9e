# Three rooms joined by two doors, behind a global planner. A ball drifts about the middle one.
version: 1
model: quadcopter
world: rooms.json
global_planner: astar
start: [0, 0, 1.5]
waypoints: [[10.5, 2.5, 1.5]]
movers: {count: 1, radius: 0.25, speed: 0.5, lower: [3.6, -3, 1], upper: [6.9, 3, 2]}
time_limit: 60
work: 30000  # in place of the 50 ms deadline, so that a seed gives the same flight on any machine
