# A box that is seldom in the way: a low alpha flies through it, and a high one goes round.
model: point_mass_2d
start: [0, 0]
waypoints: [[4, 0]]
rate: 4
work: 10000
obstacle_tolerance: 0.1
obstacles:
  - name: box
    size: [0.5, 0.5]
    position: [2, 0.05]
    hypotheses: [{probability: 0.9, translation: [0, 3]}, {probability: 0.1}]
