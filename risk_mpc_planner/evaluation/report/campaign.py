"""The report of a campaign: safety against travel time, the promise, and one flight to play."""

from collections.abc import Sequence
from pathlib import Path

from ...formats.text.output import write_text
from ..campaign.summary import Summary
from ..campaign.wording import curves, point_labels, tables
from ..trace import Trace
from . import flight, page

# For each table of the summary: what it means, and the plots that go above it.
_SECTIONS = {
    "Safety": (
        "Each point is one α. Clearance is the median over flights of "
        "each one's closest approach, and time the median over those that arrived. Bars and small type "
        "are 95 % intervals.",
        ("contact", "clearance"),
    ),
    "Cost": (
        "Effort is the total change of velocity. A fallback tick had no new plan within its tolerance. "
        "Tick times cover the whole tick, on a machine that was also flying other flights.",
        ("tick_ms_p99", "fallbacks"),
    ),
    "Realised against promised risk": (
        "Promised is the chance of contact at a planned step, by the planner's own hypotheses and margins. "
        "Realised is the share of those steps that would have met the true obstacles. Only the first step "
        "is flown before the next plan. A broken promise means that the hypotheses or the noise are wrong. "
        "Calm steps are those that promise at most 1 - α. Predicted tracks should leave their α region in "
        "1 - α of cases.",
        ("whole_plan", "first_step"),
    ),
}


def write_campaign_report(
    path: str | Path, title: str, summaries: Sequence[Summary], example: Trace | str, overwrite: bool = False
) -> None:
    """`example` is the flight to play, or the reason that there is none."""
    sections = [page.cards(_cards(summaries))]
    for name, (header, rows) in tables(summaries).items():
        lead, plots = _SECTIONS[name]
        sections += [page.heading(name, lead), page.plots(*plots), page.table(header, rows, intervals=True)]
    if isinstance(example, str):
        sections.append(page.notes([example]))
    else:
        sections += [page.heading("The closest call", example.title), *flight.sections(example)]
    lines = [
        {
            "name": name,
            "points": [summary.as_dict() for summary in curve],
            "labels": {
                metric: point_labels(curve, metric) for metric in ("contact", "contacts_in_100", "clearance")
            },
        }
        for name, curve in curves(summaries).items()
    ]
    data = {"campaign": lines, "flight": None if isinstance(example, str) else flight.data(example)}
    write_text(path, page.page("campaign", title, sections, data), overwrite)


def _cards(summaries: Sequence[Summary]) -> list[tuple[str, str, bool | None]]:
    flights = sum(summary.flights for summary in summaries)
    arrived = round(sum((s.arrival.value or 0) * s.flights for s in summaries))
    touched = round(sum((s.contact.value or 0) * s.flights for s in summaries))
    broken = sum(
        "broken" in (s.first_step.verdict, s.whole_plan.verdict, s.calm_steps.verdict) for s in summaries
    )
    return [
        ("Flights", str(flights), None),
        ("Arrived", f"{arrived} of {flights}", arrived == flights),
        ("With contact", f"{touched} of {flights}", not touched),
        ("Conditions with a broken promise", f"{broken} of {len(summaries)}", not broken),
    ]
