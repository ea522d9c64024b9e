"""MAVLink 2 messages to and from one autopilot. Whoever else is on the line is ignored."""

from typing import Any

from ..core.errors import InputError
from .address import parse_address
from .transports import Peer, open_transport

ONBOARD_COMPUTER = 191  # MAV_COMP_ID_ONBOARD_COMPUTER
_NO_AUTOPILOT = 8  # MAV_AUTOPILOT_INVALID: ground stations, cameras and gimbals


class Connection:
    """It takes the first autopilot whose heartbeat it hears, with the id `system` unless that is 0.

    `target` is that autopilot's system and component, and never changes. It speaks as `component` of the
    same system, or of `own_system` if that is given.
    """

    def __init__(
        self, address: str, system: int = 0, component: int = ONBOARD_COMPUTER, own_system: int = 0
    ) -> None:
        self.address, self.component = parse_address(address), component
        try:
            from pymavlink.dialects.v20 import common
        except ImportError:
            raise InputError("", "the MAVLink link needs pymavlink: install the `mavlink` extra") from None
        self._encoder = common.MAVLink(self, own_system or system or 1, component)
        self._decoder = common.MAVLink(None)
        self._decoder.robust_parsing = True
        self._system, self._own_system = system, own_system
        self._peer: Peer = None
        self._may_move = False
        self.target: tuple[int, int] | None = None
        self.other_systems: set[int] = set()
        self.transport = open_transport(self.address)

    def receive(self) -> list[Any]:
        """The autopilot's messages that have come, without waiting."""
        return [
            message
            for data, peer in self.transport.read()
            for message in self._decoded(data, peer)
            if self._is_from_target(message, peer)
        ]

    def send(self, name: str, **fields: Any) -> None:
        """`name` is a message's, in lower case."""
        getattr(self._encoder, f"{name}_send")(**fields)

    def send_to_target(self, name: str, **fields: Any) -> None:
        if self.target is not None:
            self.send(name, target_system=self.target[0], target_component=self.target[1], **fields)

    def command(self, command: int, *parameters: float, confirmation: int = 0) -> None:
        """A COMMAND_LONG. Parameters that are left out are zero."""
        named = {f"param{i}": value for i, value in enumerate([*parameters, *[0.0] * 7][:7], 1)}
        self.send_to_target("command_long", command=command, confirmation=confirmation, **named)

    def write(self, data: bytes) -> None:
        self.transport.write(data, self._peer)

    def on_loss(self) -> None:
        """A restarted autopilot or router may come back from another port of the same host."""
        self._may_move = True
        self.transport.discard_unsent()

    def _decoded(self, data: bytes, peer: Peer) -> list[Any]:
        if peer is not None:
            # Frames do not span datagrams, so one that is cut short must not swallow the next.
            self._decoder = type(self._decoder)(None)
            self._decoder.robust_parsing = True
        messages = self._decoder.parse_buffer(data) or []
        return [message for message in messages if message.get_msgId() >= 0]

    def _is_from_target(self, message: Any, peer: Peer) -> bool:
        sender = message.get_srcSystem(), message.get_srcComponent()
        if message.get_type() == "HEARTBEAT" and message.autopilot != _NO_AUTOPILOT:
            same_host = peer is None or self._peer is None or peer[0] == self._peer[0]
            if self.target is None and self._system in (0, sender[0]):
                self.target, self._peer = sender, peer
                self._encoder.srcSystem = self._own_system or sender[0]
            elif sender == self.target and (peer == self._peer or (self._may_move and same_host)):
                self._peer, self._may_move = peer, False
            else:
                self.other_systems.add(sender[0])
        return sender == self.target and peer == self._peer
