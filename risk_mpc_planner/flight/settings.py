"""Every setting of flight. ROS parameters, scenario keys and the docs' tables are made from these."""

from dataclasses import dataclass

import numpy as np

from ..core import checks, limits
from ..core.checks import Array
from ..core.declared import Declared, setting
from ..core.errors import InputError
from ..core.models import MODELS, QUADCOPTER_INERTIA, QUADCOPTER_MASS, Model
from ..core.noise import Noise
from ..core.polytopes import Polytope
from ..core.problem import Risk
from ..core.risk import MEASURES
from ..perception.settings import PredictionSettings
from ..solvers import SOLVERS
from ..space.fence import Fence, fence_from
from ..space.occupancy import MAP_KINDS

UNBOUNDED = 1e6


@dataclass(frozen=True)
class Settings(PredictionSettings):
    """How to fly. Build one with keywords or `from_mapping`, and vary it with `changed`."""

    model: str = setting("quadcopter", "The vehicle's linear model.", choices=MODELS, live=False)
    mode: str = setting(
        "safe",
        "`safe` always plans to a state of rest. `paper` is the paper's plain problem and Algorithm 1.",
        choices=("safe", "paper"),
        live=False,
    )
    dt: float = setting(
        0.0,
        "The model's step; 0 chooses it. Safe mode takes a multiple if the horizon could not hold a stop.",
        "s",
        low=0,
        high=100,
        live=False,
    )
    horizon: int = setting(
        0, "Steps in a plan; 0 chooses them from the limits.", low=0, high=limits.HORIZON, live=False
    )
    rate: float = setting(
        10.0,
        "Plans a second in safe mode, raised to 1 / dt if that is more.",
        "Hz",
        low=0.5,
        high=1000,
        live=False,
    )
    mass: float = setting(QUADCOPTER_MASS, "The quadcopter's mass.", "kg", low=1e-4, high=1e5, live=False)
    inertia: tuple[float, ...] = setting(
        QUADCOPTER_INERTIA, "The quadcopter's three moments of inertia.", "kg m^2", low=1e-9, live=False
    )

    measure: str = setting("cvar", "The risk measure.", choices=MEASURES)
    alpha: float = setting(
        0.9,
        "Confidence level of the risk measure: 0 is the mean, and near 1 is the worst case.",
        low=0,
        high=1,
    )
    obstacle_tolerance: float = setting(
        0.04, "Epsilon: the risk of penetration allowed for each obstacle and step.", "m", low=0, high=100
    )
    split_confidence: bool = setting(
        True, "In paper mode, share 1 - alpha among all obstacles. Safe mode gives each its own."
    )
    robot_radius: float = setting(0.25, "The vehicle's radius.", "m", low=0, high=1000)
    clearance: float = setting(0.1, "Room kept around every obstacle, in safe mode.", "m", low=0, high=100)
    clearance_growth: float = setting(
        0.2,
        "More room for each second of look-ahead, around obstacles that move. A forecast's own spread "
        "counts toward it.",
        "m/s",
        low=0,
        high=100,
    )
    gust: float = setting(
        0.2,
        "The disturbance on each axis, unless `noise_values` is set. Capped at 8 % of `max_acceleration`, "
        "10 % of the lowest speed limit and 2 % of `max_jerk`.",
        "m/s^2",
        low=0,
        high=100,
    )
    noise_values: tuple[float, ...] = setting(
        (), "The disturbance's values, one vector after another.", "m/s^2"
    )
    noise_probabilities: tuple[float, ...] = setting(
        (), "The probability of each vector of `noise_values`; equal if empty.", low=0, high=1
    )
    feedback: bool = setting(True, "Optimise the gains K. Off is the open-loop policy.")

    max_speed: float = setting(2.5, "The speed limit, as `limits` says.", "m/s", low=0.01, high=100)
    max_acceleration: float = setting(
        4.0, "The acceleration limit, as `limits` says.", "m/s^2", low=0.01, high=100
    )
    max_jerk: float = setting(
        20.0, "The jerk limit, on each axis, in safe mode.", "m/s^3", low=0.05, high=10_000
    )
    max_tilt: float = setting(
        0.6, "The limit on roll and pitch; it also caps horizontal acceleration.", "rad", low=0.005, high=1.2
    )
    min_altitude: float = setting(-UNBOUNDED, "The lowest z of the vehicle's centre.", "m")
    max_altitude: float = setting(UNBOUNDED, "The highest z of the vehicle's centre.", "m")
    yaw_mode: str = setting("travel", "Face the way of travel, or hold the yaw.", choices=("travel", "hold"))
    max_yaw_rate: float = setting(1.0, "How fast the yaw setpoint turns.", "rad/s", low=0.001, high=100)

    solver: str = setting("builtin", "The solver of each tick's problem.", choices=SOLVERS, live=False)
    deadline_ms: float = setting(
        50.0,
        "The time limit of a whole tick: building, solving and the audit. 0 is none. "
        "It stretches up to 4 times while other programs take most of the core.",
        "ms",
        low=0,
        high=3.6e6,
    )
    work: int = setting(
        0, "Above 0, a repeatable budget for a tick that replaces the deadline. 30000 is about 50 ms.", low=0
    )
    gap: float = setting(0.01, "Stop searching this close to the best possible cost.", low=0, high=1)

    latency: float = setting(
        0.05, "The time from the start of a tick until its plan takes over, in safe mode.", "s", low=0, high=2
    )
    tracking_tolerance: float = setting(
        0.2,
        "A plan starts from the last setpoint while the vehicle is this close to it. "
        "Use 0 if the vehicle applies `eta_0` or the wrench itself.",
        "m",
        low=0,
        high=100,
    )
    waypoint_tolerance: float = setting(0.5, "Half the side of a waypoint's box.", "m", low=0.001, high=1000)
    stuck_time: float = setting(5.0, "Report being stuck after this long without progress.", "s", low=0.1)
    odom_timeout: float = setting(0.5, "Stop when odometry is older than this.", "s", low=0.001)
    obstacle_timeout: float = setting(
        1.0, "Stop when the obstacles are older than this. 0 flies without an obstacle source.", "s", low=0
    )
    route_timeout: float = setting(1.0, "Stop when the waypoint manager is silent this long.", "s", low=0.001)
    autopilot_timeout: float = setting(
        3.0, "Stop when an autopilot that has reported its status is silent this long.", "s", low=0.001
    )
    drag_feedforward: bool = setting(
        True, "Add the estimated drag to the setpoint's acceleration, for a vehicle that uses it."
    )
    limits: str = setting(
        "axis",
        "Whether `max_speed` and `max_acceleration` bound each axis, or the length of the vector.",
        choices=("axis", "norm"),
    )
    max_climb_speed: float = setting(
        0.0, "A tighter limit on the speed upward; 0 leaves it to `max_speed`.", "m/s", low=0, high=100
    )
    max_descent_speed: float = setting(
        0.0, "A tighter limit on the speed downward; 0 leaves it to `max_speed`.", "m/s", low=0, high=100
    )
    geofence: tuple[float, ...] = setting(
        (), "A polygon that the whole vehicle stays in: x and y of each corner, in the flight's frame.", "m"
    )
    geofence_zones: tuple[float, ...] = setting(
        (),
        "More polygons and circles to stay in or out of, as [fence items](files.md#geofences). "
        "A mission's fence is added here.",
    )
    risk_price: float = setting(
        1400.0,
        "What a metre of risk costs in the next step, in safe mode. A metre behind the reference costs 5.",
        low=0.001,
        high=1e6,
    )
    risk_fade: float = setting(
        0.3,
        "The look-ahead in which that price falls by a factor of e, down to 4 % of it. "
        "Raise it for a vehicle that is slower than its obstacles.",
        "s",
        low=0.01,
        high=100,
    )

    unseen_speed: float = setting(
        0.5,
        "On scans, the speed into space that no turn would bring into view, such as straight up. "
        "0 forbids that.",
        "m/s",
        low=0,
        high=100,
    )

    def __post_init__(self) -> None:
        checks.confidence("alpha", self.alpha)
        if checks.array("geofence", self.geofence).shape[1:] not in ((), (2,)):
            raise InputError("geofence", "takes only x and y: heights are min_altitude and max_altitude")
        super().__post_init__()
        checks.array("inertia", self.inertia, (3,))
        if self.min_altitude >= self.max_altitude:
            raise InputError("min_altitude", f"must be below max_altitude, {self.max_altitude:g}")
        if 0 < self.dt < 1e-3:
            raise InputError("dt", f"must be at least 0.001, not {self.dt:g}")
        if self.noise_values or self.noise_probabilities:
            self.noise({"planar": 1, "point_mass_2d": 2}.get(self.model, 3))
        for key in ("max_climb_speed", "max_descent_speed"):
            if 0 < getattr(self, key) < 0.01:
                raise InputError(key, f"must be 0 or at least 0.01, not {getattr(self, key):g}")
        fence_from(self.geofence, self.geofence_zones)
        if self.geofence and np.ptp(np.reshape(self.geofence, (-1, 2)), axis=0).min() < 2 * self.robot_radius:
            raise InputError("geofence", "is narrower than the vehicle: give its corners in metres")

    @property
    def fence(self) -> Fence | None:
        return fence_from(self.geofence, self.geofence_zones)

    def fenced(self, zones: tuple[float, ...]) -> "Settings":
        """With these items added to `geofence_zones`, unless it ends in them: one file may be named twice."""
        known = self.geofence_zones
        return (
            self if not zones or known[-len(zones) :] == zones else self.changed(geofence_zones=known + zones)
        )

    @property
    def vertical_speeds(self) -> tuple[float, float]:
        """The limits that hold upward and downward."""
        up, down = (
            min(each or np.inf, self.max_speed) for each in (self.max_climb_speed, self.max_descent_speed)
        )
        return up, down

    def noise(self, components: int) -> Noise:
        """The disturbance of a model with this many components."""
        if not self.noise_values and not self.noise_probabilities:
            # Two levels only: each level multiplies the outcomes that the solver must branch on.
            speed = min(self.vertical_speeds) if components == 3 else self.max_speed
            size = min(self.gust, 0.08 * self.max_acceleration, 0.1 * speed, 0.02 * self.max_jerk)
            axes = size * np.eye(components)
            chances = np.append(0.5, np.full(2 * components, 0.25 / components))
            return Noise(np.vstack([np.zeros(components), axes, -axes]), chances)
        count, extra = divmod(len(self.noise_values), components)
        if extra or not count:
            raise InputError("noise_values", f"must hold vectors of {components} numbers for this model")
        limits.at_most("noise_values", count, limits.NOISE_VALUES, "vectors")
        given = self.noise_probabilities or np.full(count, 1 / count)
        values = np.reshape(self.noise_values, (count, components))
        return Noise(values, checks.distribution("noise_probabilities", given, count))


