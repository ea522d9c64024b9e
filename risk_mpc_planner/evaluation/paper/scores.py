"""What the tables report about a set of runs."""

from collections.abc import Callable, Iterable

from ...core.audit import TOLERANCE
from ..intervals import Estimate, mean, proportion, share
from .runs import PaperRun
from .scenes import EPSILON


def rate(runs: Iterable[PaperRun], happened: Callable[[PaperRun], bool]) -> Estimate:
    found = [happened(run) for run in runs]
    return proportion(sum(found), len(found))


def arrival(runs: list[PaperRun]) -> Estimate:
    return rate(runs, lambda run: run.arrived)


def contact(runs: list[PaperRun], depth: float = 0.0, *, between: bool = False) -> Estimate:
    """The share of the runs that took off and went further than `depth` into the true obstacle."""
    flown = (run for run in runs if run.started)
    return rate(flown, lambda run: run.depth(between=between) > depth + TOLERANCE)


def past_epsilon(runs: list[PaperRun]) -> Estimate:
    return contact(runs, EPSILON)


def cost(runs: list[PaperRun]) -> Estimate:
    """Steps and effort, of the runs that arrived."""
    return mean(run.cost for run in runs if run.arrived)


def infeasible(runs: list[PaperRun]) -> Estimate:
    """The share of ticks with no plan."""
    return share([(sum(step.plan.policy is None for step in run.steps), len(run.steps)) for run in runs])


def tick_ms(runs: list[PaperRun]) -> float:
    """The mean processor time of a tick."""
    seconds = [step.seconds for run in runs for step in run.steps]
    return 1000 * sum(seconds) / len(seconds)
