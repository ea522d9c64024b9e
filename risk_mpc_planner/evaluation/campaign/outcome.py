"""One flight of a campaign, and the row of results that it leaves."""

from dataclasses import dataclass, field, fields
from typing import Any


@dataclass(frozen=True)
class Condition:
    """What the flights of one line of a summary have in common.

    `true_noise` scales the real disturbance, and `true_odds` says how real futures are drawn. The
    planner is told neither. `variant` lists the swept keys, as in `sensor=detector`.
    """

    scenario: str
    measure: str
    alpha: float
    true_noise: float
    true_odds: str
    variant: str = field(default="", kw_only=True)

    @property
    def condition(self) -> "Condition":
        return Condition(**_part(self, Condition))


@dataclass(frozen=True)
class Trial(Condition):
    seed: int

    @property
    def trial(self) -> "Trial":
        return Trial(**_part(self, Trial))


@dataclass(frozen=True)
class Outcome(Trial):
    """The names are the columns of stored results, which docs/evaluation.md describes.

    Those with a default came after the first release, whose files lack them.
    """

    reached: bool
    contacts: int
    clearance: float | None
    time: float
    distance: float
    effort: float
    ticks: int
    fallbacks: int
    steps: int
    promised: float
    realised: int
    first_steps: int
    first_promised: float
    first_realised: int
    tick_ms_median: float | None
    tick_ms_p99: float | None
    tick_ms_max: float | None
    patrol: bool = False
    crossings: int = 0
    last_turn: float = 0.0
    near_misses: int = 0
    touched: str = ""
    calm_steps: int = 0
    calm_promised: float = 0.0
    calm_realised: int = 0
    scored: int = 0
    outside: int = 0


def _part(row: Condition, kind: type[Condition]) -> dict[str, Any]:
    return {each.name: getattr(row, each.name) for each in fields(kind)}
