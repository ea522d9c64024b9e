"""The planner: each tick turns the latest inputs into a trajectory. It has no clock and no ROS."""

import dataclasses
import math

import numpy as np
from threadpoolctl import ThreadpoolController

from .. import solvers
from ..core.errors import InputError
from ..core.models import Model
from .planning.formulation import Arrival, Form, Posed, Rest, Situation
from .planning.ladder import Choice, Solve, TickBudget, climb_down
from .planning.timeline import Start, Timeline
from .planning.trajectory import Trajectory
from .planning.turn import YawProfile
from .route.guidance import Guidance
from .settings import Custom, Settings
from .signals import Inputs, Leg, Odometry, Setpoint
from .tick import Tick
from .vehicle.airframe import Airframe
from .watch import screened

_FALLBACK_STATES = {"previous": "previous_plan", "least_risk": "evading", "brake": "braking"}
_AT_EASE = {
    "idle": ("hovering", "no path to fly"),
    "cancelled": ("hovering", "the path was cancelled"),
    "paused": ("paused", "on request"),
    "arrived": ("arrived", "at the last waypoint"),
}
_ERROR_MEMORY = 2.0  # s: the margin for tracking error shrinks this slowly, so that it does not flutter
_LONGEST_DELAY = 1.0  # s: a tick that took longer was suspended, which says nothing of the next
_FACING = 0.3  # m that a plan must travel for the yaw to follow it
_POOLS = ThreadpoolController()


