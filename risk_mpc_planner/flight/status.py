"""The state and cause that a tick reports. Where several apply, the one to act on comes first."""

import math

import numpy as np

from .control.authority import Authority
from .planning.ladder import Choice
from .planning.tracking import TrackingMonitor
from .route.guidance import WaypointGuidance
from .settings import Settings
from .signals import PAUSE_REASONS, Inputs

_FALLBACK_STATES = {"previous": "previous_plan", "least_risk": "evading", "brake": "braking"}
# The state and cause, for each state of the route in which the vehicle holds.
_HOLDING_STATES = {
    "idle": ("hovering", "no path to fly"),
    "cancelled": ("hovering", "the path was cancelled"),
    "arrived": ("arrived", "at the last waypoint"),
}
_LATE = 0.5  # s for which minor fallbacks, as on a busy computer, do not change the state
_PUSHED, _RECOVERED = 0.3, 0.6  # m, and the share of the limit under which a push is over


class StatusReport:
    """It remembers enough of earlier ticks that a state does not flicker."""

    def __init__(self) -> None:
        self._planned_at, self._is_pushed = -math.inf, False

    def of(
        self,
        now: float,
        settings: Settings,
        inputs: Inputs,
        choice: Choice,
        guidance: WaypointGuidance,
        authority: Authority,
        monitor: TrackingMonitor,
    ) -> tuple[str, str]:
        leg, progress, blocker = inputs.leg, guidance.progress, guidance.blocker
        limit = max(_PUSHED, settings.tracking_tolerance) * (_RECOVERED if self._is_pushed else 1)
        self._is_pushed = bool(np.linalg.norm(monitor.pushed) > limit)
        self._planned_at = self._planned_at if choice.fallback else now
        if authority.cause and (authority.status is not None or not inputs.faults):
            return "not_in_control", "; ".join([authority.cause, *inputs.faults])
        is_shown = choice.fallback and not (choice.is_minor and now - self._planned_at <= _LATE)
        if is_shown and not (inputs.faults and choice.fallback == "previous"):
            return _FALLBACK_STATES[choice.fallback], "; ".join([choice.cause, *inputs.faults])
        if inputs.faults:
            return "stopped", "; ".join(inputs.faults)
        if self._is_pushed:
            return "pushed_off", f"the vehicle is {np.linalg.norm(monitor.residual):.1f} m off its setpoint"
        if leg is not None and leg.state == "paused":
            return "paused", PAUSE_REASONS[leg.pause]
        if leg is None or leg.state in _HOLDING_STATES:
            return _HOLDING_STATES["idle" if leg is None else leg.state]
        waypoint = f"waypoint {leg.index + 1}"
        if blocker is not None and progress.stalled:
            return "blocked", f"{waypoint} is blocked by {blocker}"
        if progress.stuck:
            reason = "the way is blocked" + (", or the solver is short of time" if choice.is_hurried else "")
            reason = "the way ahead has not been seen to be free" if guidance.is_cut_short else reason
            return "stuck", f"no progress toward {waypoint}: {reason}"
        return "flying", f"toward {waypoint}"
