"""Range sensors by ray casting, kept apart from the simulator's so that one mistake cannot hide another."""

import numpy as np
from scipy.spatial.transform import Rotation
from support.flying import WORK, Flight

import risk_mpc_planner as rm

OPTICAL = np.array([[0, 0, 1], [-1, 0, 0], [0, -1, 0]], float)  # z ahead, x right, y down


def turned(yaw=0.0, pitch=0.0, roll=0.0):
    return Rotation.from_euler("ZYX", [yaw, pitch, roll]).as_matrix()


class RayBox:
    def __init__(self, centre, size, yaw=0.0):
        self.centre, self.half, self.turn = np.array(centre, float), np.array(size) / 2, turned(yaw)

    def hit(self, origin, rays):
        start, inverse = (origin - self.centre) @ self.turn, 1 / (self.turn.T @ rays.T + 1e-12)
        middle, half = -start[:, None] * inverse, self.half[:, None] * np.abs(inverse)
        enter, leave = (middle - half).max(axis=0), (middle + half).min(axis=0)
        return np.where((enter <= leave) & (enter > 0), enter, np.inf)

    def gap(self, points):
        return np.linalg.norm(np.maximum(np.abs((points - self.centre) @ self.turn) - self.half, 0), axis=1)


class RayRod:
    """A cylinder with open ends."""

    def __init__(self, start, end, width):
        self.start, self.radius = np.array(start, float), width / 2
        self.length = np.linalg.norm(end - self.start)
        self.axis = (end - self.start) / self.length

    def hit(self, origin, rays):
        offset, along = origin - self.start, rays @ self.axis
        across = offset - (offset @ self.axis) * self.axis
        a, b = 1 - along**2 + 1e-12, rays @ across
        square = b**2 - a * (across @ across - self.radius**2)
        reach = (-b - np.sqrt(np.abs(square))) / a
        at = offset @ self.axis + reach * along
        return np.where((square >= 0) & (reach > 0) & (at >= 0) & (at <= self.length), reach, np.inf)

    def gap(self, points):
        at = np.clip((points - self.start) @ self.axis, 0, self.length)
        return np.linalg.norm(points - self.start - at[:, None] * self.axis, axis=1) - self.radius


class RayGround:
    """Through the origin, rising by `slope` in x and y."""

    def __init__(self, slope=(0, 0)):
        self.normal = np.array([-slope[0], -slope[1], 1]) / np.hypot(1, np.hypot(*slope))

    def hit(self, origin, rays):
        reach = -(origin @ self.normal) / (rays @ self.normal + 1e-12)
        return np.where(reach > 0, reach, np.inf)

    def gap(self, points):
        return points @ self.normal


GROUND = RayGround()


def wall(start, end, low=0.0, high=4.0, thickness=0.1):
    x, y = np.subtract(end, start)
    centre = (*np.add(start, end) / 2, (low + high) / 2)
    return RayBox(centre, (np.hypot(x, y), thickness, high - low), np.arctan2(y, x))


def post(place, width=0.5, high=1.8):
    """A person, unless it is given another size."""
    return RayRod((*place[:2], 0), np.array([*place[:2], high]), width)


def room(half=5.0):
    corners = half * np.array([(1, 1), (-1, 1), (-1, -1), (1, -1), (1, 1)])
    return [GROUND, *(wall(corners[index], corners[index + 1]) for index in range(4))]


