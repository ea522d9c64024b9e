"""The MAVLink link node. A thread of its own reads the autopilot, so stamps do not wait for the executor."""

import threading
import time
from functools import partial
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from std_srvs.srv import Trigger

from ..core.errors import InputError
from ..flight.signals import AutopilotStatus, Odometry
from ..flight.tick import ERROR, OK, WARN
from ..formats import messages
from ..formats.messages import topics
from ..formats.messages.autopilot import autopilot_status_message
from ..mavlink.commands import CommandRequest
from ..mavlink.link import SERVICES, MavlinkLink
from ..mavlink.options import MavlinkOptions
from .base import BaseNode
from .receiving import decoded

_POLL_SECONDS = 0.01
_REPORT_SECONDS = 0.1
_LEVELS = {"lost": ERROR, "failsafe": WARN}


class MavlinkLinkNode(BaseNode):
    """The link runs on the monotonic clock. Stamps are moved between that and ROS time as they pass."""

    def __init__(self) -> None:
        super().__init__("mavlink_link")
        options = self.parameters.declare(MavlinkOptions(), self._configure)
        self._link, self._lock = MavlinkLink(options, self._on_status, self._on_odometry), threading.Lock()
        self._status, self._odometry = self.publisher(topics.AUTOPILOT), self.publisher(topics.ODOM)
        self.listen(topics.SETPOINT, self._on_setpoint)
        # A group of their own lets setpoints pass while a service awaits its acknowledgement.
        group = ReentrantCallbackGroup()
        for name in SERVICES:
            self.create_service(Trigger, name, partial(self._on_request, name), callback_group=group)
        self._awaited: list[tuple[CommandRequest, Future]] = []
        self._failure: Exception | None = None
        self._closing = threading.Event()
        self.every(_REPORT_SECONDS, self._on_period)
        self._reader = threading.Thread(target=self._read, name="mavlink", daemon=True)
        self._reader.start()

    def close(self) -> None:
        self._closing.set()
        self._reader.join(1.0)
        with self._lock:
            self._link.close(time.monotonic())

    def _configure(self, options: MavlinkOptions) -> None:
        self._link.options = options

    def _read(self) -> None:
        try:
            while not self._closing.is_set():
                self._link.connection.transport.wait(_POLL_SECONDS)
                with self._lock:
                    self._link.poll(time.monotonic())
        except Exception as error:
            self._failure = error

    def _on_status(self, status: AutopilotStatus) -> None:
        self._status.publish(autopilot_status_message(status))

    def _on_odometry(self, odometry: Odometry) -> None:
        stamp = max(odometry.stamp - time.monotonic() + self.now(), 0.0)
        frame = self._link.options.odometry_frame
        self._odometry.publish(messages.odometry_message(odometry._replace(stamp=stamp), frame))

    def _on_setpoint(self, raw: bytes) -> None:
        try:
            message = decoded(topics.SETPOINT, raw)
            setpoint, own = messages.read_setpoint(message), self._link.options.odometry_frame.lstrip("/")
            if (frame := messages.frame_of(message)) not in ("", own):
                raise InputError("frame_id", f"is '{frame}', but the autopilot flies in '{own}'")
        except InputError as error:
            with self._lock:
                self._link.note("setpoint", f"a setpoint was dropped: {error}", time.monotonic())
            return
        with self._lock:
            now, age = time.monotonic(), self.now() - setpoint.time if setpoint.time else 0.0
            self._link.send_setpoint(setpoint._replace(time=now - age), now)

    async def _on_request(self, name: str, _: Any, response: Any) -> Any:
        with self._lock:
            request = self._link.request(name, time.monotonic())
        answered: Any = Future(executor=self.executor)
        self._awaited.append((request, answered))
        response.success, response.message = await answered
        self.get_logger().info(f"{name}: {response.message}")
        return response

    def _on_period(self) -> None:
        if self._failure is not None:
            raise self._failure
        with self._lock:
            status, figures = self._link.status, self._link.figures()
            warnings = self._link.warnings(time.monotonic())
        for request, answered in self._awaited:
            if request.answer is not None:
                answered.set_result(request.answer)
        self._awaited = [pair for pair in self._awaited if not pair[1].done()]
        self.report(self.now(), _LEVELS.get(status.state, OK), status.state, status.detail, figures, warnings)
