"""The person at the ground station, and the relay through which the planner's MAVLink link runs."""

import math
import select
import socket
import threading
import time
from collections import deque
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from risk_mpc_planner.core.checks import Array
from risk_mpc_planner.mavlink.commands import CommandQueue, CommandRequest
from risk_mpc_planner.mavlink.connection import Connection
from risk_mpc_planner.mavlink.firmware import ARM_DISARM, MESSAGE_IDS, SET_MESSAGE_INTERVAL, Command, Firmware
from risk_mpc_planner.mavlink.status import firmware_of

_GROUND_STATION = {"own_system": 255, "component": 190}
_WATCHED = {"LOCAL_POSITION_NED": 50, "ATTITUDE_QUATERNION": 50, "GLOBAL_POSITION_INT": 2}  # Hz


class Sample(NamedTuple):
    """The autopilot's estimate, east-north-up. `time` is the wall clock's, and `boot` the autopilot's."""

    time: float
    boot: float
    position: Array
    velocity: Array
    yaw: float


class Operator:
    """Watches the vehicle and holds the sticks, whatever becomes of the planner's link.

    The link connects to `relay_address`, and nothing passes while `is_cut`. `sticks` are right and
    clockwise, from -1 to 1, or None while the transmitter is off.
    """

    def __init__(self, address: str) -> None:
        self._connection = Connection(address, **_GROUND_STATION)
        self._commands, self._lock = CommandQueue(self._connection), threading.Lock()
        self._relay = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._relay.bind(("127.0.0.1", 0))
        self.relay_address = f"udpout:127.0.0.1:{self._relay.getsockname()[1]}"
        self._link: Any = None
        self.is_cut = False
        self.sticks: tuple[float, float] | None = None
        self.throttle = 500  # of 1000: centred, which holds the height
        self.firmware: Firmware | None = None
        self.mode, self.altitude, self._yaw = "", math.nan, 0.0
        self.samples: list[Sample] = []
        self.texts: deque[str] = deque(maxlen=5)
        self._closing = threading.Event()
        self._threads = [threading.Thread(target=job, daemon=True) for job in (self._down, self._up)]
        for thread in self._threads:
            thread.start()

    def close(self) -> None:
        self._closing.set()
        for thread in self._threads:
            thread.join(1)
        self._connection.transport.close()
        self._relay.close()

    def request(self, name: str, height: float = 0.0) -> CommandRequest:
        """`arm`, `take_off`, `offboard`, `hold`, `land`, or `sticks` for the pilot's own mode."""
        firmware = self.firmware
        modes = {
            "offboard": firmware.offboard_mode,
            "hold": firmware.hold_mode,
            "land": firmware.land_mode,
            "sticks": "POSCTL" if firmware.name == "PX4" else "LOITER",
        }
        if name == "take_off":
            commands = firmware.take_off(height, self.altitude)
        else:
            commands = [Command(ARM_DISARM, (1,)) if name == "arm" else firmware.set_mode(modes[name])]
        with self._lock:
            return self._commands.add(commands, time.monotonic())

    def _down(self) -> None:
        beat_at = sticks_at = -math.inf
        while not self._closing.is_set():
            self._connection.transport.wait(0.02)
            with self._lock:
                for message in self._connection.receive():
                    if self._link is not None and not self.is_cut:
                        self._relay.sendto(message.get_msgbuf(), self._link)
                    self._hear(message)
                self._commands.advance(now := time.monotonic())
                if now - beat_at > 1:
                    beat_at = now
                    self._beat()
                if self.sticks is not None and now - sticks_at > 0.04:
                    sticks_at = now
                    self._send_sticks(*self.sticks)

    def _up(self) -> None:
        while not self._closing.is_set():
            if select.select([self._relay], [], [], 0.1)[0]:
                data, self._link = self._relay.recvfrom(65535)
                if not self.is_cut:
                    with self._lock:
                        self._connection.write(data)

    def _hear(self, message: Any) -> None:
        kind = message.get_type()
        if kind == "HEARTBEAT" and (firmware := firmware_of(message)):
            self.firmware, self.mode = firmware, firmware.mode_name(message.custom_mode)
        elif kind == "COMMAND_ACK":
            self._commands.hear(message)
        elif kind == "STATUSTEXT":
            self.texts.append(message.text.strip())
        elif kind == "GLOBAL_POSITION_INT":
            self.altitude = message.alt / 1e3
        elif kind == "ATTITUDE_QUATERNION":
            w, x, y, z = message.q1, message.q2, message.q3, message.q4
            self._yaw = math.pi / 2 - math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
        elif kind == "LOCAL_POSITION_NED":
            # Converted here again, so that a mistake in the link's frames would show in the figures.
            position = np.array([message.y, message.x, -message.z])
            velocity = np.array([message.vy, message.vx, -message.vz])
            self.samples.append(
                Sample(time.time(), message.time_boot_ms / 1e3, position, velocity, self._yaw)
            )

    def _beat(self) -> None:
        self._connection.send("heartbeat", type=6, autopilot=8, base_mode=0, custom_mode=0, system_status=4)
        if len(self.samples) < 200:
            for name, rate in _WATCHED.items():
                self._connection.command(SET_MESSAGE_INTERVAL, MESSAGE_IDS[name], 1e6 / rate)

    def _send_sticks(self, right: float, clockwise: float) -> None:
        self._connection.send(
            "manual_control",
            target=self._connection.target[0],
            x=0,
            y=round(1000 * right),
            z=self.throttle,
            r=round(1000 * clockwise),
            buttons=0,
        )


class AgentRelay:
    """Passes PX4's XRCE-DDS datagrams between two loopback ports, except while `is_cut`."""

    def __init__(self, client_port: int, agent_port: int) -> None:
        self._front, self._back = (socket.socket(socket.AF_INET, socket.SOCK_DGRAM) for _ in range(2))
        self._front.bind(("127.0.0.1", client_port))
        self._back.connect(("127.0.0.1", agent_port))
        self.is_cut, self._closing = False, threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(1)
        self._front.close()
        self._back.close()

    def _run(self) -> None:
        client = None
        while not self._closing.is_set():
            for ready in select.select([self._front, self._back], [], [], 0.1)[0]:
                with suppress(ConnectionError):  # the agent has not started yet
                    data, sender = ready.recvfrom(65535)
                    client = sender if ready is self._front else client
                    if self.is_cut or client is None:
                        continue
                    if ready is self._front:
                        self._back.send(data)
                    else:
                        self._front.sendto(data, client)