class Planner:
    """Call `tick` every `period` from one thread. `setpoint`, `configure` and `stop` suit any thread."""

    def __init__(
        self, settings: Settings, custom: Custom | None = None, solve: Solve = solvers.solve
    ) -> None:
        self._custom, self._solve = custom or Custom(), solve
        self._setup = self._set_up(settings)
        self.reset()

    @property
    def settings(self) -> Settings:
        return self._setup[0].settings

    @property
    def model(self) -> Model:
        """The model whose units `Odometry.state` and the controls are in."""
        return self._setup[0].preset

    @property
    def period(self) -> float:
        return self._setup[0].period

    @property
    def tracked(self) -> bool:
        """Whether the vehicle should track the setpoints, rather than apply each tick's control."""
        return self._setup[0].rests

    def prepare(self) -> None:
        """Compile or load the solver, so that no tick has to. Raises SolverUnavailable."""
        solvers.prepare(self.settings.solver)

    def configure(self, settings: Settings) -> None:
        self.settings.check_live_change(settings)
        self._setup = self._set_up(settings)

    def reset(self) -> None:
        self._timeline, self._guidance = Timeline(), Guidance()
        self._time, self._error = -math.inf, 0.0
        self._halt: Trajectory | None = None

    def setpoint(self, time: float) -> Setpoint | None:
        halt = self._halt
        return self._timeline.setpoint(time) if halt is None else halt.setpoint(time)

    def stop(self, now: float) -> Setpoint | None:
        """Brake for good, whatever later ticks plan. The result is the point of rest: a last command."""
        flown = self._halt or self._timeline.at(now)
        if flown is None:
            return None
        yaw, yaw_rate = flown.turn.after(now - flown.start)
        turn = YawProfile(yaw, yaw_rate, yaw, 0.0)
        changes = {"start": now, "state": flown.state_at(now), "policy": None, "turn": turn}
        self._halt = halt = dataclasses.replace(flown, **changes)  # type: ignore[arg-type]
        return halt.setpoint(now + 1e6)._replace(time=now)

    def tick(self, now: float, inputs: Inputs, delay: float = 0.0) -> Tick:
        """Plan once. `delay` is how long a tick may take, if that is more than the `latency` setting."""
        # On a busy computer, a matrix product that waits for a second core makes the tick late.
        with _POOLS.limit(limits=1, user_api="blas"):
            return self._tick(now, inputs, delay)

    def _tick(self, now: float, inputs: Inputs, delay: float) -> Tick:
        airframe, form = self._setup
        budget = TickBudget(airframe.settings, self._solve)
        if now < self._time:
            self.reset()
        inputs = screened(now, inputs, airframe.settings)
        start, inputs = self._start(airframe, now, delay, inputs)
        self._time = now
        if start is None:
            return Tick(now, "waiting", "; ".join(inputs.faults), progress=self._guidance.progress)
        leg = None if self._is_first_sight(inputs) else _leg_to_fly(inputs, airframe)
        try:
            posed = self._pose(airframe, form, start, leg, inputs)
            self._guidance.review(airframe, start, leg, inputs, posed)
            choice = Choice("", "") if posed is None else climb_down(posed.problem, form, start, budget)
        except Exception as error:
            # The vehicle is in the air: whatever went wrong, it needs a command.
            cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            posed, choice = None, Choice("brake", cause)
        trajectory = self._command(airframe, now, start, choice, inputs.odometry, leg)
        level, n = trajectory.level, airframe.model.dimension
        return Tick(
            now,
            *_named(inputs, choice, self._guidance),
            fallback=choice.fallback,
            control=trajectory.first_control(),
            problem=choice.problem,
            policy=choice.policy,
            audit=choice.audit,
            origin=np.zeros(3) if posed is None else np.append(posed.origin, level[n:]),
            start=start.time,
            plan=choice.plan,
            failed=posed.problem if posed is not None and choice.fallback else None,
            tick_ms=budget.elapsed_ms,
            progress=self._guidance.progress,
            notes=() if inputs.percept is None else tuple(inputs.percept.notes),
            goal=None if leg is None else np.append(leg.points[1, :n], level[n:]),
        )

    def _set_up(self, settings: Settings) -> tuple[Airframe, Form]:
        airframe = Airframe(settings, self._custom)
        form = Rest(airframe) if airframe.rests else Arrival(airframe, self._custom)
        # Parts that do not fit each other are refused now, and not in the air.
        state, course = np.zeros(airframe.model.states), np.zeros((1, airframe.model.dimension))
        form.pose(Situation(0.0, state, 0.0, None, course, np.ones(course.shape[1]), True, Inputs()))
        return airframe, form

    def _start(
        self, airframe: Airframe, now: float, delay: float, inputs: Inputs
    ) -> tuple[Start | None, Inputs]:
        if inputs.odometry is None and self._timeline.last is None:
            return None, inputs
        try:
            if not airframe.rests:
                return self._timeline.measured_start(airframe, now, inputs.odometry), inputs
            lead = max(airframe.settings.latency, min(delay, _LONGEST_DELAY))
            start = self._timeline.continued_start(airframe, now, lead, inputs.odometry)
        except InputError as error:
            return self._start(airframe, now, delay, inputs._replace(odometry=None, faults=(str(error),)))
        self._error = max(start.error, self._error * math.exp((self._time - now) / _ERROR_MEMORY))
        return start, inputs

    def _is_first_sight(self, inputs: Inputs) -> bool:
        """One position does not show which way an obstacle moves, so the vehicle waits for a second."""
        first = self.tracked and self._timeline.last is None and inputs.percept
        return bool(first and any(each.predict and each.velocity is None for each in first.detections))

    def _pose(
        self, airframe: Airframe, form: Form, start: Start, leg: Leg | None, inputs: Inputs
    ) -> Posed | None:
        """None if the arrival problem has no waypoint to arrive at."""
        if leg is None and not airframe.rests:
            return None
        n, course = airframe.model.dimension, self._guidance.course(airframe, start, leg)
        box = np.full(n, airframe.settings.waypoint_tolerance) if leg is None else leg.tolerance[:n]
        is_last = leg is not None and leg.final and len(leg.points) == 2
        return form.pose(
            Situation(start.time, start.state, self._error, start.previous, course, box, is_last, inputs)
        )

    def _command(
        self,
        airframe: Airframe,
        now: float,
        start: Start,
        choice: Choice,
        odometry: Odometry | None,
        leg: Leg | None,
    ) -> Trajectory:
        settings, last = airframe.settings, self._timeline.last
        if last is None:
            assert odometry is not None
            yaw, yaw_rate, level = odometry.yaw, 0.0, odometry.position
        else:
            (yaw, yaw_rate), level = last.turn.after(start.time - last.start), last.level
        if odometry is not None:
            slack = settings.tracking_tolerance
            level = level.clip(odometry.position - slack, odometry.position + slack)
        target = yaw
        if settings.yaw_mode == "travel" and airframe.rests and leg is not None and choice.audit is not None:
            way = choice.audit.states[-1, :2] - choice.audit.states[0, :2]
            target = math.atan2(way[1], way[0]) if math.hypot(*way) > _FACING else yaw
        planned = start.planned if choice.fallback == "previous" else getattr(choice.policy, "steps", 0)
        turn = YawProfile(yaw, yaw_rate, target, settings.max_yaw_rate)
        trajectory = Trajectory(
            airframe, start.time, start.state, choice.policy, planned, start.jump, turn, level
        )
        self._timeline.add(trajectory, now - settings.odom_timeout)
        return trajectory


def _named(inputs: Inputs, choice: Choice, guidance: Guidance) -> tuple[str, str]:
    """The state and its cause. What the operator must act on comes first."""
    leg, progress, blocker = inputs.leg, guidance.progress, guidance.blocker
    if inputs.faults:
        return "stopped", "; ".join(inputs.faults)
    if choice.fallback:
        return _FALLBACK_STATES[choice.fallback], choice.cause
    if leg is None or leg.state not in ("following", "stuck"):
        return _AT_EASE["idle" if leg is None else leg.state]
    waypoint = f"waypoint {leg.index + 1}"
    if blocker is not None and progress.stalled:
        return "blocked", f"{waypoint} is blocked by {blocker}"
    if progress.stuck:
        return "stuck", f"no progress toward {waypoint}: the way is blocked"
    return "flying", f"toward {waypoint}"


def _leg_to_fly(inputs: Inputs, airframe: Airframe) -> Leg | None:
    """After arrival, a vehicle that rests still settles on the last waypoint."""
    leg = inputs.leg
    flown = ("following", "stuck", "arrived") if airframe.rests else ("following", "stuck")
    return leg if not inputs.faults and leg is not None and leg.state in flown and len(leg.points) else None
