"""Simple vehicles under their own controllers: each gives the acceleration that a setpoint leads to."""

from collections import deque

import numpy as np


class Loop:
    """feedforward a* + stiffness (p* - p) + damping (v* - v) + integral of the last two, less drag."""

    def __init__(self, stiffness=6.0, damping=5.0, feedforward=1.0, drag=0.0, integral=0.0, delay=0.0):
        self.stiffness, self.damping, self.feedforward = stiffness, damping, feedforward
        self.drag, self.integral, self.delay = drag, integral, delay
        self._sum, self._sent = np.zeros(3), deque()

    def __call__(self, wanted, position, velocity, seconds):
        self._sent.append(wanted)
        while len(self._sent) > 1 + round(self.delay / seconds):
            self._sent.popleft()
        wanted = self._sent[0]
        feedback = self.stiffness * (wanted.position - position) + self.damping * (wanted.velocity - velocity)
        self._sum = self._sum + self.integral * feedback * seconds
        return self.feedforward * wanted.acceleration + feedback + self._sum - self.drag * velocity


def velocity_loop(lag):
    return Loop(stiffness=0.0, damping=1 / lag, feedforward=0.0)


def without_feedforward():
    return Loop(feedforward=0.0)


def position_only():
    return Loop(feedforward=0.0, drag=5.0, damping=0.0, stiffness=6.0)


def soft_loop():
    return Loop(stiffness=1.7, damping=1.8)


def like_px4():
    """PX4's default gains, with the drag of its built-in simulator."""
    return Loop(stiffness=1.7, damping=1.8, drag=1.0, integral=0.22, delay=0.08)
