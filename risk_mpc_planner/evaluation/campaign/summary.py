"""Estimates for each condition of a campaign. The flight is the sample, as its ticks are not independent."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any, NamedTuple

from .. import intervals
from ..intervals import Estimate
from ..patrol import score
from .outcome import Condition, Outcome


class Promise(NamedTuple):
    """Shares of planned steps that end in contact: the plans' own bound, and what the true world gave."""

    promised: float | None
    realised: Estimate
    verdict: str


@dataclass(frozen=True)
class Summary:
    """Of patrols, `time` is the seconds for each crossing. Other flights have no `crossings`."""

    condition: Condition
    flights: int
    arrival: Estimate
    contact: Estimate
    clearance: Estimate
    least_clearance: float | None
    time: Estimate
    effort: Estimate
    fallbacks: Estimate
    tick_ms_median: Estimate
    tick_ms_p99: Estimate
    tick_ms_max: float | None
    first_step: Promise
    whole_plan: Promise
    calm_steps: Promise
    contacts: int
    crossings: int | None
    contacts_in_100: Estimate
    near_misses_in_100: Estimate
    between_turns: Estimate
    outside_region: Estimate

    def as_dict(self) -> dict[str, Any]:
        rest = {field.name: _plain(getattr(self, field.name)) for field in fields(self)[1:]}
        return {**asdict(self.condition), **rest}


def summarise(outcomes: Iterable[Outcome]) -> list[Summary]:
    """One summary a condition, in the order in which they first appear."""
    groups: dict[Condition, list[Outcome]] = defaultdict(list)
    for outcome in outcomes:
        groups[outcome.condition].append(outcome)
    return [_summary(condition, group) for condition, group in groups.items()]


def judge(flights: Sequence[tuple[int, float, int]]) -> Promise:
    """From each flight's planned steps, the contacts promised among them at most, and those realised."""
    steps, promised, realised = (sum(flight[column] for flight in flights) for column in range(3))
    if not steps:
        return Promise(None, intervals.mean(()), "no plans")
    excess = intervals.mean(found - bound for _, bound, found in flights)
    # Markov's inequality needs no second flight: a count seldom passes 40 times the bound on its mean.
    broken = (excess.low or 0.0) > 0 or realised * intervals.TAIL > promised
    verdict = "held" if realised <= promised else "broken" if broken else "unclear"
    share = intervals.share([(found, count) for count, _, found in flights])
    return Promise(promised / steps, share, verdict)


def _summary(condition: Condition, flights: list[Outcome]) -> Summary:
    def known(name: str) -> list[float]:
        return [getattr(flight, name) for flight in flights if getattr(flight, name) is not None]

    arrived = [flight for flight in flights if flight.reached]
    is_patrol, patrolled = flights[0].patrol, score(flights)
    return Summary(
        condition,
        len(flights),
        arrival=intervals.proportion(len(arrived), len(flights)),
        contact=intervals.proportion(sum(flight.contacts > 0 for flight in flights), len(flights)),
        clearance=intervals.quantile(known("clearance")),
        least_clearance=min(known("clearance"), default=None),
        time=patrolled.seconds if is_patrol else intervals.quantile(flight.time for flight in arrived),
        effort=intervals.mean(flight.effort for flight in arrived),
        fallbacks=intervals.share([(flight.fallbacks, flight.ticks) for flight in flights]),
        tick_ms_median=intervals.quantile(known("tick_ms_median")),
        tick_ms_p99=intervals.quantile(known("tick_ms_p99")),
        tick_ms_max=max(known("tick_ms_max"), default=None),
        first_step=judge([(f.first_steps, f.first_promised, f.first_realised) for f in flights]),
        whole_plan=judge([(f.steps, f.promised, f.realised) for f in flights]),
        calm_steps=judge([(f.calm_steps, f.calm_promised, f.calm_realised) for f in flights]),
        contacts=patrolled.contacts,
        crossings=patrolled.crossings if is_patrol else None,
        contacts_in_100=patrolled.contacts_in_100,
        near_misses_in_100=patrolled.near_misses_in_100,
        between_turns=patrolled.between_turns,
        outside_region=intervals.share([(flight.outside, flight.scored) for flight in flights]),
    )


def _plain(value: Any) -> Any:
    return (
        {key: _plain(item) for key, item in value._asdict().items()} if hasattr(value, "_asdict") else value
    )
