"""The planner: each tick turns checked inputs into a trajectory. It has no clock and no ROS."""

import dataclasses
import math
import time

import numpy as np
from threadpoolctl import ThreadpoolController

from .. import solvers
from ..core.errors import InputError, reason_of
from ..core.models import Model
from .planning.arrival import ArrivalFormulation
from .planning.formulation import CentredProblem, Formulation, Situation
from .planning.ladder import Choice, Solve, TickBudget, choose_policy
from .planning.rest import RestFormulation
from .planning.timeline import Start, Timeline
from .planning.trajectory import Trajectory, YawProfile
from .route.guidance import PathGuidance, WaypointGuidance
from .settings import Custom, Settings
from .signals import Inputs, Leg, Odometry, Setpoint
from .tick import Tick
from .vehicle.airframe import Airframe
from .vehicle.hovering import TrackingAirframe
from .vehicle.kinds import airframe_for

_FALLBACK_STATES = {"previous": "previous_plan", "least_risk": "evading", "brake": "braking"}
# The tick's state and cause, for each state of the route in which the vehicle holds.
_HOLDING_STATES = {
    "idle": ("hovering", "no path to fly"),
    "cancelled": ("hovering", "the path was cancelled"),
    "paused": ("paused", "on request"),
    "arrived": ("arrived", "at the last waypoint"),
}
_ERROR_MEMORY = 2.0  # s: the time constant with which the margin for tracking error decays
_POOLS = ThreadpoolController()