class RangeSensor:
    """A `laser` of 720 beams, a `lidar` of 16 lines over 30°, or a `camera` of 87° by 58°."""

    def __init__(self, kind, reach=None, name="", columns=160, seed=0):
        self.kind, self.name, self.rng = kind, name, np.random.default_rng(seed)
        self.reach = reach or {"laser": 8.0, "lidar": 30.0, "camera": 8.0}[kind]
        self.mount = OPTICAL if kind == "camera" else np.eye(3)
        if kind == "camera":
            x, y = np.meshgrid(np.linspace(-0.95, 0.95, columns), np.linspace(-0.55, 0.55, columns * 3 // 5))
            rays = np.column_stack([x.ravel(), y.ravel(), np.ones(x.size)])
        else:
            lines = np.radians(np.linspace(-15, 15, 16)) if kind == "lidar" else [0.0]
            around, up = (each.ravel() for each in np.meshgrid(np.radians(np.arange(-180, 180, 0.5)), lines))
            rays = np.column_stack([np.cos(around), np.sin(around), np.tan(up)])
        self.rays = rays / np.linalg.norm(rays, axis=1, keepdims=True)

    def ranges(self, things, position, attitude):
        rays = self.rays @ (attitude @ self.mount).T
        exact = np.min([np.full(len(rays), np.inf), *(each.hit(position, rays) for each in things)], axis=0)
        noise = 0.002 * np.minimum(exact, self.reach) ** 2 if self.kind == "camera" else 0.02
        measured = exact + noise * self.rng.standard_normal(len(rays))
        return np.where(measured < self.reach, measured, np.inf)

    def scan(self, stamp, things, position, attitude):
        return self.packed(stamp, self.ranges(things, position, attitude), position, attitude)

    def packed(self, stamp, ranges, position, attitude):
        if self.kind == "laser":
            sweep = (-np.pi, np.radians(0.5), ranges, self.reach)
            return rm.Scan.planar(stamp, position, attitude, *sweep, sensor=self.name)
        points = self.rays * np.where(np.isfinite(ranges), ranges, np.nan)[:, None]
        return rm.Scan(stamp, position, attitude @ self.mount, points, sensor=self.name)


def at(value, time):
    return value(time) if callable(value) else value


class Survey:
    """A pilot that is carried about and shown a scan every 0.1 s. It does not plan."""

    def __init__(self, sensor, **settings):
        self.sensor = RangeSensor(sensor) if isinstance(sensor, str) else sensor
        self.pilot = rm.Pilot(rm.Settings(**{"model": "point_mass", "work": WORK, **settings}))
        self.time, self.sights = 0.0, []
        self.pilot.inputs.on_sight = self.sights.append

    def run(self, seconds, things, place=(0, 0, 1), yaw=0.0, pitch=0.0, drift=(0, 0, 0, 0), spoil=None):
        """The scene and the pose may be functions of time. `drift` is the odometry's, a second, in x, y, z
        and yaw. `spoil` changes the ranges.
        """
        for _ in range(round(10 * seconds)):
            time = self.time
            position = np.array(at(place, time), float)
            velocity = (at(place, time + 0.01) - position) / 0.01
            attitude = turned(at(yaw, time), at(pitch, time))
            ranges = self.sensor.ranges(at(things, time), position, attitude)
            error = turned(drift[3] * time)
            position, attitude = error @ position + time * np.array(drift[:3]), error @ attitude
            scan = self.sensor.packed(time, spoil(ranges) if spoil else ranges, position, attitude)
            self.show([scan], position, velocity, attitude)
        return self

    def show(self, scans, position=(0, 0, 1), velocity=(0, 0, 0), attitude=None):
        odometry = rm.Odometry(self.time, np.array(position, float), np.array(velocity, float), attitude)
        self.pilot.inputs.take(rm.Inputs(odometry, None, scans=scans), self.time)
        self.faults = self.pilot.inputs.current(self.time).faults
        self.time = round(self.time + 0.1, 6)

    @property
    def world(self):
        return self.pilot.inputs.latest().world

    @property
    def points(self):
        return self.world.scanned.points

    def gap(self, *point):
        return float(self.world.distance([point], 100.0)[0])

    def strays(self, things, beyond=0.4):
        """The map's points that are on none of these things. A camera's noise reaches 0.13 m rms."""
        return self.points[np.min([each.gap(self.points) for each in things], axis=0) > beyond]


class ScanFlight(Flight):
    """A closed loop among `things`, with scans as its only obstacles. `spoil` changes the list of scans."""

    def __init__(self, sensors, things, goal=None, yaw=0.0, **settings):
        super().__init__(None if goal is None else [goal], **settings)
        self.sensors = [RangeSensor(sensors)] if isinstance(sensors, str) else sensors
        self.things, self.yaw, self.silent, self.turns = things, yaw, {"percept"}, True
        self.spoil = lambda scans: scans

    def sense(self):
        self.yaw = self.yaw if self.turns else 0.0
        things, attitude = at(self.things, self.time), turned(self.yaw)
        scans = [each.scan(self.time, things, self.position, attitude) for each in self.sensors]
        return super().sense()._replace(scans=self.spoil(scans))

    @property
    def room(self):
        """The least distance that the vehicle's skin has kept from the things."""
        return min(each.gap(self.positions).min() for each in at(self.things, self.time)) - 0.25
