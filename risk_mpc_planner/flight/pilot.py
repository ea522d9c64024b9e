"""The one pipeline from raw inputs to setpoints: checks, frames, perception, the route and the planner."""

import dataclasses
import math
import time as clock
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .. import solvers
from ..core.checks import Array
from ..perception.pipeline import Perception, Predictor, Tracker
from ..space.frames import Transform
from ..space.world import World
from . import scanning
from .inputs import PATH, InputBuffer
from .planner import Planner
from .planning.budget import Solve
from .route.waypoints import Route
from .settings import Custom, InputSettings, Settings
from .signals import Inputs, Leg, Odometry, Setpoint
from .tick import Tick

CLOCK_JUMP = 0.5  # s: a clock that goes back by more has restarted. A smaller step is a race between threads.


class Pilot:
    """Give it a path with `follow`, call `tick` every `period` seconds, and sample `setpoint` at any rate.

    `tracker` and `predictor` are classes that replace the built-in ones. It makes one of each for each
    source of obstacles, and new ones after a `reset` or a jump of the clock.

    Inside the package, messages reach `inputs` one by one through formats/messages/topics.py. A tick is
    then `advance` and `plan`: the waypoint manager node runs the first, and the planner node the second.
    """

    def __init__(
        self,
        settings: Settings | None = None,
        custom: Custom | None = None,
        solve: Solve = solvers.solve,
        *,
        tracker: Callable[[], Tracker] | None = None,
        predictor: Callable[[], Predictor] | None = None,
        options: InputSettings | None = None,
        world: World | None = None,
    ) -> None:
        settings = settings or Settings()
        self.planner = Planner(settings, custom, solve)
        dimension = self.planner.model.dimension
        self.route = Route(settings, dimension, every_point=not self.planner.airframe.tracks_setpoints)
        perception = partial(Perception, dimension, tracker, predictor)
        self.inputs = InputBuffer(settings, options or InputSettings(), world, perception, dimension)
        self.planned_with = Inputs(world=world)  # the last tick's inputs, checked and predicted
        self.time, self.clock_jumps, self.path_frame = -math.inf, 0, ""

    @property
    def period(self) -> float:
        return self.planner.period

    @property
    def done(self) -> bool:
        return self.route.done

    @staticmethod
    def prepare_scans() -> None:
        """Compile or load the code for scans, so that the first scan does not have to."""
        scanning.prepare()

    def follow(self, points: ArrayLike, tolerance: ArrayLike | None = None) -> None:
        """Fly to each of `points` in turn. `tolerance` is half the side of their boxes."""
        self.route.follow(points, tolerance)

    def pause(self) -> None:
        """Brake and hold until `resume`."""
        self.route.pause()

    def resume(self) -> None:
        """Fly on after a pause, also one that a takeover, a failsafe or a restart has caused."""
        self.route.resume()

    def tick(self, now: float, inputs: Inputs) -> Tick:
        """Plan once, from the latest odometry and scene. Bad input raises nothing: it stops the vehicle."""
        started = clock.perf_counter()
        self.set_time(now)
        self.inputs.take(inputs, now)
        self.advance(now)
        return self.plan(now, started=started)

    def observe(self, odometry: Odometry) -> None:
        """Show the route the vehicle between two ticks, so that it sees arrival at once."""
        self._advance_route(odometry.stamp, odometry)

    def setpoint(self, time: float) -> Setpoint | None:
        return self.planner.setpoint(time)

    def configure(self, settings: Settings) -> None:
        self.planner.configure(settings)
        self.route.configure(settings)
        self.inputs.settings = settings

    def reset(self) -> None:
        """Forget the path, the plan and every track."""
        self.planner.reset()
        self.route.reset()
        self.inputs.forget()
        self.time = -math.inf

    def set_time(self, now: float) -> float:
        """The pilot's time, which falls only if the clock has restarted. The flight then starts afresh."""
        if now < self.time - CLOCK_JUMP:
            self.time, self.clock_jumps = now, self.clock_jumps + 1
            self.inputs.forget()
            self.route.restart()
        self.time = max(self.time, now)
        return self.time

    def follow_in_frame(self, points: Array, frame: str) -> None:
        """A path [n, 3] stays in its own frame, but one in the vehicle's frame is fixed where it now is."""
        inputs, vehicle = self.inputs, self.inputs.odometry
        is_flat = inputs.options.keep_altitude and not points[:, 2].any()
        if vehicle is not None and frame and frame == inputs.body_frame != inputs.frame:
            points = Transform(np.asarray(vehicle.rotation), vehicle.position).apply(points)
            frame = inputs.frame
        if frame != self.path_frame and self.route.count:
            self.follow([])  # the same numbers in another frame are a new path
        self.path_frame = frame
        self.follow(points[:, :2] if is_flat else points)

    def advance(self, now: float) -> Leg:
        """The route's half of a tick: tick off the waypoints reached, and give the leg in `path_frame`."""
        return self._advance_route(self.set_time(now), self.inputs.odometry)

    def plan(self, now: float, delay: float = 0.0, started: float | None = None) -> Tick:
        """The planner's half of a tick. `delay` and `started` are those of `Planner.tick`."""
        self.set_time(now)
        self.planned_with = self.inputs.current(now)
        tick = self.planner.tick(now, self.planned_with, delay, started)
        self.route.hear(tick.progress)
        return dataclasses.replace(tick, coverage=self.inputs.coverage())

    def _hear_autopilot(self, now: float) -> None:
        status, changes = self.inputs.autopilot, self.inputs.autopilot_changes
        while changes:
            self.route.hear_autopilot(changes.popleft().state)
        if status is not None:
            is_silent = now - status.stamp > self.planner.settings.autopilot_timeout
            self.route.hear_autopilot("lost" if is_silent else status.state)

    def _advance_route(self, now: float, odometry: Odometry | None) -> Leg:
        self._hear_autopilot(now)
        position = None
        with self.inputs.guard(PATH):
            if odometry is not None:
                transform = self.inputs.transform_from(self.path_frame)
                position = (
                    odometry.position if transform is None else transform.inverse().apply(odometry.position)
                )
        leg = self.route.update(now, position)
        self.inputs.leg = self.path_frame, leg
        return leg
