"""What every node shares: parameters, topics, timers, diagnostics and an orderly end."""

import functools
import re
import signal
import time
import zlib
from collections import Counter, OrderedDict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.clock import Clock, ClockType
from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions

from ..core.errors import InputError
from ..flight.tick import OK, WARN
from ..formats.messages import header, topics
from ..formats.messages.topics import Topic
from . import type_support
from .options import FAMILIES
from .parameters import Parameters

_REMEMBERED = 64  # messages
_IDLE_SECONDS = 0.25
_REPEAT_SECONDS = 10.0  # a line that was just logged is not logged again for this long


class Deduplicator:
    """Passes a message on once, though it comes by several subscriptions, and some of them late."""

    def __init__(self, callback: Callable[[bytes], None]) -> None:
        self._callback = callback
        self._counts: OrderedDict[int, Counter[str]] = OrderedDict()

    def receive(self, subscription: str, raw: bytes) -> None:
        counts = self._counts.setdefault(zlib.crc32(raw), Counter())
        if len(self._counts) > _REMEMBERED:
            self._counts.popitem(last=False)
        is_new = counts[subscription] == max(counts.values(), default=0)
        counts[subscription] += 1
        if is_new:
            self._callback(raw)


class BaseNode(Node):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.parameters = Parameters(self)
        self._warnings = self.parameters.unknown(FAMILIES)
        self._unreadable: list[Topic] = []
        self._diagnostics = self.publisher(topics.DIAGNOSTICS)
        self._logged: dict[str, float] = {}
        self._standing: set[str] = set()
        for warning in self._warnings:
            self._log(WARN, warning)

    def now(self) -> float:
        return self.get_clock().now().nanoseconds / 1e9

    def publisher(self, topic: Topic) -> Any:
        kind = topics.LATCHED if topic.qos == topics.ANY else topic.qos
        # Others listen with several QoS at once, so a mismatch is no news.
        quiet = PublisherEventCallbacks(use_default_callbacks=False)
        return self.create_publisher(
            type_support.carrier(topic.type), topic.name, qos(kind, topic.depth), event_callbacks=quiet
        )

    def listen(self, topic: Topic, callback: Callable[[bytes], None]) -> None:
        """Hand each message to `callback` as bytes, for `decoded`. A type that is absent is left out."""
        carrier = type_support.carrier(topic.type)
        if carrier is None:
            self._unreadable.append(topic)
            return
        kinds = [topic.qos]
        if topic.qos == topics.ANY:
            kinds = [topics.LATCHED, topics.RELIABLE, topics.BEST_EFFORT]
        copies = Deduplicator(callback)
        for kind in kinds:
            self.create_subscription(
                carrier,
                topic.name,
                callback if len(kinds) == 1 else functools.partial(copies.receive, kind),
                qos(kind, topic.depth),
                event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
                raw=True,
            )

    def every(
        self, seconds: float, callback: Callable[[], None], idle: Callable[[], None] | None = None
    ) -> None:
        """Call back at this period of ROS time.

        While a simulated clock stands still, `idle` or else `callback` is called now and then, so that
        a node never falls silent.
        """
        seen = self.now()

        def on_wall() -> None:
            nonlocal seen
            before, seen = seen, self.now()
            if before == seen:
                (idle or callback)()

        self.create_timer(seconds, callback)
        self.create_timer(_IDLE_SECONDS, on_wall, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def report(
        self,
        now: float,
        level: int,
        state: str,
        cause: str,
        values: Mapping[str, Any] | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        """Publish the diagnostics, and log what is new in them."""
        message = f"{state}: {cause}" if cause else state
        notes = [*notes, *self._unheard()]
        remarks = [*self._warnings, *notes]
        pairs = {"state": state, "cause": cause, **(values or {})}
        pairs |= {"notes": "; ".join(remarks)} if remarks else {}
        status = DiagnosticStatus(
            level=bytes([max(level, WARN) if remarks else level]),
            name=self.get_fully_qualified_name().lstrip("/"),
            message=message,
            hardware_id=self.get_namespace(),
            values=[
                KeyValue(key=key, value=_text(value)) for key, value in pairs.items() if value is not None
            ],
        )
        self._diagnostics.publish(DiagnosticArray(header=header("", now), status=[status]))
        lines = {
            _gist(text): (severity, text)
            for severity, text in [(level, message), *((WARN, n) for n in notes)]
        }
        for gist in lines.keys() - self._standing:
            self._log(*lines[gist])
        self._standing = set(lines)

    def close(self) -> None:
        """The last things to do while the node can still publish."""

    def _unheard(self) -> list[str]:
        return [
            f"{topic.name} is published but not heard, because {topic.type} is not installed"
            for topic in self._unreadable
            if self.count_publishers(self.resolve_topic_name(topic.name))
        ]

    def _log(self, level: int, text: str) -> None:
        wall = time.monotonic()
        self._logged = {gist: at for gist, at in self._logged.items() if wall - at < _REPEAT_SECONDS}
        if level == OK:
            self.get_logger().info(text)
        elif self._logged.setdefault(_gist(text), wall) == wall:
            # rclpy ties a severity to each line of code.
            if level == WARN:
                self.get_logger().warning(text)
            else:
                self.get_logger().error(text)


def qos(kind: str, depth: int = 1) -> QoSProfile:
    return QoSProfile(
        depth=depth,
        reliability=ReliabilityPolicy.BEST_EFFORT
        if kind == topics.BEST_EFFORT
        else ReliabilityPolicy.RELIABLE,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if kind == topics.LATCHED else DurabilityPolicy.VOLATILE,
    )


def spin(make: Callable[[], BaseNode], ros_args: Sequence[str]) -> None:
    """Run a node until SIGINT or SIGTERM. rclpy's own handlers would leave no time for a last command."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: signals.append(number))
    try:
        rclpy.init(args=["risk-mpc", *ros_args], signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError("--ros-args", str(error).split(", at ")[0]) from None
    try:
        node, executor = make(), SingleThreadedExecutor()
        executor.add_node(node)
        try:
            while not signals:
                executor.spin_once(0.1)
        finally:
            node.close()
            node.destroy_node()
    finally:
        rclpy.try_shutdown()


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _gist(text: str) -> str:
    """Ages and distances change with each tick, but do not make a line new."""
    return re.sub(r"\d+\.\d+(e[-+]?\d+)?|\d+ s\b", "#", text)
