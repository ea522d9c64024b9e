"""Fly what a campaign's results file still lacks."""

from contextlib import closing
from pathlib import Path

from ... import solvers
from . import workers
from .design import Campaign
from .outcome import Outcome
from .store import open_store


def run_campaign(
    campaign: Campaign,
    results: Path | None = None,
    *,
    restart: bool = False,
    processes: int | None = None,
    scheduler: str | None = None,
) -> list[Outcome]:
    """The outcomes in the order of the trials, however they were flown. Progress goes to stderr."""
    from tqdm import tqdm

    trials = campaign.trials()
    with open_store(results, campaign.fingerprint(), restart) as store:
        missing = [trial for trial in trials if trial not in store.outcomes]
        if missing and scheduler is not None:
            landing = workers.run_on_cluster(Campaign.outcome, campaign, missing, scheduler)
        else:
            # Compiled once here, the solver is in the cache for every worker.
            scenarios = [each for subject in campaign.subjects for each in subject.flown.values()]
            for solver in {scenario.settings.solver for scenario in scenarios if missing}:
                solvers.prepare(solver)
            landing = workers.run_locally(Campaign.outcome, campaign, missing, processes or workers.cores())
        done = len(trials) - len(missing)
        with closing(landing), tqdm(total=len(trials), initial=done, unit="flight", mininterval=1) as bar:
            for outcome in landing:
                store.add(outcome)
                bar.update()
        return [store.outcomes[trial] for trial in trials]
