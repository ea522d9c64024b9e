"""A small PX4 or ArduPilot Copter on a loopback UDP port, with the habits of each that a link must survive.

It shares no code with the link: its numbers are pymavlink's, and it thinks in north-east-down.
"""

import math
import select
import socket
import struct
import threading
import time
from collections import defaultdict, deque

import numpy as np
from pymavlink.dialects.v20 import common as mav

PX4_MODES = {"POSCTL": (3, 0), "TAKEOFF": (4, 2), "HOLD": (4, 3), "LAND": (4, 6), "OFFBOARD": (6, 0)}
MODES = {
    "px4": {name: main << 16 | sub << 24 for name, (main, sub) in PX4_MODES.items()},
    "ardupilot": {"POSCTL": 5, "HOLD": 17, "LAND": 9, "OFFBOARD": 4},
}
FACTORY_PARAMETERS = {
    "px4": {"COM_OF_LOSS_T": 1.0, "COM_OBL_RC_ACT": 0},
    "ardupilot": {"GUID_TIMEOUT": 3.0, "GUID_OPTIONS": 0, "FS_EKF_THRESH": 0.8},
}
SAFE_PARAMETERS = {"px4": {"COM_OF_LOSS_T": 0.5, "COM_OBL_RC_ACT": 5}, "ardupilot": {"GUID_TIMEOUT": 0.3}}
GROUND_ALTITUDE = 488.0  # m above sea level


