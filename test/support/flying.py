"""A small closed loop for testing the flight layer alone: a point mass that tracks the setpoints."""

import numpy as np
from support.vehicles import Loop

from risk_mpc_planner.core.shapes import rotation
from risk_mpc_planner.flight.pilot import Pilot
from risk_mpc_planner.flight.settings import Settings
from risk_mpc_planner.flight.signals import AutopilotStatus, Inputs, Odometry
from risk_mpc_planner.perception.detections import Detection, Future, Percept
from risk_mpc_planner.solvers import solve
from risk_mpc_planner.space.bodies import Body

WORK = 30_000
STEP = 0.02


def box(position, size=(1, 1, 1), name="cube", velocity=(0, 0, 0)):
    return Detection(name, (Future.moving(1.0, Body("box", size), np.array(position, float), velocity),))


class Flight:
    """Without a path it hovers. `scene` is a list of detections, or a function of time.

    `vehicle` is its controller, and `autopilot` the state that it reports, if any. `sensing` is the
    deviation of the noise in the position and the velocity.
    """

    def __init__(self, path=None, scene=(), start=(0, 0, 1), velocity=(0, 0, 0), world=None, **settings):
        custom, solver = settings.pop("custom", None), settings.pop("solve", solve)
        self.vehicle, self.sensing = settings.pop("vehicle", Loop(9, 6)), settings.pop("sensing", 0.0)
        self.autopilot, self.yaw, self.rng = settings.pop("autopilot", None), 0.0, np.random.default_rng(0)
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
        position, velocity = np.array([self.position, self.velocity]) + self.rng.normal(
            0, self.sensing, (2, 3)
        )
        fresh = {
            "odometry": Odometry(self.time, position, velocity, rotation(3, self.yaw)),
            "autopilot": self.autopilot and AutopilotStatus(self.time, self.autopilot),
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
            held = wanted._replace(acceleration=self.pilot.setpoint(self.time + STEP / 2).acceleration)
            push = self.vehicle(held, self.position, self.velocity, STEP) + self.wind
            self.yaw = wanted.yaw
            self.position = self.position + STEP * self.velocity + STEP**2 / 2 * push
            self.velocity = self.velocity + STEP * push
            self.time += STEP
            self.setpoints.append(wanted)
            self.track.append(self.position)

    def carry(self, by, seconds, turn=0.0, smooth=True):
        """Something else moves and turns the vehicle, which ignores the setpoints meanwhile."""
        start, yaw, count = self.position, self.yaw, round(seconds / self.pilot.period)
        for share in np.arange(1, count + 1) / count:
            self.ticks.append(self.pilot.tick(self.time, self.sense()))
            self.time += self.pilot.period
            done, rate = share, float(share < 1)
            if smooth:
                done, rate = (1 - np.cos(np.pi * share)) / 2, np.pi / 2 * np.sin(np.pi * share)
            self.position, self.velocity = start + done * np.array(by), rate * np.array(by) / seconds
            self.yaw = yaw + done * turn
        return self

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
