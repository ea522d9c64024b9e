"""The px4_msgs link: PX4's own topics to `odom` and `autopilot_status`, and `setpoint` back to PX4.

It sends no vehicle command, so it never arms and never changes the mode.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from rclpy.serialization import serialize_message

from ..core.errors import InputError
from ..flight.tick import ERROR, OK, WARN
from ..formats import messages
from ..formats.messages import px4, topics
from ..formats.messages.autopilot import autopilot_status_message
from ..formats.messages.px4_session import Px4Session
from ..formats.messages.topics import Topic
from . import type_support
from .base import BaseNode
from .receiving import decoded

FRAME = "map"
_PERIOD, _DISCOVERY_PERIOD = 0.1, 0.5  # s
_NOTE_SECONDS, _OFFER_SECONDS = 2.0, 3.0
_LEVELS = {"lost": ERROR, "failsafe": WARN}
_REMEDY = "build the px4_msgs of the firmware's release, or run PX4's translation node"


class Px4LinkNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("px4_link")
        self._readers: dict[Topic, Callable[[Topic, bytes], None]] = {
            topics.PX4_ODOMETRY: self._on_odometry,
            topics.PX4_STATUS: self._on_status,
            topics.PX4_LANDED: self._on_landed,
        }
        sent = (topics.PX4_SETPOINT, topics.PX4_CONTROL_MODE)
        kinds = {topic: type_support.installed(topic.type) for topic in (*self._readers, *sent)}
        if lacking := [topic.type for topic, kind in kinds.items() if kind is None]:
            raise InputError(
                "px4_link",
                f"needs {lacking[0]}: build the px4_msgs of your firmware's release (1.14 or later), "
                "and source its workspace. autopilot:=px4_mavlink needs no message package",
            )
        # Remaps are resolved first, so that one rule serves every version of a topic.
        self._bases = {topic: self.resolve_topic_name(topic.name) for topic in kinds}
        self._names = {topic: px4.versioned(self._bases[topic], kind) for topic, kind in kinds.items()}
        self._sizes = {topic: _padded(serialize_message(kind())) for topic, kind in kinds.items()}
        self._out = {topic: self.publisher(replace(topic, name=self._names[topic])) for topic in sent}
        self._out |= {topic: self.publisher(topic) for topic in (topics.ODOM, topics.AUTOPILOT)}
        self._session, self._state = Px4Session(), ""
        self._notes: dict[str, tuple[float, str]] = {}
        self._heard: dict[str, float] = {}
        self._offered: dict[str, float] = {}
        self._subscribed: set[str] = set()
        self._discover()
        self.listen(topics.SETPOINT, self._on_setpoint)
        self.every(_DISCOVERY_PERIOD, self._discover)
        self.every(_PERIOD, self._on_period)

    def _discover(self) -> None:
        """Listen to every version of PX4's topics that the firmware has, and name those that differ."""
        graph = [name for name, _ in self.get_topic_names_and_types()]
        for topic, own in self._names.items():
            count = self.count_publishers if topic in self._readers else self.count_subscribers
            firmware = [name for name in px4.versions_of(self._bases[topic], graph) if count(name)]
            if firmware and own not in firmware:
                self._note(own, f"the firmware has {firmware[0]}, but px4_msgs is for {own}: {_REMEDY}")
            elif firmware and topic in self._readers and self._is_overdue(own):
                # Fast DDS drops a message that is longer than the installed type, so none reaches us.
                self._note(own, f"{own} is offered, but nothing comes. If that lasts, {_REMEDY}")
            if topic == topics.PX4_LANDED:
                self._session.expects_landed = bool(firmware)
            for name in {own, *firmware} - self._subscribed if topic in self._readers else ():
                self._subscribed.add(name)
                self.listen(replace(topic, name=name), partial(self._receive, topic, name))

    def _is_overdue(self, name: str) -> bool:
        wall = time.monotonic()
        return name not in self._heard and wall - self._offered.setdefault(name, wall) > _OFFER_SECONDS

    def _receive(self, topic: Topic, name: str, raw: bytes) -> None:
        own, now = self._names[topic], self.now()
        if name != own and own in self._heard and abs(now - self._heard[own]) < _NOTE_SECONDS:
            return  # A translation node sends the same in the installed version.
        self._heard[name] = now
        try:
            self._readers[topic](topic, raw)
        except InputError as error:
            self._note(topic.name, f"{name}: {error}")
        self._publish_status(only_changes=True)

    def _check_layout(self, topic: Topic, raw: bytes) -> None:
        """DDS matches types by name, so another release's message would unpack to nonsense."""
        if _padded(raw) != self._sizes[topic]:
            raise InputError("", f"its layout is not that of the installed px4_msgs: {_REMEDY}")

    def _on_odometry(self, topic: Topic, raw: bytes) -> None:
        self._check_layout(topic, raw)
        odometry = self._session.hear_odometry(decoded(topic, raw), self.now())
        self._out[topics.ODOM].publish(messages.odometry_message(odometry, FRAME))

    def _on_status(self, topic: Topic, raw: bytes) -> None:
        is_installed = _padded(raw) == self._sizes[topic]
        mode = px4.Px4Mode.of(decoded(topic, raw)) if is_installed else px4.Px4Mode.from_other_release(raw)
        self._session.hear_mode(mode, self.now())
        self._check_layout(topic, raw)  # for the note: the mode has been read all the same

    def _on_landed(self, topic: Topic, raw: bytes) -> None:
        self._check_layout(topic, raw)
        self._session.hear_landed(decoded(topic, raw).landed, self.now())

    def _on_setpoint(self, raw: bytes) -> None:
        """Nothing is repeated: when the planner stops, PX4 must notice, so that its failsafe acts."""
        now = self.now()
        try:
            message = decoded(topics.SETPOINT, raw)
            if (frame := messages.frame_of(message)) not in ("", FRAME):
                raise InputError("frame_id", f"is '{frame}', but PX4 flies in '{FRAME}'")
            setpoint = self._session.to_send(messages.read_setpoint(message), now)
        except InputError as error:
            self._note(topics.SETPOINT.name, f"a setpoint was dropped: {error}")
            return
        if setpoint is not None:
            stamp = self._session.clock.microseconds(now)
            self._out[topics.PX4_CONTROL_MODE].publish(px4.offboard_control_mode_message(stamp))
            if self._session.takes_setpoints:
                self._out[topics.PX4_SETPOINT].publish(px4.trajectory_setpoint_message(setpoint, stamp))

    def _publish_status(self, only_changes: bool = False) -> None:
        status = self._session.status(self.now())
        if status.state != self._state or not only_changes:
            self._state = status.state
            self._out[topics.AUTOPILOT].publish(autopilot_status_message(status))

    def _on_period(self) -> None:
        self._publish_status()
        now, state, detail = self._session.status(self.now())
        notes = [text for at, text in self._notes.values() if abs(now - at) < _NOTE_SECONDS]
        self.report(now, _LEVELS.get(state, OK), state, detail, {"resets": self._session.resets}, notes)

    def _note(self, key: str, text: str) -> None:
        self._notes[key] = self.now(), text


def _padded(raw: bytes) -> int:
    """Its length in whole words, as DDS may pad it."""
    return -(-len(raw) // 4)
