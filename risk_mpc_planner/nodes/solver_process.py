"""A back end in a process of its own.

CVXPY and SCIP hold Python's lock for long, which would stop the setpoints, and a native solver can
crash or hang. Out here, that costs a few ticks.
"""

import os
import signal
import subprocess
import sys
import threading
import time
from multiprocessing.connection import Connection, Pipe
from typing import Any

from .. import solvers
from ..core.errors import SolverUnavailable
from ..core.plan import Plan
from ..core.problem import Problem

_LOAD_SECONDS = 300.0
_OVERRUN_SECONDS = 30.0


class SolverProcess:
    """Call it like `solvers.solve`, from one thread."""

    def __init__(self, solver: str) -> None:
        self._solver, self._died = solver, f"the process of {solver} has died"
        self._closed = False
        self._start()

    def prepare(self) -> None:
        """Wait until the back end is loaded. Raises SolverUnavailable with the remedy."""
        refusal = self._receive(_LOAD_SECONDS)
        if refusal:
            raise SolverUnavailable(refusal)
        self._loaded = True

    def __call__(self, problem: Problem, solver: str, **options: Any) -> Plan:
        deadline_ms = options.get("deadline_ms")
        try:
            if not self._loaded:
                if not self._pipe.poll():
                    return Plan("failed", message=f"{solver} is being restarted")
                self.prepare()
            self._pipe.send((problem, options))
            return self._receive(None if deadline_ms is None else deadline_ms / 1000 + _OVERRUN_SECONDS)
        except (OSError, SolverUnavailable) as error:
            self._end()
            if not self._closed:
                self._start()
            return Plan("failed", message=self._died if isinstance(error, OSError) else str(error))

    def close(self) -> None:
        """Safe from any thread: a call that is waiting returns a failed plan."""
        self._closed = True
        self._end()

    def _start(self) -> None:
        self._loaded = False
        self._pipe, theirs = Pipe()
        with theirs:
            command = [sys.executable, "-m", __name__, self._solver, str(theirs.fileno()), str(os.getpid())]
            self._process = subprocess.Popen(command, pass_fds=[theirs.fileno()], start_new_session=True)

    def _end(self) -> None:
        self._process.kill()
        self._process.wait()

    def _receive(self, seconds: float | None) -> Any:
        try:
            if self._pipe.poll(seconds):
                return self._pipe.recv()
        except (EOFError, OSError):
            raise SolverUnavailable(self._died) from None
        raise SolverUnavailable(f"{self._solver} did not answer in {seconds:.0f} s")


def _serve(solver: str, pipe: Connection) -> None:
    try:
        solvers.prepare(solver)
    except SolverUnavailable as error:
        pipe.send(str(error))
        return
    pipe.send("")
    while True:
        problem, options = pipe.recv()
        try:
            plan = solvers.solve(problem, solver, **options)
        except Exception as error:  # the planner names it and falls back
            plan = Plan("failed", message=f"{solver} raised {type(error).__name__}: {error}")
        pipe.send(plan)


def _end_with(parent: int) -> None:
    """A planner that was killed outright cannot end this process, so look out for that."""
    while os.getppid() == parent:
        time.sleep(0.2)
    os.kill(os.getpid(), signal.SIGKILL)


if __name__ == "__main__":
    threading.Thread(target=_end_with, args=(int(sys.argv[3]),), daemon=True).start()
    try:
        _serve(sys.argv[1], Connection(int(sys.argv[2])))
    except (EOFError, OSError):
        sys.exit(0)
