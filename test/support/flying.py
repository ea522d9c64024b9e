"""A small closed loop for testing the flight layer alone: a point mass that tracks the setpoints."""

import numpy as np

from risk_mpc_planner.flight.pilot import Pilot
from risk_mpc_planner.flight.settings import Settings
from risk_mpc_planner.flight.signals import Inputs, Odometry
from risk_mpc_planner.perception.detections import Detection, Future, Percept
from risk_mpc_planner.solvers import solve
from risk_mpc_planner.space.bodies import Body

WORK = 30_000
STEP = 0.02


def box(position, size=(1, 1, 1), name="cube", velocity=(0, 0, 0)):
    return Detection(name, (Future.moving(1.0, Body("box", size), np.array(position, float), velocity),))


class Flight:
    """Without a path it hovers. `scene` is a list of detections, or a function of time."""

    def __init__(self, path=None, scene=(), start=(0, 0, 1), velocity=(0, 0, 0), world=None, **settings):
        custom, solver = settings.pop("custom", None), settings.pop("solve", solve)
        self.pilot = Pilot(Settings(**{"model": "point_mass", "work": WORK, **settings}), custom, solver)
        self.position, self.velocity = np.array(start, float), np.array(velocity, float)
        self.scene, self.world, self.wind, self.silent = scene, world, np.zeros(3), set()
        self.time, self.inputs = 0.0, Inputs()
        self.ticks, self.setpoints, self.track = [], [], [self.position]
        if path is not None:
            self.pilot.follow(path)

    @property
    def positions(self):
        return np.array(self.track)

    @property
    def speed(self):
        return float(np.linalg.norm(self.velocity))

    @property
    def last(self):
        return self.ticks[-1]

    @property
    def states(self):
        return {tick.state for tick in self.ticks}

    def commanded(self, key):
        return np.array([getattr(setpoint, key) for setpoint in self.setpoints])

    def gap_to(self, position, size=(1, 1, 1)):
        """The least distance that the vehicle's centre has kept from a box."""
        return Body("box", size).distance(self.positions - position).min()

    def sense(self):
        fresh = {
            "odometry": Odometry(self.time, self.position, self.velocity),
            "percept": Percept(
                self.time, "map", self.scene(self.time) if callable(self.scene) else self.scene
            ),
            "world": self.world,
        }
        self.inputs = self.inputs._replace(**{key: fresh[key] for key in fresh.keys() - self.silent})
        return self.inputs

    def step(self):
        self.ticks.append(self.pilot.tick(self.time, self.sense()))
        self.coast(self.pilot.period)

    def coast(self, seconds):
        """Track the setpoints with no new tick."""
        for _ in range(round(seconds / STEP)):
            wanted = self.pilot.setpoint(self.time)
            push = self.pilot.setpoint(self.time + STEP / 2).acceleration + self.wind
            push = push + 9 * (wanted.position - self.position) + 6 * (wanted.velocity - self.velocity)
            self.position = self.position + STEP * self.velocity + STEP**2 / 2 * push
            self.velocity = self.velocity + STEP * push
            self.time += STEP
            self.setpoints.append(wanted)
            self.track.append(self.position)

    def run(self, seconds, until=lambda flight: False):
        for _ in range(round(seconds / self.pilot.period)):
            self.step()
            if until(self):
                break
        return self

    def arrive(self, within):
        self.run(within, until=lambda flight: flight.pilot.done)
        assert self.pilot.done, f"{self.last.state} at {self.position}: {self.last.cause}"
        return self
