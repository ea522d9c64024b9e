"""The planner: each tick turns checked inputs into a trajectory. It has no clock and no ROS."""

import copy
import dataclasses
import math
import time
from functools import partial

import numpy as np
from threadpoolctl import ThreadpoolController

from .. import solvers
from ..core.errors import InputError, reason_of
from ..core.models import Model
from .control.authority import Authority
from .planning.arrival import ArrivalFormulation
from .planning.budget import ProcessorShare, Solve, TickBudget
from .planning.formulation import CentredProblem, Formulation, Situation
from .planning.ladder import Choice, choose_policy
from .planning.rest import RestFormulation
from .planning.timeline import Start, Timeline
from .planning.tracking import Tracking, TrackingMonitor
from .planning.trajectory import Trajectory, Trim, YawProfile
from .route.guidance import PathGuidance, WaypointGuidance
from .settings import Custom, Settings
from .signals import Inputs, Leg, Odometry, Setpoint
from .status import StatusReport
from .tick import Tick
from .vehicle.airframe import Airframe
from .vehicle.hovering import TrackingAirframe
from .vehicle.kinds import airframe_for

_TRIM_LIFETIME = 0.5  # s, beyond one step
_POOLS = ThreadpoolController()


class Planner:
    """Call `tick` every `period` from one thread. `setpoint`, `configure` and `stop` suit any thread."""

    def __init__(
        self, settings: Settings, custom: Custom | None = None, solve: Solve = solvers.solve
    ) -> None:
        self._custom, self._solve = custom or Custom(), solve
        self._formulation, self._load = self._formulate(settings), ProcessorShare()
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
        self._monitor, self._authority, self._report = TrackingMonitor(), Authority(), StatusReport()
        self._before_release = self._timeline, self._monitor  # to return to, if a release was a mistake
        self._time, self._was_starved = -math.inf, False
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
        still = YawProfile(yaw, yaw_rate, yaw, 0.0)
        self._halt = halt = dataclasses.replace(
            flown, start=now, state=flown.state_at(now), policy=None, yaw=still, trim=None
        )
        return halt.setpoint(now + 1e6)._replace(time=now)

    def tick(self, now: float, inputs: Inputs, delay: float = 0.0, started: float | None = None) -> Tick:
        """Plan once, on inputs that have been through an `InputBuffer`.

        `delay` is how long a tick may take, if that is more than the `latency` setting. The deadline
        counts from `started`, on time.perf_counter's clock.
        """
        formulation = self._formulation  # `configure` may replace it during the tick
        wall, used = time.perf_counter(), time.thread_time()
        budget = TickBudget(formulation.airframe.settings, self._solve, started or wall, self._load.stretch)
        # On a busy computer, a matrix product that waits for a second core makes the tick late.
        with _POOLS.limit(limits=1, user_api="blas"):
            tick = self._tick(formulation, now, inputs, delay, budget)
        self._load.note(time.thread_time() - used, time.perf_counter() - wall)
        return tick

    def _tick(
        self, formulation: Formulation, now: float, inputs: Inputs, delay: float, budget: TickBudget
    ) -> Tick:
        if now < self._time:
            self.reset()
        self._time, airframe, guidance = now, formulation.airframe, self._guidance
        inputs = _with_faults(airframe, inputs)
        budget.is_scanned = inputs.world is not None and inputs.world.scanned is not None
        if inputs.odometry is None and self._timeline.last is None:
            return Tick(now, "waiting", "; ".join(inputs.faults), progress=guidance.progress)
        leg = guidance.leg_to_fly(inputs)
        timeline, odometry = self._observe(airframe, now, inputs, leg)
        start = self._start(airframe, timeline, now, delay, odometry)
        in_control, built, choice = not self._authority.cause, None, Choice("", "")
        try:
            guidance.tracking = self._monitor.at(timeline, start.time)
            leg = guidance.levelled(airframe, start, leg) if in_control else None
            built = self._build(formulation, timeline, start, leg, inputs) if in_control else None
            guidance.review(airframe, start, leg, inputs, built)
            if built is not None:
                choice = choose_policy(built, formulation, start, budget, self._was_starved)
        except Exception as error:
            # The vehicle is in the air: whatever went wrong, it needs a command.
            built, choice = None, Choice("brake", reason_of(error))
        trajectory = self._trajectory(formulation, timeline, start, choice, inputs.odometry, leg, built)
        timeline.add(trajectory, now - airframe.settings.odom_timeout)
        self._timeline, self._was_starved, n = timeline, choice.is_starved, airframe.model.dimension
        return Tick(
            now,
            *self._report.of(
                now, airframe.settings, inputs, choice, guidance, self._authority, self._monitor
            ),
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
            progress=guidance.progress,
            notes=() if inputs.percept is None else tuple(inputs.percept.notes),
            goal=None if leg is None else np.append(leg.points[1, :n], trajectory.level[n:]),
            tracking=guidance.tracking,
            braking=choice.braking,
            faults=tuple(inputs.faults),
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
            Situation(Start(0.0, state, state), Tracking(), np.zeros((1, n)), np.ones(n), True, Inputs())
        )
        return formulation

    def _observe(
        self, airframe: Airframe, now: float, inputs: Inputs, leg: Leg | None
    ) -> tuple[Timeline, Odometry | None]:
        """See who is flying, and how the vehicle follows. The result is what the next plan continues.

        That is an empty timeline, if the setpoints must start again from the vehicle's own pose.
        """
        timeline, odometry = self._timeline, inputs.odometry
        monitor, authority = self._monitor, self._authority
        is_fresh = odometry is not None and (
            authority.is_released or authority.has_reconnected(inputs) or monitor.has_jumped(odometry)
        )
        if airframe.has_own_loop and timeline.last is not None and not is_fresh and not authority.is_released:
            monitor.update(airframe, timeline, now, odometry)
        sent = timeline.setpoint(now) if authority.is_released or not is_fresh else None
        authority.update(airframe, inputs, leg, monitor.residual, None if sent is None else sent.yaw)
        if authority.inference.was_wind:
            self._guidance.return_to_hold()
            timeline, self._monitor = self._before_release
            self._monitor.update(airframe, timeline, now, odometry)
            return timeline, odometry
        if odometry is None or not (is_fresh or authority.is_released):
            return timeline, None if authority.cause and timeline.last is not None else odometry
        if not is_fresh:
            self._before_release = timeline, copy.copy(monitor)
        monitor.interrupt(odometry)
        self._guidance.release()
        return Timeline(), authority.pose_to_follow(odometry)

    def _start(
        self, airframe: Airframe, timeline: Timeline, now: float, delay: float, odometry: Odometry | None
    ) -> Start:
        if not airframe.tracks_setpoints:
            return timeline.measured_start(airframe, now, odometry)
        excess = partial(self._monitor.excess, airframe) if airframe.has_own_loop else None
        return timeline.continued_start(airframe, now, delay, odometry, excess)

    def _build(
        self, formulation: Formulation, timeline: Timeline, start: Start, leg: Leg | None, inputs: Inputs
    ) -> CentredProblem | None:
        airframe, guidance = formulation.airframe, self._guidance
        if (course := guidance.course(airframe, start, leg, inputs)) is None:
            return None
        n = airframe.model.dimension
        box = np.full(n, airframe.settings.waypoint_tolerance) if leg is None else leg.tolerance[:n]
        is_last = leg is not None and leg.final and len(leg.points) == 2
        inference = self._authority.inference
        course, held = course + inference.nudge[:n], (guidance.anchor, inference.is_low)
        yaw = _yaw_at(timeline, start, inputs.odometry)[0]
        return formulation.build(
            Situation(start, guidance.tracking, course, box, is_last, inputs, *held, yaw)
        )

    def _trajectory(
        self,
        formulation: Formulation,
        timeline: Timeline,
        start: Start,
        choice: Choice,
        odometry: Odometry | None,
        leg: Leg | None,
        built: CentredProblem | None,
    ) -> Trajectory:
        """The chosen policy, with what no model plans: the yaw, the trim, and a planar model's height."""
        airframe, settings, last = formulation.airframe, formulation.airframe.settings, timeline.last
        if last is None:
            assert odometry is not None
            level = odometry.position
        else:
            level = last.level
        yaw, yaw_rate = _yaw_at(timeline, start, odometry)
        if odometry is not None:
            slack = settings.tracking_tolerance
            level = level.clip(odometry.position - slack, odometry.position + slack)
        heading = None
        if settings.yaw_mode == "travel" and leg is not None and choice.audit is not None:
            heading = formulation.heading(choice.audit) if built is None or built.yaw is None else built.yaw
        trim = None
        if last is not None and airframe.has_own_loop and not self._authority.cause:
            reached = (last.trim or Trim()).after(start.time - last.start)
            trim = Trim(reached, self._monitor.trim(), airframe.model.dt + _TRIM_LIFETIME)
        return Trajectory(
            airframe=airframe,
            start=start.time,
            state=start.state,
            policy=choice.policy,
            planned=start.planned if choice.fallback == "previous" else getattr(choice.policy, "steps", 0),
            jump=start.jump,
            yaw=YawProfile(yaw, yaw_rate, yaw if heading is None else heading, settings.max_yaw_rate),
            level=level,
            trim=trim,
        )


def _yaw_at(timeline: Timeline, start: Start, odometry: Odometry | None) -> tuple[float, float]:
    """The setpoint's yaw and its rate, when the next plan takes over."""
    if (last := timeline.last) is not None:
        return last.yaw.after(start.time - last.start)
    return 0.0 if odometry is None else odometry.yaw, 0.0


def _with_faults(airframe: Airframe, inputs: Inputs) -> Inputs:
    """A lost link, and odometry that does not fit the model, become faults of the inputs."""
    if inputs.autopilot is not None and inputs.autopilot.state == "lost":
        inputs = inputs._replace(faults=(inputs.autopilot.meaning, *inputs.faults))
    try:
        if inputs.odometry is not None:
            airframe.state_of(inputs.odometry)
    except InputError as error:
        return inputs._replace(odometry=None, faults=(str(error),))
    return inputs
