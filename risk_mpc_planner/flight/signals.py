"""What flight takes and gives. Positions are 3-D in the world frame, and times are in seconds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core import checks
from ..core.checks import Array
from ..core.errors import InputError
from ..core.shapes import yaw_of
from ..perception.detections import Percept
from ..perception.scans.scan import Scan
from ..space.bodies import spatial
from ..space.frames import Transform
from ..space.world import World

ROUTE_STATES = ("idle", "following", "paused", "cancelled", "arrived", "stuck")
# Why a route is paused.
PAUSE_REASONS = {
    "request": "on request",
    "takeover": "after a pilot's takeover; call resume",
    "failsafe": "after a failsafe; call resume",
    "lost": "after the link to the autopilot was lost; call resume",
    "landing": "after a landing; call resume",
    "restart": "after a restart in flight; call resume",
}
# What an autopilot may report, and what each means.
AUTOPILOT_STATES = {
    "offboard": "the vehicle is in the air and follows the planner's setpoints",
    "landed": "the vehicle is on the ground",
    "taking_off": "the autopilot is taking off",
    "disarmed": "the vehicle is disarmed",
    "manual": "a pilot or another flight mode has the vehicle",
    "failsafe": "the autopilot is in a failsafe",
    "lost": "the link to the autopilot is lost",
}


class Odometry(NamedTuple):
    """`rotation` takes body axes to the world's. `state` is the model's own, where that is known."""

    stamp: float
    position: Array
    velocity: Array
    rotation: Array | None = None
    body_rates: Array | None = None
    state: Array | None = None

    @classmethod
    def from_body_twist(
        cls, stamp: float, position: Array, rotation: Array, linear: Array, angular: Array
    ) -> "Odometry":
        return cls(
            stamp, np.asarray(position, float), rotation @ linear, rotation, np.asarray(angular, float)
        )

    @property
    def yaw(self) -> float:
        return 0.0 if self.rotation is None else yaw_of(self.rotation)

    def transformed(self, transform: Transform) -> "Odometry":
        turn = transform.rotation
        rotation = turn if self.rotation is None else turn @ self.rotation
        return Odometry(
            self.stamp, transform.apply(self.position), turn @ self.velocity, rotation, self.body_rates
        )

    def checked(self) -> "Odometry":
        """With float arrays. Raises InputError for NaN or a wrong shape."""
        shapes = {
            "position": (3,),
            "velocity": (3,),
            "rotation": (3, 3),
            "body_rates": (3,),
            "state": (None,),
        }
        arrays = {
            key: checks.array(f"odometry {key}", getattr(self, key), shape)
            for key, shape in shapes.items()
            if getattr(self, key) is not None
        }
        return Odometry(checks.number("odometry stamp", self.stamp), **arrays)


class AutopilotStatus(NamedTuple):
    """Who is flying. `state` is one of AUTOPILOT_STATES, and `detail` is for people, such as the mode's name.

    `landed` is armed and on the ground, in the mode that takes setpoints. Any other mode is `manual`.
    """

    stamp: float
    state: str
    detail: str = ""

    @property
    def meaning(self) -> str:
        return AUTOPILOT_STATES[self.state] + (f" ({self.detail})" if self.detail else "")

    def checked(self) -> "AutopilotStatus":
        state = checks.choice("state", self.state, AUTOPILOT_STATES)
        return AutopilotStatus(checks.number("stamp", self.stamp), state, str(self.detail)[:200])


class Setpoint(NamedTuple):
    """`control` is in the model's units. `wrench` is total thrust and body torques, for the quadcopter."""

    time: float
    position: Array
    velocity: Array
    acceleration: Array
    yaw: float = 0.0
    yaw_rate: float = 0.0
    control: Array = np.zeros(0)
    wrench: Array | None = None


class Leg(NamedTuple):
    """The stretch of a route that lies ahead: the route's heartbeat to the planner.

    `points[0]` is where the stretch began, and `points[1]` is waypoint `index`, whose box has the half
    sides `tolerance`. The vehicle must pass through the boxes of the `required` points; the others only
    guide it. `final` says that the last point ends the route. `route` is 0 until there has been a path.
    `pause` is one of PAUSE_REASONS, and `take_off` says that the user has asked to leave the ground.
    """

    stamp: float
    route: int = 0
    index: int = 0  # type: ignore[assignment]
    points: Array = np.zeros((0, 3))
    required: np.ndarray = np.zeros(0, dtype=bool)
    final: bool = True
    state: str = "idle"
    tolerance: Array = np.full(3, 0.5)
    pause: str = "request"
    take_off: bool = False

    def transformed(self, transform: Transform) -> "Leg":
        return self._replace(points=transform.apply(self.points))

    def rows(self) -> Array:
        """Everything but the stamp as rows of three numbers, which fit the positions of a path message."""
        header = [
            [self.route, self.index, ROUTE_STATES.index(self.state)],
            [self.final, list(PAUSE_REASONS).index(self.pause), self.take_off],
            self.tolerance,
        ]
        flagged = np.hstack([self.points, spatial(self.required[:, None])])
        return np.vstack([np.array(header, dtype=float), flagged.reshape(-1, 3)])

    @classmethod
    def from_rows(cls, stamp: float, rows: Array) -> "Leg":
        table = checks.array("leg", rows, (None, 3))
        if len(table) < 3 or len(table) == 5 or len(table) % 2 == 0 or table[2].min() <= 0:
            raise InputError("leg", "is not what the waypoint manager sends")
        state = ROUTE_STATES[checks.whole("leg state", table[0, 2], 0, len(ROUTE_STATES) - 1)]
        route, index = int(table[0, 0]), int(table[0, 1])
        pause = list(PAUSE_REASONS)[checks.whole("leg pause", table[1, 1], 0, len(PAUSE_REASONS) - 1)]
        final, take_off = bool(table[1, 0]), bool(table[1, 2])
        return cls(
            stamp, route, index, table[3::2], table[4::2, 0] > 0, final, state, table[2], pause, take_off
        )


class Progress(NamedTuple):
    """The planner's report to the route on waypoint `index`. It also lets a restarted route resume.

    `blocked`: an obstacle sits on the waypoint. `stalled` and `stuck`: no progress for a moment, and for
    long. `state` is the route's own last state, as an index into ROUTE_STATES.
    """

    route: int = 0
    index: int = 0  # type: ignore[assignment]
    blocked: bool = False
    stalled: bool = False
    stuck: bool = False
    state: int = 0


class Inputs(NamedTuple):
    """The latest odometry and scene, in one world frame. Any of the `faults` stops the vehicle.

    `scans` has the latest scan of each sensor. It is a whole source of obstacles, with or without `percept`.
    """

    odometry: Odometry | None = None
    percept: Percept | None = None
    world: World | None = None
    leg: Leg | None = None
    faults: tuple[str, ...] = ()
    autopilot: AutopilotStatus | None = None
    scans: Sequence[Scan] = ()
