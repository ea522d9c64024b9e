"""One flight of a campaign, and the row of results that it leaves."""

from dataclasses import dataclass, fields


@dataclass(frozen=True)
class Condition:
    """What the flights of one line of a summary have in common.

    `true_noise` scales the real disturbance, and `true_odds` says how real futures are drawn. The
    planner is told neither.
    """

    scenario: str
    measure: str
    alpha: float
    true_noise: float
    true_odds: str

    @property
    def condition(self) -> "Condition":
        return Condition(*(getattr(self, field.name) for field in fields(Condition)))


@dataclass(frozen=True)
class Trial(Condition):
    seed: int

    @property
    def trial(self) -> "Trial":
        return Trial(*(getattr(self, field.name) for field in fields(Trial)))


@dataclass(frozen=True)
class Outcome(Trial):
    """The names are the columns of stored results, which docs/evaluation.md describes."""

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