@dataclass(frozen=True)
class InputSettings(Declared):
    """How messages are read, by the nodes and by replay."""

    frame: str = setting("", "The frame to fly in. Empty is the odometry's.", live=False)
    twist_in_child_frame: bool = setting(
        True, "Odometry's twist is in its child frame. Off takes it in the header's frame.", live=False
    )
    keep_altitude: bool = setting(
        True,
        "A path whose every z is 0, as RViz and Nav2 send, is flown at the vehicle's height.",
        live=False,
    )
    unknown_is_free: bool = setting(False, "A map's unknown cells may be flown through.", live=False)
    invert_pitch: bool = setting(
        False, "Odometry's pitch has the wrong sign, as from Crazyswarm2's cflib back end.", live=False
    )
    rates_in_degrees: bool = setting(False, "Odometry's angular velocity is in degrees a second.", live=False)
    depth_range: float = setting(
        5.0, "How far a depth image's +inf shows free space, at least.", "m", low=0.1, high=1000, live=False
    )
    map_kind: str = setting(
        "auto",
        "A map's walls are its cells of 65 or more (occupancy), or only those of 100 (costmap).",
        choices=MAP_KINDS,
        live=False,
    )


@dataclass(frozen=True, eq=False)
class Custom:
    """The parts of a problem that flat settings cannot hold. Each one given replaces the default.

    Of `risk`, the measure, the split and epsilon are ignored: those are settings. `goal` replaces the
    box of the last waypoint. It, `swept`, `effort` and `arrival_limits`, which plans must also meet when
    they reach a waypoint's box, apply only where the paper's problem is flown.
    """

    model: Model | None = None
    noise: Noise | None = None
    state_limits: Polytope | None = None
    input_limits: Polytope | None = None
    input_weights: Array | None = None
    risk: Risk | None = None
    swept: bool | None = None
    goal: Polytope | None = None
    effort: str | None = None
    arrival_limits: Polytope | None = None
