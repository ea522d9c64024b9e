"""Repeat the paper's experiments from seeded runs: its three tables, its two figures and its guarantees."""

import argparse
import itertools
from pathlib import Path

from ..core import checks
from ..evaluation.paper.experiments import EXPERIMENTS
from ..evaluation.paper.pictures import PICTURES
from ..evaluation.paper.study import Study
from ..formats.text.output import check_free, json_line, write_text

_VERSION = 1
_FULL, _QUICK = (50, 10), (3, 1)  # runs for each cell of a table: the planner's, and particle control's
_MOST_RUNS = 1000
_TABLES, _RESULTS = "tables.md", "results.json"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "experiments", nargs="*", metavar="EXPERIMENT", help=f"any of {', '.join(EXPERIMENTS)} (default: all)"
    )
    add("--quick", action="store_true", help="only {} runs, and {} of particle control".format(*_QUICK))
    add(
        "--runs",
        type=int,
        metavar="N",
        help="runs a cell (default: {}, and {} of particle control)".format(*_FULL),
    )
    add("--seed", type=int, default=0, metavar="N", help="picks the starts, obstacles and disturbances")
    add("--out", type=Path, metavar="FOLDER", help="for the tables and figures (default: a new out/paper-N)")
    add("--force", action="store_true", help="replace the files in FOLDER")


def run(args: argparse.Namespace) -> int:
    asked = (checks.choice("experiment", name, EXPERIMENTS) for name in args.experiments or EXPERIMENTS)
    names, study, folder = list(dict.fromkeys(asked)), _study(args), args.out or _new_folder()
    pictures = dict(PICTURES[name] for name in names if name in PICTURES)
    for file in (_TABLES, _RESULTS, *pictures):
        check_free(folder / file, args.force)
    _fly(study, names)

    tables = {name: EXPERIMENTS[name].table(study) for name in names}
    facts = {
        "version": _VERSION,
        "seed": study.seed,
        "runs": study.runs,
        "particle_runs": study.particle_runs,
    }
    records = [{"experiment": name, **table.record()} for name, table in tables.items()]
    heading = (
        f"# The paper's experiments\n\n{study.runs} runs a cell from seed {study.seed}, and "
        f"{study.particle_runs} of particle control. Brackets hold 95 % confidence intervals.\n"
    )
    assumptions = dict.fromkeys(f"- {table.assumptions}" for table in tables.values())
    sections = [heading, *(table.markdown() for table in tables.values()), "## Assumptions\n", *assumptions]
    text = "\n".join(sections) + "\n"
    write_text(folder / _TABLES, text, args.force)
    write_text(folder / _RESULTS, json_line({**facts, "experiments": records}) + "\n", args.force)
    for file, draw in pictures.items():
        draw(folder / file, study, args.force)
    if args.json:
        print("\n".join(json_line({**facts, **record, "folder": folder}) for record in records))
    else:
        print(f"{text}\nSaved in {folder}: {', '.join([_TABLES, _RESULTS, *pictures])}")
    return 0


def _study(args: argparse.Namespace) -> Study:
    runs, particle_runs = _QUICK if args.quick else _FULL
    if args.runs is not None:
        runs = checks.whole("--runs", args.runs, 1, _MOST_RUNS)
        particle_runs = particle_runs if args.quick else runs
    return Study(runs, particle_runs, checks.whole("--seed", args.seed, 0, 10**12))


def _new_folder() -> Path:
    folders = (Path("out", f"paper-{number}") for number in itertools.count(1))
    return next(folder for folder in folders if not folder.exists())


def _fly(study: Study, names: list[str]) -> None:
    from tqdm import tqdm

    # Tables share runs. Each is flown under the first table that needs it.
    first_use = {trial: name for name in reversed(names) for trial in EXPERIMENTS[name].trials}
    with tqdm(total=sum(map(study.count, first_use)), unit="run", disable=None, leave=False) as bar:
        for trial, name in sorted(first_use.items(), key=lambda item: names.index(item[1])):
            bar.set_description(name)
            study.fly(trial, bar.update)
