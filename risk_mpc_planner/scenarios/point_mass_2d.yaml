# There and back in the plane, past a crate that may be in one of two places, and two wanderers.
version: 1
model: point_mass_2d
start: [0, 0]
waypoints: [[8, 0], [8, 4], [0, 4], [0, 0]]
obstacles:
  - name: crate
    size: [1, 1]
    position: [4, 0]
    hypotheses:
      - {probability: 0.7}
      - {probability: 0.3, translation: [0, 0.8]}
movers: {count: 2, radius: 0.25, speed: 0.5, lower: [1, 1], upper: [7, 6]}
time_limit: 60
work: 30000  # in place of the 50 ms deadline, so that a seed gives the same flight on any machine
