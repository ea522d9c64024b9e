"""What one tick of the planner did, and why."""

from dataclasses import dataclass, field

import numpy as np

from ..core.checks import Array
from ..core.plan import Audit, Plan, Policy
from ..core.problem import Problem
from ..perception.calibration import Coverage
from ..space.bodies import spatial
from .planning.tracking import Tracking
from .signals import Progress

OK, WARN, ERROR = 0, 1, 2

# Each state's diagnostic level and meaning.
STATES = {
    "waiting": (WARN, "There has been no usable odometry, so there is no setpoint."),
    "not_in_control": (WARN, "The vehicle is on the ground, or others fly it. The setpoint is its own pose."),
    "hovering": (OK, "There is no path, or it was cancelled."),
    "flying": (OK, "It follows the path on a new plan."),
    "arrived": (OK, "The last waypoint is done."),
    "paused": (OK, "It holds until it is resumed."),
    "pushed_off": (WARN, "The vehicle stays far from its setpoint, as in a strong wind."),
    "blocked": (WARN, "An obstacle sits on the waypoint, and the vehicle waits nearby."),
    "stuck": (WARN, "There has been no progress for `stuck_time`. Replan the path."),
    "stopped": (ERROR, "An input is silent or unusable, and the vehicle holds safely. It resumes by itself."),
    "previous_plan": (WARN, "There is no new plan, and the last one still holds."),
    "evading": (WARN, "No plan is within the risk tolerance. It flies the least risky one."),
    "braking": (ERROR, "There is no plan at all. It brakes and holds."),
}


@dataclass(frozen=True, eq=False)
class Tick:
    """`policy` is what flies from time `start`, and `audit` measures it against `problem`.

    The problem's coordinates are centred on `origin`. `plan` is the solver's answer to the tick's first
    problem, which is kept as `failed` if that gave no policy. `control` is eta_0.

    The audit of an evasion has `passed` if it keeps the bounds that are left, and its `violation` and `worst`
    state the bound that it gave up. The brake has no policy, and `braking` is the audit of its path.
    `coverage` says how often tracks have left the region of probability alpha that was predicted for them.
    """

    time: float
    state: str
    cause: str
    fallback: str = ""
    control: Array | None = None
    problem: Problem | None = None
    policy: Policy | None = None
    audit: Audit | None = None
    origin: Array = field(default_factory=lambda: np.zeros(3))
    start: float = 0.0
    plan: Plan | None = None
    failed: Problem | None = None
    tick_ms: float = 0.0
    progress: Progress = field(default_factory=Progress)
    notes: tuple[str, ...] = ()
    goal: Array | None = None
    tracking: Tracking = field(default_factory=Tracking)
    braking: Audit | None = None
    faults: tuple[str, ...] = ()
    coverage: Coverage | None = None

    @property
    def level(self) -> int:
        return ERROR if self.faults and self.state == "evading" else STATES[self.state][0]

    @property
    def path(self) -> Array:
        """[T + 1, 3]: the nominal positions, in the world. Empty without a policy, as are the next two."""
        if self.problem is None or self.audit is None:
            return np.zeros((0, 3))
        return spatial(self.audit.states @ self.problem.model.C.T) + self.origin

    @property
    def tube(self) -> Array:
        """[T + 1, 3]: how far disturbances and tracking error can move each of them, on each axis."""
        if self.problem is None or self.audit is None:
            return np.zeros((0, 3))
        return spatial(
            self.audit.tube(self.problem.model.C, self.problem.noise.bounds) + self.tracking.margin
        )

    @property
    def times(self) -> Array:
        if self.problem is None or self.audit is None:
            return np.zeros(0)
        return self.start + self.problem.model.dt * np.arange(len(self.audit.states))

    @property
    def risks(self) -> dict[str, float]:
        """Each near obstacle's largest risk: over its bounded steps, or in a fallback over all steps."""
        risks: dict[str, float] = {}
        if self.problem is not None and (report := self.audit or self.braking) is not None:
            for index, obstacle in enumerate(self.problem.obstacles):
                spent, name = report.obstacle_risk[index], obstacle.name or str(index)
                if obstacle.bounded_steps is not None and not self.fallback:
                    spent = spent[: max(obstacle.bounded_steps, 1)]
                risks[name] = max(risks.get(name, 0.0), float(spent.max()))
        return risks
