"""Which flights a campaign has, and how each is flown."""

import dataclasses
import hashlib
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ... import __version__
from ...core import limits
from ...core.errors import InputError
from ...formats.scenarios.scenario import Scenario
from ...sim.log import FlightLog
from ...sim.loop import simulate
from ..crowds import crossing
from ..patrol import patrol
from .metrics import outcome_of
from .outcome import Outcome, Trial

MOST_FLIGHTS = 50_000  # their results stay under the limit on a file that is read
WORK_PER_MS = 600  # about what one core gets through


@dataclass(frozen=True, eq=False)
class Subject:
    """A scenario, and who flies it. With `crossings`, the seed picks one of so many through its crowd.

    `variants` are flown in the scenario's place, by label, if there are any.
    """

    scenario: Scenario
    crossings: int = 0
    fly: Callable[[Scenario, int], FlightLog] = simulate
    variants: Mapping[str, Scenario] = field(default_factory=dict)

    @property
    def flown(self) -> Mapping[str, Scenario]:
        return self.variants or {"": self.scenario}


@dataclass(frozen=True, eq=False)
class Campaign:
    """Every subject under every combination of the rest. What is left empty is the scenario's own."""

    subjects: Sequence[Subject]
    seeds: Sequence[int]
    measures: Sequence[str] = ()
    alphas: Sequence[float] = ()
    true_noises: Sequence[float] = ()
    true_odds: Sequence[str] = ()
    release: str = __version__

    def __post_init__(self) -> None:
        names = [subject.scenario.name for subject in self.subjects]
        for name in {name for name in names if names.count(name) > 1}:
            raise InputError("name", f"two scenarios are called {name}: give each its own name")
        flown = [label for subject in self.subjects for label in subject.flown]
        sweeps = (flown, self.seeds, self.measures, self.alphas, self.true_noises, self.true_odds)
        limits.at_most("--seeds", math.prod(len(sweep) or 1 for sweep in sweeps), MOST_FLIGHTS, "flights")

    def trials(self) -> list[Trial]:
        """Seed by seed, so that a campaign stopped early has flown every condition alike."""
        conditions = [
            (variant, subject.scenario.name, *rest)
            for subject in self.subjects
            for variant, scenario in subject.flown.items()
            for rest in itertools.product(
                self.measures or [scenario.settings.measure],
                self.alphas or [scenario.settings.alpha],
                self.true_noises or [scenario.truth.noise_scale],
                self.true_odds or [scenario.truth.probabilities],
            )
        ]
        return [
            Trial(name, measure, alpha, noise, odds, seed, variant=variant)
            for seed in self.seeds
            for variant, name, measure, alpha, noise, odds in dict.fromkeys(conditions)
        ]

    def fingerprint(self) -> str:
        """Of all that decides a trial's result, files' contents too. A wider sweep keeps it."""
        subjects = [
            (each.scenario, each.crossings, each.fly, _named_files(each))
            for each in sorted(self.subjects, key=lambda each: each.scenario.name)
        ]
        return (
            "c" + _digest((self.release, subjects))[:15]
        )  # the letter keeps a spreadsheet from reading a number

    def fly(self, trial: Trial) -> FlightLog:
        if self.release != __version__:
            raise InputError("--scheduler", f"a worker has release {__version__}, not {self.release}")
        subject = next(each for each in self.subjects if each.scenario.name == trial.scenario)
        scenario = subject.flown[trial.variant]
        if subject.crossings:
            scenario = (patrol if scenario.patrol else crossing)(scenario, trial.seed, subject.crossings)
        settings = scenario.settings.changed(measure=trial.measure, alpha=trial.alpha)
        truth = replace(scenario.truth, noise_scale=trial.true_noise, probabilities=trial.true_odds)
        return subject.fly(replace(scenario, settings=settings, truth=truth), trial.seed)

    def outcome(self, trial: Trial) -> Outcome:
        return outcome_of(trial, self.fly(trial))


def budgeted(scenario: Scenario, work: int | None = None, deadline_ms: float | None = None) -> Scenario:
    """Under this deadline or this work. With neither, its own deadline is counted in work, and so repeats."""
    settings = scenario.settings
    if deadline_ms is not None:
        return replace(scenario, settings=settings.changed(work=0, deadline_ms=deadline_ms))
    work = work or settings.work or math.ceil(WORK_PER_MS * settings.deadline_ms)
    return replace(scenario, settings=settings.changed(work=work))


def _named_files(subject: Subject) -> list[str]:
    """A variant's label gives its keys, but not the contents of the files that they name."""
    scenarios = (subject.scenario, *subject.variants.values())
    contents = ((s.world, s.tracks and s.tracks.tracks, s.waypoints, s.settings.fence) for s in scenarios)
    return sorted({_digest(each) for each in contents})


def _digest(value: Any) -> str:
    digest = hashlib.sha256()
    for part in _parts(value):
        digest.update(part + b"\0")
    return digest.hexdigest()


def _parts(value: Any) -> Iterator[bytes]:
    """A value's content, without the caches and object identities that a pickle would have."""
    if isinstance(value, np.ndarray):
        content = value.tobytes() if value.dtype.kind in "biuf" else ascii(value.tolist()).encode()
        yield f"{value.dtype}{value.shape}".encode() + content
    elif isinstance(value, list | tuple):
        yield str(len(value)).encode()
        for item in value:
            yield from _parts(item)
    elif dataclasses.is_dataclass(value):
        yield from _parts([getattr(value, each.name) for each in dataclasses.fields(value) if each.init])
    elif callable(value):
        yield value.__qualname__.encode()
    elif hasattr(value, "__dict__"):
        yield from _parts([item for key, item in vars(value).items() if not key.startswith("_")])
    else:
        yield ascii(value).encode()