class SmallAutopilot:
    """Call `step` by hand, or `start` a thread. It sends to `peer`, or else to whoever last wrote to it.

    It stands wherever a test puts it. A take-off goes on until the test calls `hover`.
    """

    def __init__(self, flavour, system=7, peer=None, clock=time.monotonic):
        self.flavour, self.peer, self._clock = flavour, peer, clock
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.address = f"udpout:127.0.0.1:{self.socket.getsockname()[1]}"
        self.mav = mav.MAVLink(self, system, 1)
        self.parameters = dict(FACTORY_PARAMETERS[flavour])
        self.vehicle_type = mav.MAV_TYPE_QUADROTOR
        self.position, self.velocity, self.heading = np.zeros(3), np.zeros(3), 0.0
        self.is_deaf = self.is_mute = False
        self.delay, self._outbox = 0.0, deque()
        # For each command's number, the results to give first. None gives no answer at all.
        self.results = defaultdict(list)
        self.setpoints, self.commands, self.heard = [], [], []
        self._closing, self._thread = threading.Event(), None
        self.reboot(uptime=1000.0)

    def reboot(self, uptime=0.0):
        self._booted = self._clock() - uptime
        self.armed, self.mode, self.failsafe, self.resets = False, "POSCTL", False, 0
        self.landed_state, self.take_off_to = mav.MAV_LANDED_STATE_ON_GROUND, None
        self._intervals, self._sent_at = {mav.MAVLINK_MSG_ID_HEARTBEAT: 1.0}, {}

    def hover(self, mode="OFFBOARD"):
        self.armed, self.mode, self.take_off_to = True, mode, None
        self.landed_state = mav.MAV_LANDED_STATE_IN_AIR

    def start(self):
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self):
        self._closing.set()
        if self._thread:
            self._thread.join()
        self.socket.close()

    def write(self, data):
        if self.peer and not self.is_mute:
            self._outbox.append((self._clock() + self.delay, data))
        while self._outbox and self._outbox[0][0] <= self._clock():
            self.socket.sendto(self._outbox.popleft()[1], self.peer)

    def step(self):
        for _ in range(1000):
            if not select.select([self.socket], [], [], 0)[0]:
                break
            data, self.peer = self.socket.recvfrom(65535)
            for message in [] if self.is_deaf else mav.MAVLink(None).parse_buffer(data):
                self._hear(message)
        now = self._clock()
        for number, interval in sorted(self._intervals.items()):
            if now - self._sent_at.get(number, -math.inf) >= interval - 1e-4:
                self._sent_at[number] = now
                self._send(number)

    def _run(self):
        while not self._closing.is_set():
            select.select([self.socket], [], [], 0.005)
            self.step()

    def _hear(self, message):
        kind = message.get_type()
        self.heard.append(kind)
        if getattr(message, "target_system", 0) not in (0, self.mav.srcSystem):
            return
        if kind == "TIMESYNC" and not message.tc1:
            self.mav.timesync_send(round((self._clock() - self._booted) * 1e9) + 1, message.ts1)
        elif kind == "PARAM_REQUEST_READ" and message.param_id in self.parameters:
            value = self.parameters[message.param_id]
            form = mav.MAV_PARAM_TYPE_INT32 if isinstance(value, int) else mav.MAV_PARAM_TYPE_REAL32
            if self.flavour == "px4" and isinstance(value, int):
                (value,) = struct.unpack("<f", struct.pack("<i", value))
            self.mav.param_value_send(message.param_id.encode(), value, form, len(self.parameters), 0)
        elif kind == "SET_POSITION_TARGET_LOCAL_NED":
            self.setpoints.append(message)
            if self.flavour == "ardupilot" and self.mode == "OFFBOARD":
                self.take_off_to = None
        elif kind == "COMMAND_LONG":
            if message.command not in (mav.MAV_CMD_SET_MESSAGE_INTERVAL, mav.MAV_CMD_REQUEST_MESSAGE):
                self.commands.append(message)
            planned = self.results[message.command]
            if (result := planned.pop(0) if planned else self._obey(message)) is not None:
                sender = message.get_srcSystem(), message.get_srcComponent()
                self.mav.command_ack_send(message.command, result, 0, 0, *sender)

    def _obey(self, command):
        is_px4 = self.flavour == "px4"
        if command.command == mav.MAV_CMD_SET_MESSAGE_INTERVAL:
            if command.param1 == (mav.MAVLINK_MSG_ID_HEARTBEAT if is_px4 else mav.MAVLINK_MSG_ID_ODOMETRY):
                return mav.MAV_RESULT_FAILED
            self._intervals[int(command.param1)] = command.param2 / 1e6
        elif command.command == mav.MAV_CMD_REQUEST_MESSAGE:
            self._send(int(command.param1))
        elif command.command == mav.MAV_CMD_COMPONENT_ARM_DISARM:
            if self.landed_state != mav.MAV_LANDED_STATE_ON_GROUND and not command.param2:
                return mav.MAV_RESULT_FAILED
            self.armed = bool(command.param1)
        elif command.command == mav.MAV_CMD_DO_SET_MODE:
            number = int(command.param2) << 16 | int(command.param3) << 24 if is_px4 else command.param2
            self.mode = next(name for name, each in MODES[self.flavour].items() if each == number)
        elif command.command == mav.MAV_CMD_NAV_TAKEOFF:
            if not is_px4 and (self.mode != "OFFBOARD" or not self.armed):
                return mav.MAV_RESULT_FAILED
            self.take_off_to = command.param7 - GROUND_ALTITUDE * is_px4
            self.mode = "TAKEOFF" if is_px4 else self.mode
        else:
            return mav.MAV_RESULT_UNSUPPORTED
        return mav.MAV_RESULT_ACCEPTED

    def _send(self, number):
        uptime, still = self._clock() - self._booted, (0, 0, 0)
        attitude = [math.cos(self.heading / 2), 0, 0, math.sin(self.heading / 2)]
        if number == mav.MAVLINK_MSG_ID_HEARTBEAT:
            self.mav.heartbeat_send(
                self.vehicle_type,
                mav.MAV_AUTOPILOT_PX4 if self.flavour == "px4" else mav.MAV_AUTOPILOT_ARDUPILOTMEGA,
                mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | mav.MAV_MODE_FLAG_SAFETY_ARMED * self.armed,
                MODES[self.flavour][self.mode],
                mav.MAV_STATE_CRITICAL if self.failsafe else mav.MAV_STATE_ACTIVE,
            )
        elif number == mav.MAVLINK_MSG_ID_EXTENDED_SYS_STATE:
            self.mav.extended_sys_state_send(0, self.landed_state)
        elif number == mav.MAVLINK_MSG_ID_ODOMETRY:
            frames, unknown = (mav.MAV_FRAME_LOCAL_NED,) * 2, [math.nan] * 21
            motion = *self.position, attitude, *self.velocity, *still
            self.mav.odometry_send(round(uptime * 1e6), *frames, *motion, unknown, unknown, self.resets)
        elif number == mav.MAVLINK_MSG_ID_ATTITUDE_QUATERNION:
            self.mav.attitude_quaternion_send(round(uptime * 1e3), *attitude, *still)
        elif number == mav.MAVLINK_MSG_ID_LOCAL_POSITION_NED:
            self.mav.local_position_ned_send(round(uptime * 1e3), *self.position, *self.velocity)
        elif number == mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT:
            self.mav.global_position_int_send(0, 0, 0, round(GROUND_ALTITUDE * 1e3), 0, *still, 0)
