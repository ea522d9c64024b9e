"""Run a replay to its end, and say what came of it."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

from ...formats.messages.topics import SCAN
from ...sim.scan_log import thinned_sights
from ..trace import OUTSIDE, Trace
from .closed import closed_loop
from .session import ReplayStep, Session
from .shadow import shadow

_CAUSES, _DRAWN = 200, 100
# These differ from tick to tick while the cause stays the same.
_AMOUNTS = r" for [\d.]+ s| at step \d+| is [\d.]+ m over its tolerance"


def run(
    session: Session, sinks: Iterable[Callable[[ReplayStep], object]] = ()
) -> tuple[dict[str, Any], Trace]:
    """The figures of `risk-mpc replay --json`, and the trace for a report. Each sink sees every step."""
    settings = session.setup.settings
    trace = Trace(session.bag.path.name, "replay", settings.robot_radius)
    states: Counter[str] = Counter()
    causes: Counter[str] = Counter()
    duration, clearance, fallbacks, coverage = 0.0, math.inf, 0, None
    for step in closed_loop(session) if session.closed_loop else shadow(session):
        tick, duration = step.tick, step.time
        states[tick.state] += 1
        fallbacks += bool(tick.fallback)
        clearance = min(clearance, math.inf if step.clearance is None else step.clearance)
        cause = re.sub(_AMOUNTS, "", f"{tick.state}: {tick.cause}")
        if tick.level and (cause in causes or len(causes) < _CAUSES):
            causes[cause] += 1
        for text in tick.notes:
            session.note(text)
        _draw(trace, step, session)
        for sink in sinks:
            sink(step)
        if tick.coverage is not None:
            coverage, trace.facts[OUTSIDE] = tick.coverage._asdict(), tick.coverage.text(settings.alpha)
    session.inputs.latest()  # a scan may still wait for its transform
    if (lost := session.scans_fed - session.scans_placed) > 0:
        session.note(
            f"{lost} of {session.scans_fed} scans were refused, repeated, or had no pose at their stamps"
        )
    if session.differences[True]:
        session.note(f"{session.differences[True]} commands differ from those recorded")
    figures = {
        "bag": session.bag.path,
        "mode": "closed_loop" if session.closed_loop else "shadow",
        "odometry_topic": session.topics.odom or None,
        "odometry_messages": 0 if session.topics.is_standing else session.read[session.topics.odom],
        "ticks": sum(states.values()),
        "duration": duration,
        "topics": _counts(session),
        "scans_placed": session.scans_placed,
        "states": dict(states),
        "causes": dict(causes.most_common(5)),
        "fallbacks": fallbacks,
        "min_clearance": clearance,
        "coverage": coverage,
        "tick_ms_median": trace.tick_ms(0.5),
        "tick_ms_p99": trace.tick_ms(0.99),
        "reached": session.reached,
        "collisions": session.collisions,
        "commands_compared": sum(session.differences.values()),
        "commands_differing": session.differences[True],
        "largest_difference": session.largest_difference if session.differences else None,
        "warnings": session.bag.warnings,
        "notes": session.notes,
    }
    _describe(trace, session, figures)
    figures["topics"] = _with_all_scans(session)
    return figures, trace


def _counts(session: Session) -> dict[str, dict[str, int]]:
    return {
        name: {
            "read": session.read[name],
            "declared": session.bag.declared(name),
            "refused": session.refusals[name],
        }
        for name in filter(None, session.topics.inputs)
    }


def _with_all_scans(session: Session) -> dict[str, dict[str, int]]:
    """Under `scan`, the sum of the topics that `--scan` stands for, whatever their names."""
    counts = _counts(session)
    scans = [counts[name] for name in session.topics.picked_by(SCAN.flag)]
    total = {SCAN.flag: {key: sum(each[key] for each in scans) for key in scans[0]}} if scans else {}
    return counts | {key: total[key] for key in total if key not in counts}


def _draw(trace: Trace, step: ReplayStep, session: Session) -> None:
    trace.mapped.add(step.time, session.world)
    if step.position is not None:
        n, position = len(step.position), step.position
        near = sorted(step.bodies, key=lambda actual: math.dist(actual.position[:n], position))[:_DRAWN]
        bodies = [(actual.body.shape(n), actual.position[:n]) for actual in near]
        trace.add_tick(step.time, position, step.tick, step.clearance, bodies, thinned_sights(session.pilot))


def _describe(trace: Trace, session: Session, figures: dict[str, Any]) -> None:
    dimension = session.pilot.planner.model.dimension
    trace.route = None if session.path is None else session.path[:, :dimension]
    trace.world, trace.reached, trace.contacts = session.world, session.reached, session.collisions
    trace.facts["Mode"] = figures["mode"].replace("_", " ")
    for name, counts in figures["topics"].items():
        trace.facts[name] = f"{counts['read']} of {counts['declared']} messages read"
    trace.notes += [*figures["warnings"], *figures["notes"]]
