# The paper's 2-D system, which cannot stand still: it flies the arrival problem, one plan for each step.
# The paper gives no start, goal, box size or probabilities, so these are ours.
version: 1
model: planar
start: [3.74, 0.77]
waypoints: [[-3.5, 6.5]]
waypoint_tolerance: 0.25
horizon: 8
time_limit: 30
robot_radius: 0
work: 30000  # in place of the 50 ms deadline, so that a seed gives the same flight on any machine

noise: {values: [-0.2, -0.1, 0, 0.1, 0.2]}
input_limits: {lower: [-100], upper: [100]}
cost: {input_weights: [0.01]}
risk: {measure: cvar, alpha: 0.9, obstacle_tolerance: 0.04}

obstacles:
  - name: box
    size: [2.5, 2.5]
    position: [-1.5, 4.5]
    hypotheses:
      - {probability: 0.375}
      - {probability: 0.1875, translation: [-0.25, 0]}
      - {probability: 0.1875, translation: [0.25, 0]}
      - {probability: 0.125, yaw: 0.7853981633974483}
      - {probability: 0.0625, yaw: 0.7853981633974483, translation: [-0.25, 0]}
      - {probability: 0.0625, yaw: 0.7853981633974483, translation: [0.25, 0]}
