"""The link itself: odometry and status out, setpoints and commands in. Its clock is the caller's."""

import math
from collections.abc import Callable
from typing import Any

from ..flight.signals import AutopilotStatus, Odometry, Setpoint
from ..formats.messages.ground import kept_on_ground
from .commands import CommandQueue, CommandRequest
from .connection import Connection
from .firmware import ARM_DISARM, ON_GROUND, STATUS_RATE, Command
from .frames import position_target
from .odometry import EstimatorSample, reset_between
from .options import MavlinkOptions
from .session import AutopilotSession
from .status import firmware_of, is_armed, who_is_flying

SERVICES = {
    "arm": "Arm the motors.",
    "disarm": "Disarm. It is never forced, so the autopilot refuses it in the air.",
    "take_off": "Climb by `take_off_height`, under the autopilot's own control. Arm first.",
    "offboard": "Hand the vehicle to the planner: OFFBOARD on PX4, GUIDED on ArduPilot.",
    "hold": "Take it from the planner, and hold: AUTO.LOITER on PX4, BRAKE on ArduPilot.",
    "land": "Land where it is.",
}
_ONBOARD_CONTROLLER, _NO_AUTOPILOT, _ACTIVE = 18, 8, 4  # MAV_TYPE, MAV_AUTOPILOT and MAV_STATE
_WARNING = 4  # MAV_SEVERITY; lower is worse
_FAULT_SECONDS = 1.0  # a fault is reported for at least this long, so that no subscriber misses it
_NOTE_SECONDS = 10.0
_NOTES = 8
_ODOMETRY_SILENCE = 1.0  # s


