# A cart stands somewhere across the way: probably in the middle, and seldom far to one side.
# The vehicle never learns where, so alpha alone decides how wide it goes.
version: 1
model: point_mass_2d
start: [0, 0]
waypoints: [[4, 0]]
time_limit: 12
rate: 5
work: 10000
obstacle_tolerance: 0.1
obstacles:
  - name: cart
    size: [0.5, 0.5]
    position: [2, 0]
    hypotheses:
      - {probability: 0.36}
      - {probability: 0.20, translation: [0, 0.25]}
      - {probability: 0.20, translation: [0, -0.25]}
      - {probability: 0.09, translation: [0, 0.5]}
      - {probability: 0.09, translation: [0, -0.5]}
      - {probability: 0.03, translation: [0, 0.75]}
      - {probability: 0.03, translation: [0, -0.75]}