class Planner:
    """Call `tick` every `period` from one thread. `setpoint`, `configure` and `stop` suit any thread."""

    def __init__(
        self, settings: Settings, custom: Custom | None = None, solve: Solve = solvers.solve
    ) -> None:
        self._custom, self._solve = custom or Custom(), solve
        self._formulation = self._formulate(settings)
        self.reset()

    @property
    def airframe(self) -> Airframe:
        return self._formulation.airframe

    @property
    def settings(self) -> Settings:
        return self.airframe.settings

    @property
    def model(self) -> Model:
        """The model whose units `Odometry.state` and the controls are in."""
        return self.airframe.preset

    @property
    def period(self) -> float:
        return self.airframe.period

    def prepare(self) -> None:
        """Compile or load the solver, so that no tick has to. Raises SolverUnavailable."""
        solvers.prepare(self.settings.solver)

    def configure(self, settings: Settings) -> None:
        self.settings.check_live_change(settings)
        self._formulation = self._formulate(settings)

    def reset(self) -> None:
        self._timeline = Timeline()
        self._guidance = PathGuidance() if self.airframe.tracks_setpoints else WaypointGuidance()
        self._time, self._tracking_error = -math.inf, 0.0
        self._halt: Trajectory | None = None

    def setpoint(self, time: float) -> Setpoint | None:
        halt = self._halt
        return self._timeline.setpoint(time) if halt is None else halt.setpoint(time)

    def stop(self, now: float) -> Setpoint | None:
        """Brake for good, whatever later ticks plan. The result is the point of rest: a last command."""
        flown = self._halt or self._timeline.at(now)
        if flown is None:
            return None
        yaw, yaw_rate = flown.yaw.after(now - flown.start)
        self._halt = halt = dataclasses.replace(
            flown, start=now, state=flown.state_at(now), policy=None, yaw=YawProfile(yaw, yaw_rate, yaw, 0.0)
        )
        return halt.setpoint(now + 1e6)._replace(time=now)

    def tick(self, now: float, inputs: Inputs, delay: float = 0.0, started: float | None = None) -> Tick:
        """Plan once, on inputs that have been through an `InputBuffer`.

        `delay` is how long a tick may take, if that is more than the `latency` setting. The deadline
        counts from `started`, on time.perf_counter's clock.
        """
        formulation = self._formulation  # `configure` may replace it during the tick
        budget = TickBudget(formulation.airframe.settings, self._solve, started or time.perf_counter())
        # On a busy computer, a matrix product that waits for a second core makes the tick late.
        with _POOLS.limit(limits=1, user_api="blas"):
            return self._tick(formulation, now, inputs, delay, budget)

    def _tick(
        self, formulation: Formulation, now: float, inputs: Inputs, delay: float, budget: TickBudget
    ) -> Tick:
        if now < self._time:
            self.reset()
        start, inputs = self._start(formulation, now, delay, inputs)
        self._time = now
        if start is None:
            return Tick(now, "waiting", "; ".join(inputs.faults), progress=self._guidance.progress)
        leg = self._guidance.leg_to_fly(inputs)
        try:
            built = self._build(formulation, start, leg, inputs)
            self._guidance.review(formulation.airframe, start, leg, inputs, built)
            choice = (
                Choice("", "") if built is None else choose_policy(built.problem, formulation, start, budget)
            )
        except Exception as error:
            # The vehicle is in the air: whatever went wrong, it needs a command.
            built, choice = None, Choice("brake", reason_of(error))
        trajectory = self._trajectory(formulation, start, choice, inputs.odometry, leg)
        self._timeline.add(trajectory, now - formulation.airframe.settings.odom_timeout)
        n = formulation.airframe.model.dimension
        return Tick(
            now,
            *_state_and_cause(inputs, choice, self._guidance),
            fallback=choice.fallback,
            control=trajectory.first_control(),
            problem=choice.problem,
            policy=choice.policy,
            audit=choice.audit,
            origin=np.zeros(3) if built is None else np.append(built.origin, trajectory.level[n:]),
            start=start.time,
            plan=choice.plan,
            failed=built.problem if built is not None and choice.fallback else None,
            tick_ms=budget.elapsed_ms,
            progress=self._guidance.progress,
            notes=() if inputs.percept is None else tuple(inputs.percept.notes),
            goal=None if leg is None else np.append(leg.points[1, :n], trajectory.level[n:]),
        )

    def _formulate(self, settings: Settings) -> Formulation:
        airframe = airframe_for(settings, self._custom)
        formulation = (
            RestFormulation(airframe)
            if isinstance(airframe, TrackingAirframe)
            else ArrivalFormulation(airframe, self._custom)
        )
        # Build one problem now, so that parts that do not fit each other are refused before take-off.
        state, n = np.zeros(airframe.model.states), airframe.model.dimension
        formulation.build(
            Situation(Start(0.0, state, state), 0.0, np.zeros((1, n)), np.ones(n), True, Inputs())
        )
        return formulation

    def _start(
        self, formulation: Formulation, now: float, delay: float, inputs: Inputs
    ) -> tuple[Start | None, Inputs]:
        """Where the plan begins. Odometry that does not fit the model becomes a fault of the inputs."""
        if inputs.odometry is None and self._timeline.last is None:
            return None, inputs
        try:
            start = formulation.start(self._timeline, now, delay, inputs.odometry)
        except InputError as error:
            return self._start(formulation, now, delay, inputs._replace(odometry=None, faults=(str(error),)))
        decayed = self._tracking_error * math.exp((self._time - now) / _ERROR_MEMORY)
        self._tracking_error = max(start.error, decayed)
        return start, inputs

    def _build(
        self, formulation: Formulation, start: Start, leg: Leg | None, inputs: Inputs
    ) -> CentredProblem | None:
        airframe = formulation.airframe
        if (course := self._guidance.course(airframe, start, leg)) is None:
            return None
        n = airframe.model.dimension
        box = np.full(n, airframe.settings.waypoint_tolerance) if leg is None else leg.tolerance[:n]
        is_last = leg is not None and leg.final and len(leg.points) == 2
        return formulation.build(Situation(start, self._tracking_error, course, box, is_last, inputs))

    def _trajectory(
        self,
        formulation: Formulation,
        start: Start,
        choice: Choice,
        odometry: Odometry | None,
        leg: Leg | None,
    ) -> Trajectory:
        """The chosen policy, with what no model plans: the yaw, and the height of a planar model."""
        settings, last = formulation.airframe.settings, self._timeline.last
        if last is None:
            assert odometry is not None
            yaw, yaw_rate, level = odometry.yaw, 0.0, odometry.position
        else:
            (yaw, yaw_rate), level = last.yaw.after(start.time - last.start), last.level
        if odometry is not None:
            slack = settings.tracking_tolerance
            level = level.clip(odometry.position - slack, odometry.position + slack)
        heading = None
        if settings.yaw_mode == "travel" and leg is not None and choice.audit is not None:
            heading = formulation.heading(choice.audit)
        return Trajectory(
            airframe=formulation.airframe,
            start=start.time,
            state=start.state,
            policy=choice.policy,
            planned=start.planned if choice.fallback == "previous" else getattr(choice.policy, "steps", 0),
            jump=start.jump,
            yaw=YawProfile(yaw, yaw_rate, yaw if heading is None else heading, settings.max_yaw_rate),
            level=level,
        )


def _state_and_cause(inputs: Inputs, choice: Choice, guidance: WaypointGuidance) -> tuple[str, str]:
    """Where several apply, the one that the operator must act on comes first."""
    leg, progress, blocker = inputs.leg, guidance.progress, guidance.blocker
    if inputs.faults:
        return "stopped", "; ".join(inputs.faults)
    if choice.fallback:
        return _FALLBACK_STATES[choice.fallback], choice.cause
    if leg is None or leg.state not in ("following", "stuck"):
        return _HOLDING_STATES["idle" if leg is None else leg.state]
    waypoint = f"waypoint {leg.index + 1}"
    if blocker is not None and progress.stalled:
        return "blocked", f"{waypoint} is blocked by {blocker}"
    if progress.stuck:
        return "stuck", f"no progress toward {waypoint}: the way is blocked"
    return "flying", f"toward {waypoint}"
