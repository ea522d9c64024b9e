"""The planner node. Ticks run on a thread of their own, so the executor is always free for setpoints."""

import gc
import math
import sys
import threading
import time
from typing import TYPE_CHECKING, Any

import numpy as np
from rclpy.duration import Duration
from rclpy.serialization import serialize_message
from std_msgs.msg import UInt8MultiArray

from .. import solvers
from ..flight.pilot import Pilot
from ..flight.settings import InputSettings, Settings
from ..flight.tick import WARN, Tick
from ..formats import messages
from ..formats.messages import topics
from ..sim.scan_log import thinned_sights
from . import markers
from .base import BaseNode
from .commands import Commands
from .options import PlannerOptions
from .parameters import Configured, configured
from .receiving import MessageQueue, decoded, load_decoder
from .solver_process import SolverProcess
from .subscriptions import input_settings, subscriptions

if TYPE_CHECKING:
    from ..formats.bags.recorder import Recorder

_LONGEST_DELAY = 2.0  # s
_DELAY_MEMORY = 0.7
_RISKS_SHOWN = 50


class PlannerNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("planner")
        setup = configured(self.parameters, self._configure)
        reading = input_settings(self)
        self._commands = Commands(self, self.parameters.declare(PlannerOptions(), self._set_options))
        solver = setup.settings.solver
        self._outside = None if solver == "builtin" else SolverProcess(solver)
        solve = self._outside or solvers.solve
        self._pilot = Pilot(setup.settings, setup.custom, solve, options=reading, world=setup.world)
        self._planner, self._inputs = self._pilot.planner, self._pilot.inputs
        self._recorder = self._open_recorder(setup, reading)
        heard = subscriptions(self, [*topics.inputs_of(topics.PLANNER), topics.LEG])
        self._queue = MessageQueue(self, self._pilot, *heard, self._recorder)
        sent = (topics.ETA_0, topics.LOCAL_PLAN, topics.MARKERS, topics.WORLD, topics.PROGRESS, topics.MEMORY)
        self._out = {topic: self.publisher(topic) for topic in sent}
        self._out[topics.MEMORY].publish(UInt8MultiArray())
        self.listen(topics.ORDER, self._out[topics.MEMORY].publish)

        self._unshown, self._shown_at, self._delay = setup.world, -math.inf, 0.0
        self._due, self._sending = threading.Event(), threading.Lock()
        self._loading = "the solver"  # empty once it is ready
        self._takes_scans = self._busy = self._closed = False
        self._failure: Exception | None = None
        self.every(1 / self._commands.options.setpoint_rate, self._send_setpoint)
        self.every(self._planner.period, self._on_period, self._on_idle)
        # A tick that is busy in Python yields to the executor's thread after this many seconds.
        sys.setswitchinterval(0.001)
        self.worker = threading.Thread(target=self._work, name="ticks", daemon=True)
        self.worker.start()

    def close(self) -> None:
        """Send the point of rest as a last command, without waiting for the solver."""
        with self._sending:
            self._closed = True
        self._due.set()
        now = self.now()
        if (rest := self._planner.stop(now)) is not None:
            self._commands.send(rest, self._inputs.frame, self._inputs.body_frame)
            self._out[topics.ETA_0].publish(messages.control_message(rest.control))
        if self._failure is None:
            self.report(now, WARN, "stopped", "the planner is shutting down")
        self._commands.flush(Duration(seconds=0.3))
        if self._outside is not None:
            self._outside.close()
        self.worker.join(0.5)
        if self._recorder is not None:
            self._recorder.close()

    def _open_recorder(self, setup: Configured, reading: InputSettings) -> "Recorder | None":
        if not (path := self._commands.options.record):
            return None
        from ..formats.bags.recorder import Recorder

        recorder = Recorder(
            path, setup.settings, reading, setup.custom, setup.world, serialize=serialize_message
        )
        self.listen(topics.ROUTE, lambda raw: recorder.write("plan", decoded(topics.ROUTE, raw), self.now()))
        return recorder

    def _configure(self, settings: Settings) -> None:
        self._pilot.configure(settings)
        if self._recorder is not None:
            self._recorder.note(settings=settings.as_dict())

    def _set_options(self, options: PlannerOptions) -> None:
        self._commands.options = options

    def _send_setpoint(self) -> None:
        if (setpoint := self._planner.setpoint(self.now())) is not None:
            self._commands.send(setpoint, self._inputs.frame, self._inputs.body_frame)

    def _on_period(self) -> None:
        if self._failure is not None:
            raise self._failure
        if loading := self._loading:
            self.report(self.now(), WARN, "starting", f"loading {loading}; the first start compiles it")
        self._due.set()

    def _on_idle(self) -> None:
        if not self._busy:
            self._on_period()

    def _work(self) -> None:
        try:
            (self._outside or self._planner).prepare()
            load_decoder()
            self._finish_loading()
            self.get_logger().info("ready")
            while self._due.wait() and not self._closed:
                self._due.clear()
                if not self._takes_scans and self._queue.has_scans:
                    self._finish_loading()
                self._busy = True
                self._tick()
                self._busy = False
        except Exception as error:
            self._failure = error

    def _finish_loading(self) -> None:
        """The mapper is loaded only once there is a sensor. Meanwhile the last plan runs on to its rest."""
        if self._queue.has_scans:
            self._loading, self._takes_scans = "the mapper", True
            self._pilot.prepare_scans()
        # Without this, each full collection walks all that the imports made, and stalls the setpoints.
        gc.freeze()
        self._loading = ""

    def _tick(self) -> None:
        began, now, delay = time.monotonic(), self._queue.deliver(), self._delay
        if self._recorder is not None:
            self._recorder.tick(now, delay, self._pilot.set_time(now))
        # Commands stop before a tick that must not be heard, and start only after one that may be.
        withheld = topics.mavros_of(self._pilot).withholds_commands
        self._commands.withheld |= withheld
        tick = self._pilot.plan(now, delay)
        self._commands.withheld = withheld
        # The next plan takes over when it can be ready. A clock that has jumped says nothing about that.
        took = self.now() - now
        took = took if 0 <= took <= _LONGEST_DELAY else time.monotonic() - began
        self._delay = min(max(took, _DELAY_MEMORY * delay), _LONGEST_DELAY)
        with self._sending:
            if not self._closed:
                self._publish(tick)
                self._show(tick)

    def _publish(self, tick: Tick) -> None:
        frame = self._inputs.frame
        if tick.control is not None:
            self._out[topics.ETA_0].publish(messages.control_message(tick.control))
        self._out[topics.PROGRESS].publish(messages.control_message(np.array([tick.time, *tick.progress])))
        # An outside solver that refuses the problem leaves the last plan flying, which looks like success.
        remark = tick.plan.message if self._outside and tick.plan else ""
        notes = tick.notes if remark in tick.cause else (*tick.notes, remark)
        self.report(tick.time, tick.level, tick.state, tick.cause, self._figures(tick), notes)
        if self._recorder is not None:
            self._recorder.commands(tick, self._planner.setpoint(tick.time), frame)
        if self._out[topics.LOCAL_PLAN].get_subscription_count():
            self._out[topics.LOCAL_PLAN].publish(
                messages.path_message(tick.path, frame, tick.time, tick.times)
            )

    def _show(self, tick: Tick) -> None:
        """Publish markers, but only if they have a subscriber, and seldom while the next tick is due."""
        frame, settings, out = self._inputs.frame, self._planner.settings, self._out
        # The small excess keeps a timer's jitter from skipping a turn.
        turns = abs(tick.time - self._shown_at) * self._commands.options.marker_rate + 0.1
        if out[topics.MARKERS].get_subscription_count() and turns >= (5 if self._due.is_set() else 1):
            self._shown_at = tick.time
            shown = markers.of_tick(
                tick, self._pilot.planned_with.percept, settings.robot_radius, settings.waypoint_tolerance
            )
            shown += markers.of_scans(thinned_sights(self._pilot), self._pilot.planned_with.world)
            out[topics.MARKERS].publish(markers.array(shown, frame, tick.time))
        if self._unshown is not None and frame and out[topics.WORLD].get_subscription_count():
            out[topics.WORLD].publish(markers.array(markers.of_world(self._unshown), frame, 0.0))
            self._unshown = None

    def _figures(self, tick: Tick) -> dict[str, Any]:
        settings, plan, seen = self._planner.settings, tick.plan, self._inputs.odometry
        risks = sorted(tick.risks.items(), key=lambda each: -each[1])[:_RISKS_SHOWN]
        return {
            "fallback": tick.fallback or None,
            "status": plan and plan.status,
            "solve_ms": plan and plan.solve_ms,
            "gap": plan and plan.gap,
            "tick_ms": tick.tick_ms,
            "period": self._planner.period,
            "odometry_age": seen and tick.time - seen.stamp,
            "tracking_margin": tick.tracking.margin,
            "lag": tick.tracking.response and float(tick.tracking.response.lag[0]),
            "measure": settings.measure,
            "alpha": settings.alpha,
            "obstacle_tolerance": settings.obstacle_tolerance,
            "risk_cost": tick.audit and tick.audit.risk_cost,
            "outside_region": tick.coverage and tick.coverage.outside,
            "scored_positions": tick.coverage and tick.coverage.scored,
            **{f"risk/{name}": risk for name, risk in risks},
        }
