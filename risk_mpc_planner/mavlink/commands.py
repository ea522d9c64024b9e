"""Commands that wait for the autopilot's acknowledgement."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Any

from .connection import Connection
from .firmware import Command

_ACCEPTED, _IN_PROGRESS = 0, 5
_REFUSALS = {1: "temporarily rejected", 2: "denied", 3: "unsupported", 4: "failed", 6: "cancelled"}
_RETRY_SECONDS = 1.0
_TRIES = 3
_LONGEST_WAIT = 10.0  # s, in the queue or in progress


@dataclass
class CommandRequest:
    """`commands` are sent in turn, each once the last was accepted. `answer` is the success and a text."""

    commands: list[Command]
    asked_at: float
    answer: tuple[bool, str] | None = None
    tries: int = 0
    sent_at: float = -math.inf
    is_in_progress: bool = False


class CommandQueue:
    """One command is open at a time, since an acknowledgement names only the command's number."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._requests: deque[CommandRequest] = deque()

    def add(self, commands: list[Command], now: float) -> CommandRequest:
        request = CommandRequest(commands, now)
        self._requests.append(request)
        self.advance(now)
        return request

    def advance(self, now: float) -> None:
        while self._requests:
            request = self._requests[0]
            is_due = not request.is_in_progress and now - request.sent_at >= _RETRY_SECONDS
            if now - request.asked_at > _LONGEST_WAIT or (is_due and request.tries == _TRIES):
                self._finish(False, "the autopilot did not answer")
                continue
            if is_due:
                number, parameters = request.commands[0]
                self._connection.command(number, *parameters, confirmation=request.tries)
                request.tries, request.sent_at = request.tries + 1, now
            return

    def hear(self, ack: Any) -> None:
        if not self._requests or ack.target_component not in (0, self._connection.component):
            return
        request = self._requests[0]
        if not request.tries or ack.command != request.commands[0].number:
            return
        if ack.result == _IN_PROGRESS:
            request.is_in_progress = True
        elif ack.result != _ACCEPTED:
            self._finish(False, f"the autopilot refused: {_REFUSALS.get(ack.result, ack.result)}")
        elif len(request.commands) == 1:
            self._finish(True, "accepted")
        else:
            request.commands, request.tries, request.sent_at = request.commands[1:], 0, -math.inf
            request.is_in_progress = False

    def abandon(self, reason: str) -> None:
        """So that nothing is commanded long after it was asked for."""
        while self._requests:
            self._finish(False, reason)

    def _finish(self, success: bool, text: str) -> None:
        self._requests.popleft().answer = success, text