class MavlinkLink:
    """Call `poll` whenever the connection has data, and at 20 Hz or more. It is not thread-safe.

    The status goes to `on_status` on each change and at 10 Hz, always before the odometry that it is about.
    """

    def __init__(
        self,
        options: MavlinkOptions,
        on_status: Callable[[AutopilotStatus], None],
        on_odometry: Callable[[Odometry], None],
    ) -> None:
        self.options, self._on_status, self._on_odometry = options, on_status, on_odometry
        self.connection = Connection(options.mavlink_address, options.target_system)
        self.status = AutopilotStatus(-math.inf, "lost")
        self._commands = CommandQueue(self.connection)
        self._session: AutopilotSession | None = None
        self._arming: CommandRequest | None = None
        self._loss = f"no autopilot has been heard at {self.connection.address}"
        self._fault, self._fault_until = "", -math.inf
        self._notes: dict[str, tuple[str, float]] = {}
        self._setpoint_at = self._odometry_stamp = self._asked_at = self._beat_at = -math.inf
        self._sent = self._resets = 0

    def poll(self, now: float) -> None:
        messages = self.connection.receive()
        # Silence is judged first: what has waited in a buffer does not show that the link held.
        self._check_silence(now)
        for message in messages:
            self._hear(message, now)
        self._commands.advance(now)
        if now - self._beat_at >= 1:
            self._beat_at = now
            self.connection.send(
                "heartbeat",
                type=_ONBOARD_CONTROLLER,
                autopilot=_NO_AUTOPILOT,
                base_mode=0,
                custom_mode=0,
                system_status=_ACTIVE,
            )
        if self._session is not None and now - self._asked_at >= 1 / STATUS_RATE:
            self._asked_at = now
            self._session.ask(now)
        self._update_status(now)

    def send_setpoint(self, setpoint: Setpoint, now: float) -> None:
        """Send it once, if it is fresh and the autopilot can take it. Its time is on the link's clock."""
        timeout, age = self.options.setpoint_timeout, now - setpoint.time
        if abs(age) > timeout:
            self.note("setpoint", f"a setpoint was dropped: its stamp is {abs(age):.2f} s off the clock", now)
            return
        self._check_setpoints(now)
        self._setpoint_at, session = now, self._session
        if session is None or session.awaited or session.silence(now, self.options.link_timeout):
            return
        mode = session.firmware.mode_name(session.heartbeat.custom_mode)
        if session.landed_state == ON_GROUND:
            if session.estimate is None:
                return
            setpoint = kept_on_ground(setpoint, session.estimate.odometry)
        if session.firmware.takes_setpoints(mode, session.landed_state):
            boot_ms = round((now - (session.clock.offset or 0)) * 1e3) % 2**32
            fields = position_target(setpoint)
            self.connection.send_to_target("set_position_target_local_ned", time_boot_ms=boot_ms, **fields)
            self._sent += 1

    def request(self, service: str, now: float) -> CommandRequest:
        """Start one of SERVICES. A later `poll` fills in the answer."""
        session = self._session
        if session is None or session.awaited:
            return CommandRequest([], now, (False, f"the link is lost: {self._state(now)[1]}"))
        firmware = session.firmware
        if service == "take_off":
            # PX4 would accept it while disarmed, and then leave the ground on `arm`.
            if not self._is_armed(session, now) or session.landed_state != ON_GROUND:
                return CommandRequest([], now, (False, "the vehicle must be armed and on the ground"))
            commands = firmware.take_off(self.options.take_off_height, session.altitude)
        elif service in ("arm", "disarm"):
            self._arming = self._commands.add([Command(ARM_DISARM, (float(service == "arm"),))], now)
            return self._arming
        else:
            modes = {
                "offboard": firmware.offboard_mode,
                "hold": firmware.hold_mode,
                "land": firmware.land_mode,
            }
            commands = [firmware.set_mode(modes[service])]
        return self._commands.add(commands, now)

    def note(self, subject: str, text: str, now: float) -> None:
        """A passing warning. It replaces the last one on its subject."""
        self._notes.pop(subject, None)
        self._notes = dict([*self._notes.items(), (subject, (text, now))][-_NOTES:])

    def warnings(self, now: float) -> list[str]:
        found = [text for text, then in self._notes.values() if now - then < _NOTE_SECONDS]
        if others := sorted(self.connection.other_systems):
            found.append(f"other autopilots are heard and ignored: system {', '.join(map(str, others))}")
        if self._session is not None and not self._session.awaited:
            found += self._session.parameters.warnings(now)
            if now - self._odometry_stamp > _ODOMETRY_SILENCE:
                found.append("the autopilot sends no valid position")
        return found

    def figures(self) -> dict[str, Any]:
        session, target = self._session, self.connection.target
        return {
            "address": str(self.connection.address),
            "firmware": session and session.firmware.name,
            "system": target and target[0],
            "round_trip_ms": session and 1e3 * session.clock.round_trip,
            "setpoints_sent": self._sent,
            "estimator_resets": self._resets,
        }

    def close(self, now: float) -> None:
        self._lose("the link is shutting down", now)
        self.connection.transport.close()

    def _is_armed(self, session: AutopilotSession, now: float) -> bool:
        """The acknowledgement of `arm` or `disarm` is ahead of the heartbeat."""
        last = self._arming
        if last is not None and last.answer is not None and last.answer[0] and now - last.sent_at < 1:
            return bool(last.commands[0].parameters[0])
        return is_armed(session.heartbeat)

    def _hear(self, message: Any, now: float) -> None:
        kind = message.get_type()
        if self._session is not None and self._session.has_rebooted(message):
            self._lose("the autopilot has rebooted", now)
        if self._session is None:
            if kind == "HEARTBEAT":
                self._connect(message, now)
        elif kind == "COMMAND_ACK":
            self._commands.hear(message)
        elif kind == "STATUSTEXT":
            if message.severity <= _WARNING:
                self.note(message.text, f"the autopilot says: {message.text.strip()}", now)
        elif (estimate := self._session.hear(message, now)) is not None:
            self._pass_on(self._session, estimate, now)
        elif kind in ("HEARTBEAT", "EXTENDED_SYS_STATE"):
            self._update_status(now)

    def _connect(self, heartbeat: Any, now: float) -> None:
        if (firmware := firmware_of(heartbeat)) is None:
            kind = f"MAV_AUTOPILOT {heartbeat.autopilot}, MAV_TYPE {heartbeat.type}"
            self._loss = f"the vehicle is no PX4 or ArduPilot rotorcraft ({kind})"
        else:
            rate = self.options.odometry_rate
            self._session = AutopilotSession(self.connection, firmware, heartbeat, rate, now)
            self._asked_at = -math.inf

    def _pass_on(self, session: AutopilotSession, estimate: EstimatorSample, now: float) -> None:
        last, tolerance = session.estimate, self.options.reset_tolerance
        stamp = session.clock.local(estimate.odometry.stamp, now)
        if session.awaited or stamp is None or stamp <= self._odometry_stamp:
            return
        if last is not None and estimate.odometry.stamp <= last.odometry.stamp:
            return
        if last is not None and (reset := reset_between(last, estimate, tolerance)):
            self._resets += 1
            self.note("reset", str(reset), now)
            if reset.exceeds(tolerance):
                self._fault, self._fault_until = str(reset), now + _FAULT_SECONDS
        session.estimate, self._odometry_stamp = estimate, stamp
        self._update_status(now)
        self._on_odometry(estimate.odometry._replace(stamp=stamp))

    def _check_silence(self, now: float) -> None:
        if self._session is not None and (reason := self._session.silence(now, self.options.link_timeout)):
            self._lose(reason, now)

    def _check_setpoints(self, now: float) -> None:
        """ArduPilot stays in guided mode when they stop, and PX4 notices late."""
        if now - self._setpoint_at > self.options.setpoint_timeout:
            self._fault = "no setpoints come"
            # Only a gap that cut into the planner's own flight must outlast its end.
            if self.status.state in ("offboard", "failsafe"):
                self._fault_until = now + _FAULT_SECONDS

    def _lose(self, reason: str, now: float) -> None:
        self._session, self._loss = None, reason
        self._commands.abandon(f"the link is lost: {reason}")
        self.connection.on_loss()
        self._update_status(now)

    def _state(self, now: float) -> tuple[str, str]:
        session, error = self._session, self.connection.transport.error
        if session is None:
            return "lost", f"{self._loss} ({error})" if error else self._loss
        if session.awaited:
            return "lost", f"waiting for {session.awaited} from {session.firmware.name}"
        if reason := session.silence(now, self.options.link_timeout):
            return "lost", reason
        self._check_setpoints(now)
        is_faulty = now < self._fault_until or now - self._setpoint_at > self.options.setpoint_timeout
        fault = self._fault if is_faulty else ""
        return who_is_flying(session.firmware, session.heartbeat, session.landed_state, fault)

    def _update_status(self, now: float) -> None:
        state = self._state(now)
        if state != self.status[1:] or now - self.status.stamp >= 0.9 / STATUS_RATE:
            self.status = AutopilotStatus(now, *state)
            self._on_status(self.status)
