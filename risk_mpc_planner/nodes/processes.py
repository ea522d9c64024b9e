"""Nodes as child processes, in a namespace of their own."""

import ctypes
import json
import signal
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

_SHARED_TOPICS = ("clock", "diagnostics", "tf", "tf_static")
_PR_SET_PDEATHSIG = 1
_GRACE = 30.0  # s


def isolating(namespace: str) -> list[str]:
    """ROS arguments that keep a node's every topic apart from any real vehicle's."""
    rules = [f"__ns:=/{namespace}", *(f"/{name}:=/{namespace}/{name}" for name in _SHARED_TOPICS)]
    return ["--ros-args", *(word for rule in rules for word in ("-r", rule))]


class NodeProcess:
    """What it prints goes to the file `log`."""

    def __init__(self, name: str, ros_args: list[str], parameters: Mapping[str, Any], log: Path) -> None:
        self.name, self._log = name, log
        words = [
            word
            for key, value in parameters.items()
            for word in ("-p", f"{key}:={json.dumps(value, ensure_ascii=False)}")
        ]
        prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
        with log.open("wb") as output:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "risk_mpc_planner", "node", name, *ros_args, *words],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                # It ends with its parent, however that goes.
                preexec_fn=prctl and (lambda: prctl(_PR_SET_PDEATHSIG, int(signal.SIGTERM))),
            )

    @property
    def output(self) -> str:
        return self._log.read_text("utf-8", errors="replace")

    def stop(self, number: int = signal.SIGTERM) -> int:
        """Signal it, wait for it, and give its exit status."""
        self.process.send_signal(number)
        try:
            return self.process.wait(_GRACE)
        except subprocess.TimeoutExpired:
            self.process.kill()
            return self.process.wait()
