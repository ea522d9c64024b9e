"""Estimates for each condition of a campaign. The flight is the sample, as its ticks are not independent."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any, NamedTuple

from .. import intervals
from ..intervals import Estimate
from .outcome import Condition, Outcome

Table = tuple[list[str], list[list[str]]]


class Promise(NamedTuple):
    """Shares of planned steps that end in contact: the plans' own bound, and what the true world gave."""

    promised: float | None
    realised: Estimate
    verdict: str


@dataclass(frozen=True)
class Summary:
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
    return Summary(
        condition,
        len(flights),
        arrival=intervals.proportion(len(arrived), len(flights)),
        contact=intervals.proportion(sum(flight.contacts > 0 for flight in flights), len(flights)),
        clearance=intervals.quantile(known("clearance")),
        least_clearance=min(known("clearance"), default=None),
        time=intervals.quantile(flight.time for flight in arrived),
        effort=intervals.mean(flight.effort for flight in arrived),
        fallbacks=intervals.share([(flight.fallbacks, flight.ticks) for flight in flights]),
        tick_ms_median=intervals.quantile(known("tick_ms_median")),
        tick_ms_p99=intervals.quantile(known("tick_ms_p99")),
        tick_ms_max=max(known("tick_ms_max"), default=None),
        first_step=judge([(f.first_steps, f.first_promised, f.first_realised) for f in flights]),
        whole_plan=judge([(f.steps, f.promised, f.realised) for f in flights]),
    )


def _plain(value: Any) -> Any:
    return {key: _plain(item) for key, item in value._asdict().items()} if isinstance(value, tuple) else value


def labels(conditions: Sequence[Condition], skip: str = "") -> list[str]:
    """A name for each condition, from the parts in which they differ, or else from the measure."""
    words = {
        "scenario": "{}",
        "measure": "{}",
        "alpha": "α {:g}",
        "true_noise": "noise x{:g}",
        "true_odds": "odds {}",
    }
    varied = [key for key in words if key != skip and len({getattr(c, key) for c in conditions}) > 1]
    keys = varied or [key for key in ("measure", "alpha") if key != skip]
    return [", ".join(words[key].format(getattr(c, key)) for key in keys) for c in conditions]


def curves(summaries: Sequence[Summary]) -> dict[str, list[Summary]]:
    """The summaries that differ only in alpha, by name, with alpha rising."""
    found: dict[str, list[Summary]] = defaultdict(list)
    for name, summary in zip(labels([s.condition for s in summaries], "alpha"), summaries, strict=True):
        found[name].append(summary)
    return {name: sorted(some, key=lambda s: s.condition.alpha) for name, some in found.items()}


def tables(summaries: Sequence[Summary]) -> dict[str, Table]:
    """The results as text, by title, for the terminal and the report alike."""
    names = labels([summary.condition for summary in summaries])
    result = {}
    for title, cells in (("Safety", _safety), ("Cost", _cost), ("Realised against promised risk", _risk)):
        rows = [cells(summary) for summary in summaries]
        result[title] = ["", *rows[0]], [[name, *row.values()] for name, row in zip(names, rows, strict=True)]
    return result


def _safety(summary: Summary) -> dict[str, str]:
    return {
        "Flights": str(summary.flights),
        "Arrival": summary.arrival.text(0, percent=True),
        "Contact": summary.contact.text(0, percent=True),
        "Clearance, m": summary.clearance.text(),
        "Least, m": _figure(summary.least_clearance, "{:.2f}"),
        "Time, s": summary.time.text(1),
    }


def _cost(summary: Summary) -> dict[str, str]:
    return {
        "Effort, m/s": summary.effort.text(1),
        "Fallback ticks": summary.fallbacks.text(1, percent=True),
        "Tick, ms": summary.tick_ms_median.text(1),
        "p99, ms": summary.tick_ms_p99.text(1),
        "Worst, ms": _figure(summary.tick_ms_max, "{:.1f}"),
    }


def _risk(summary: Summary) -> dict[str, str]:
    first, whole = summary.first_step, summary.whole_plan
    return {
        "Promised": _figure(whole.promised and 100 * whole.promised, "≤ {:.2f} %"),
        "Realised": whole.realised.text(2, percent=True),
        "Promise": whole.verdict,
        "First step: promised": _figure(first.promised and 100 * first.promised, "≤ {:.2f} %"),
        "realised": first.realised.text(2, percent=True),
        "promise": first.verdict,
    }


def _figure(value: float | None, form: str) -> str:
    return "-" if value is None else form.format(value)


def as_text(title: str, table: Table) -> str:
    """Aligned columns, under the title. A name cannot add lines or steer the terminal."""
    header, rows = table
    lines = [["".join(filter(str.isprintable, cell)) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join([title, *("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)])
