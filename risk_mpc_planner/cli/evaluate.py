"""Sweep measures, alphas, senses and seeds, and report safety, cost, and realised against promised risk."""

import argparse
import re
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from .. import __version__
from ..core import checks
from ..core.errors import InputError
from ..core.risk import MEASURES
from ..evaluation.campaign import summary, wording
from ..evaluation.campaign.design import MOST_FLIGHTS, WORK_PER_MS, Campaign, Subject, budgeted
from ..evaluation.campaign.outcome import Outcome
from ..evaluation.campaign.picture import save_tradeoff
from ..evaluation.campaign.running import run_campaign
from ..evaluation.campaign.store import Archive, read_archive
from ..evaluation.campaign.tables import VERSION
from ..evaluation.campaign.workers import WorkersLost
from ..evaluation.crowds import crowd_scenario
from ..evaluation.figures import picture_format
from ..evaluation.patrol import patrol_scenario
from ..evaluation.report.campaign import write_campaign_report
from ..evaluation.trace import Trace
from ..formats.scenarios.scenario import Scenario, load_scenario, read_overrides
from ..formats.scenarios.scenery import DRAWS
from ..formats.text.output import check_free, json_line
from .main import complain
from .sweeps import read_sweeps, variants

_FLY_AFRESH = "choose another --output, or pass --restart to replace the file"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scenarios", nargs="*", metavar="SCENARIO", help="a scenario file, or a shipped name")
    add("--crowd", nargs="+", default=[], metavar="TRACKS", help="cross these recordings, once for each seed")
    add(
        "--patrol",
        nargs="+",
        default=[],
        metavar="TRACKS",
        help="patrol these recordings, once for each seed",
    )
    add("--seconds-per-frame", type=float, metavar="S", help="for track files that count frames")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="replace a key of every scenario")

    add = parser.add_argument_group("the sweep (what is not given is the scenario's own)").add_argument
    several: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    add("--measure", **several, metavar="NAME", help=", ".join(MEASURES))
    add("--alpha", **several, metavar="A", help="confidence levels in [0, 1)")
    add(
        "--true-noise", **several, metavar="X", help="scale the real disturbance, and do not tell the planner"
    )
    add("--true-odds", **several, metavar="RULE", help=f"how real futures are drawn: {', '.join(DRAWS)}")
    add(
        "--sweep",
        action="append",
        default=[],
        metavar="KEY=A,B",
        help="any key, as in sensor=perfect,detector",
    )
    add("--seeds", type=int, default=20, metavar="N", help="flights for each condition (default: 20)")

    group = parser.add_argument_group("running")
    add = group.add_mutually_exclusive_group().add_argument
    add(
        "--work",
        type=int,
        metavar="N",
        help=f"a tick's repeatable budget (default: {WORK_PER_MS} for each ms of deadline)",
    )
    add(
        "--deadline-ms",
        type=float,
        metavar="MS",
        help="use the clock instead; results then vary from run to run",
    )
    add = group.add_mutually_exclusive_group().add_argument
    add("--workers", type=int, metavar="N", help="local processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="fly on an existing Dask cluster")

    add = parser.add_argument_group("output").add_argument
    add(
        "--output",
        type=Path,
        metavar="FILE",
        help="keep each flight in this .csv or .json, and resume from it",
    )
    add("--restart", action="store_true", help="discard what --output holds")
    add("--report", type=Path, metavar="HTML", help="write a report that works offline")
    add("--picture", type=Path, metavar="PNG", help="plot safety against travel time")
    add("--force", action="store_true", help="replace an existing report or picture")


def run(args: argparse.Namespace) -> int:
    campaign = _campaign(args)
    processes = None if args.workers is None else checks.whole("--workers", args.workers, 1, 1024)
    _check_outputs(args)
    for subject in campaign.subjects:
        for note in dict.fromkeys(note for each in subject.flown.values() for note in each.notes):
            complain(InputError(subject.scenario.name, note))
    if args.output and not args.restart and (archive := read_archive(args.output)):
        return _show_archive(args, campaign, archive)
    try:
        outcomes = run_campaign(
            campaign, args.output, restart=args.restart, processes=processes, scheduler=args.scheduler
        )
    except WorkersLost as error:
        complain(error)
        _say_how_to_resume(args.output)
        return 1
    except KeyboardInterrupt:
        _say_how_to_resume(args.output)
        raise
    summaries = summary.summarise(outcomes)
    _print(summaries, args.json)
    _draw(args, campaign, outcomes, summaries)
    return _exit_status(outcomes)


def _exit_status(outcomes: list[Outcome]) -> int:
    return int(any(outcome.contacts or not outcome.reached for outcome in outcomes))


def _show_archive(args: argparse.Namespace, campaign: Campaign, archive: Archive) -> int:
    """Summarise the flights of the sweep that another release's results hold, and fly nothing."""
    trials, whose = campaign.trials(), _whose(archive.release)
    if others := {trial.scenario for trial in archive.outcomes} - {trial.scenario for trial in trials}:
        listed = ", ".join(sorted(others))
        raise InputError(
            str(args.output), f"holds a different campaign, with {listed:.200}, from {whose}: {_FLY_AFRESH}"
        )
    outcomes = [archive.outcomes[trial] for trial in trials if trial in archive.outcomes]
    if not outcomes:
        raise InputError(
            str(args.output),
            f"holds results of {whose}, but none of this sweep, and takes no new flights: {_FLY_AFRESH}",
        )
    complain(
        f"{args.output}: these are the results of {whose}, left as they are. They match this command by "
        f"scenario name and sweep; other settings cannot be compared. To fly afresh with {__version__}, "
        f"{_FLY_AFRESH}"
    )
    if lacking := len(trials) - len(outcomes):
        complain(
            f"{args.output}: lacks {lacking} of the {len(trials)} flights asked for. They are not flown, so "
            f"that two releases never mix in one file: the summary has the other {len(outcomes)}"
        )
    summaries = summary.summarise(outcomes)
    _print(summaries, args.json)
    _draw_archive(args, archive.release, summaries)
    # An unfinished campaign must not look like one that passed.
    return 1 if lacking else _exit_status(outcomes)


def _whose(release: str) -> str:
    theirs, ours = ([int(n) for n in re.findall(r"\d+", name)[:3]] for name in (release, __version__))
    return f"{'an older' if theirs < ours else 'a newer' if theirs > ours else 'another'} release ({release})"


def _campaign(args: argparse.Namespace) -> Campaign:
    if not (args.scenarios or args.crowd or args.patrol):
        raise InputError(
            "SCENARIO", "name a scenario, such as quadcopter, or a recording with --crowd or --patrol"
        )
    seeds, overrides = checks.whole("--seeds", args.seeds, 1, MOST_FLIGHTS), read_overrides(args.set)
    work = None if args.work is None else checks.whole("--work", args.work, 1, 10**12)
    deadline = None if args.deadline_ms is None else checks.positive("--deadline-ms", args.deadline_ms)
    sweeps = read_sweeps(args.sweep)

    def swept(flag: str, key: str, check: Callable[[str, Any], Any]) -> list[Any]:
        """These keys have flags and columns of their own."""
        words = [*getattr(args, flag[2:].replace("-", "_")), *map(str, sweeps.pop(key, []))]
        return [check(flag, word) for word in words]

    conditions = (
        swept("--measure", "measure", lambda key, word: checks.choice(key, word, MEASURES)),
        swept("--alpha", "alpha", lambda key, word: checks.confidence(key, _number(word))),
        swept(
            "--true-noise", "truth.noise_scale", lambda key, word: checks.number(key, _number(word), 0, 1000)
        ),
        swept("--true-odds", "truth.probabilities", lambda key, word: checks.choice(key, word, DRAWS)),
    )
    if (work or deadline) and sweeps.keys() & {"work", "deadline_ms"}:
        raise InputError("--sweep", "cannot sweep the budget that --work or --deadline-ms sets")

    def subject(load: Callable[[dict[str, Any]], Scenario], crossings: int) -> Subject:
        others = {
            label: budgeted(load(keys), work, deadline) for label, keys in variants(sweeps, overrides).items()
        }
        return Subject(budgeted(load(overrides), work, deadline), crossings, variants=others)

    subjects = [subject(partial(load_scenario, source), 0) for source in args.scenarios]
    for paths, load in ((args.crowd, crowd_scenario), (args.patrol, _patrol)):
        subjects += [subject(partial(load, path, args.seconds_per_frame), seeds) for path in paths]
    return Campaign(subjects, range(seeds), *conditions)


def _patrol(path: str, seconds_per_frame: float | None, overrides: dict[str, Any]) -> Scenario:
    """Named apart from a crossing of the same recording."""
    scenario = patrol_scenario(path, seconds_per_frame, overrides)
    return replace(scenario, name=f"{scenario.name} patrol")


def _number(word: str) -> float | str:
    """Text that is no number is left for the check to refuse by name."""
    try:
        return float(word)
    except ValueError:
        return word


def _check_outputs(args: argparse.Namespace) -> None:
    paths = [path.resolve() for path in (args.output, args.report, args.picture) if path]
    if len(set(paths)) < len(paths):
        raise InputError("--output", "--output, --report and --picture must be different files")
    if args.picture:
        picture_format(args.picture)
    for path in filter(None, (args.report, args.picture)):
        check_free(path, args.force)


def _say_how_to_resume(results: Path | None) -> None:
    kept = f"the flights so far are in {results}: the same command continues from there"
    print(
        f"risk-mpc: {kept if results else 'nothing was kept: with --output a campaign can resume'}",
        file=sys.stderr,
    )


def _print(summaries: list[summary.Summary], as_json: bool) -> None:
    if not as_json:
        print("\n\n".join(wording.as_text(*item) for item in wording.tables(summaries).items()))
        print("\nBrackets are 95 % intervals. Clearance, time and tick are medians over flights.")
        if any(each.crossings is not None for each in summaries):
            print("Seconds a crossing are all the time flown, over the crossings that were completed.")
        return
    for name in dict.fromkeys(each.condition.scenario for each in summaries):
        conditions = [each.as_dict() for each in summaries if each.condition.scenario == name]
        print(json_line({"version": VERSION, "scenario": name, "conditions": conditions}))


def _draw(
    args: argparse.Namespace, campaign: Campaign, outcomes: list[Outcome], summaries: list[summary.Summary]
) -> None:
    names = ", ".join(subject.scenario.name for subject in campaign.subjects)
    title = f"{names}: {args.seeds} flights for each condition"
    if args.picture:
        save_tradeoff(args.picture, title, summaries, args.force)
    if args.report:
        closest = min(outcomes, key=lambda each: float("inf") if each.clearance is None else each.clearance)
        example = Trace.of_flight(campaign.fly(closest))
        labels = wording.labels([each.condition for each in summaries])
        label = labels[[each.condition for each in summaries].index(closest.condition)]
        again = "" if args.deadline_ms is None else " Under a deadline it may differ from the first time."
        example.title = (
            f"The flight with the least clearance, flown again: {label}, seed {closest.seed}.{again}"
        )
        write_campaign_report(args.report, title, summaries, example, args.force)


def _draw_archive(args: argparse.Namespace, release: str, summaries: list[summary.Summary]) -> None:
    names = ", ".join(dict.fromkeys(each.condition.scenario for each in summaries))
    title = f"{names}: {sum(each.flights for each in summaries)} flights of release {release}"
    if args.picture:
        save_tradeoff(args.picture, title, summaries, args.force)
    if args.report:
        no_flight = (
            f"No flight is played. Results hold no paths, and release {__version__} cannot repeat a flight "
            f"of release {release}."
        )
        write_campaign_report(args.report, title, summaries, no_flight, args.force)
