"""How much time or work a tick may spend on solving."""

import inspect
import time
from collections.abc import Callable
from typing import Any

from ...core.errors import reason_of
from ...core.plan import Plan, Policy
from ...core.problem import Problem
from ..settings import Settings
from .pricing import has_forecasts

Solve = Callable[..., Plan]

_SOLVING = 0.92  # of the deadline, less _CLOSING_MS; the rest is for the last audit and the commands
_CLOSING_MS = 2.0
_OVERTIME = 0.2  # of the deadline
_STARVED, _LONGEST_STRETCH = 0.6, 4.0  # a share of a core, and the most that makes up for it
_LOAD_MEMORY = 0.8  # for each tick
# Units of work without a better plan. Risk that is only priced leaves the search no branch to rule out, and
# the next scene changes the cost by more than a proof could gain.
_PATIENCE, _SCANNED_PATIENCE = 500, 1500


class ProcessorShare:
    """The share of a core that recent ticks have had, from their thread's own clock."""

    def __init__(self) -> None:
        self._share = 1.0

    def note(self, processor_seconds: float, wall_seconds: float) -> None:
        share = min(processor_seconds / max(wall_seconds, 1e-6), 1.0)
        self._share = _LOAD_MEMORY * self._share + (1 - _LOAD_MEMORY) * share

    @property
    def stretch(self) -> float:
        """The factor on the deadline. A search that never gets to run would leave the vehicle standing."""
        return 1.0 if self._share > _STARVED else 1 / max(self._share, 1 / _LONGEST_STRETCH)


class TickBudget:
    """One tick's time or work, shared between its solves. `started` is on time.perf_counter's clock."""

    def __init__(self, settings: Settings, solve: Solve, started: float, stretch: float = 1.0) -> None:
        self._settings, self._solve = settings, solve
        self._started, self._work = started, settings.work
        # An outside solver runs in another process, so waiting for it is no sign of a busy computer.
        self._deadline_ms = settings.deadline_ms * (stretch if settings.solver == "builtin" else 1.0)
        self.is_scanned = False  # the obstacles are pieces of a scanned map, which the next scan changes
        self.is_last_chance = False  # without a new plan, nothing that has passed the audit is left to fly

    @property
    def elapsed_ms(self) -> float:
        return (time.perf_counter() - self._started) * 1000

    def solve(self, problem: Problem, warm: Policy | None, share: float) -> Plan:
        """Spend up to this share of what is left. An exception in the solver gives a failed plan."""
        settings = self._settings
        work = int(share * self._work) if settings.work else None
        left = max(_SOLVING * self._deadline_ms - _CLOSING_MS - self.elapsed_ms, 0.0)
        if self.is_last_chance and not left:
            # The process was held up. A plan that is a little late is safer than the unaudited brake.
            left = _OVERTIME * self._deadline_ms
        # Only the built-in solver counts work, or has a use for a warm start.
        warm = warm if settings.solver == "builtin" else None
        timed = settings.deadline_ms and not (settings.work and settings.solver == "builtin")
        deadline = share * left if timed else None
        options: dict[str, Any] = {"deadline_ms": deadline, "work": work, "warm": warm, "gap": settings.gap}
        patience = _PATIENCE if has_forecasts(problem.obstacles) else _SCANNED_PATIENCE * self.is_scanned
        if patience and _takes_patience(self._solve):
            options["patience"] = patience
        try:
            plan = self._solve(problem, settings.solver, **options)
        except Exception as error:
            return Plan("failed", message=reason_of(error))
        self._work = max(self._work - plan.work, 0)
        return plan


def _takes_patience(solve: Solve) -> bool:
    """A user's own function need not."""
    parameters = inspect.signature(solve).parameters
    return "patience" in parameters or any(each.kind is each.VAR_KEYWORD for each in parameters.values())
