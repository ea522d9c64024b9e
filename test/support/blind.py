"""A pilot that costs nothing, for tests of the world around it."""

import numpy as np

from risk_mpc_planner.flight.signals import Setpoint
from risk_mpc_planner.flight.tick import Tick


class BlindPilot:
    """Flies straight at its goal, facing it, and keeps every tick's `inputs`."""

    period, done = 0.1, False

    def __init__(self, speed=1.5):
        self.speed, self.inputs, self.goals = speed, {}, []

    def follow(self, points, tolerance=None):
        self.goals.append(np.append(points[-1], 0.0)[:3])

    def observe(self, odometry):
        self.position = odometry.position

    def tick(self, now, inputs):
        self.inputs[round(now, 6)] = inputs
        if inputs.odometry is not None:
            self.observe(inputs.odometry)
        return Tick(now, "flying", "")

    def setpoint(self, time):
        way = self.goals[-1] - self.position
        velocity = self.speed * way / np.linalg.norm(way)
        return Setpoint(time, self.position, velocity, np.zeros(3), np.arctan2(way[1], way[0]))
