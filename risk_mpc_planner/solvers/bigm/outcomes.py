"""Presolve: the outcomes that can affect (5) or a price, their usable faces, and each face's big M."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core.checks import Array, Indices
from ...core.risk import TVD, CVaR, WorstCase
from .reach import Reach

_ROUNDING = 1e-9


class LossOutcome(NamedTuple):
    """One outcome of h_k: a hypothesis and a noise level. The samples are step k and, if swept, k - 1."""

    probability: float
    level: float
    cap: float  # an upper bound on h
    faces: np.ndarray  # rows of the scene's normals
    deepest: Array  # [samples, faces]: the largest possible depth_i before arrival
    deepest_after: Array  # [samples, faces]: the same after arrival


class Encounter(NamedTuple):
    """One obstacle at one step."""

    obstacle: int
    step: int
    needs_risk: bool  # whether (5) needs a risk constraint; if not, h <= cap for each outcome implies it
    price: float  # what a metre of its risk adds to (1)
    outcomes: list[LossOutcome]


def encounters(reach: Reach) -> Iterator[Encounter]:
    problem, scene = reach.problem, reach.problem.scene
    if not problem.obstacles:
        return
    normals, index = np.unique(scene.normals + 0.0, axis=0, return_inverse=True)
    rows, index, offsets = normals @ problem.model.C, index.ravel(), scene.offsets.T
    widths = [level * problem.noise.bounds for level in problem.noise.levels]
    # [levels, steps, faces]
    deepest = np.array([offsets + reach.before_arrival(-rows, w)[:, index] for w in widths])
    deepest_after = np.array([offsets + reach.after_arrival(-rows, w)[:, index] for w in widths])
    shallowest = offsets - reach.before_arrival(rows, widths[0] * 0)[:, index]
    for obstacle in range(len(problem.obstacles)):
        for step in range(1, problem.horizon + 1):
            samples = [step, step - 1] if problem.swept else [step]
            depths = deepest[:, samples], deepest_after[:, samples], shallowest[samples].max(axis=0)
            encounter = _encounter(reach, obstacle, step, *depths)
            if encounter.outcomes:
                yield encounter


def _encounter(
    reach: Reach, obstacle: int, step: int, deepest: Array, deepest_after: Array, shallowest: Array
) -> Encounter:
    problem, scene = reach.problem, reach.problem.scene
    hypotheses = np.arange(*scene.first_hypothesis[obstacle : obstacle + 2])
    chances = scene.probabilities[hypotheses, None] * problem.level_probabilities[step]
    caps, needed, needs_risk = _caps(reach, obstacle, step, chances)
    outcomes = []
    for o, d in zip(*needed.nonzero(), strict=True):
        faces: Indices = np.arange(*scene.first_face[hypotheses[o] : hypotheses[o] + 2])
        most = deepest[d][:, faces].max(axis=0).min()
        if most <= 0:  # Some face is never crossed.
            continue
        cap = min(caps[o, d], most)
        usable = shallowest[faces] <= cap + _ROUNDING * (1 + np.abs(scene.offsets[faces, step]))
        # If no face is usable, keep one, so that the program cannot be feasible while flying at this step.
        faces = faces[usable] if usable.any() else faces[:1]
        outcomes.append(
            LossOutcome(
                probability=chances[o, d],
                level=problem.noise.levels[d],
                cap=cap,
                faces=faces,
                deepest=deepest[d][:, faces],
                deepest_after=deepest_after[d][:, faces],
            )
        )
    return Encounter(obstacle, step, needs_risk, scene.prices[obstacle, step - 1], outcomes)


def _caps(reach: Reach, obstacle: int, step: int, chances: Array) -> tuple[Array, np.ndarray, bool]:
    """For [hypotheses, levels]: the most that h can be, whether the outcome is needed, and `needs_risk`.

    h rises with the level, so (5) implies h(o, d) rho(1_E) <= epsilon, where E is the event "hypothesis o,
    at level d or above". A price needs every outcome that the risk depends on, and its mean needs them all.
    """
    problem = reach.problem
    hard, tolerance = problem.scene.hard[obstacle], problem.scene.tolerances[obstacle, step - 1]
    measure = WorstCase() if hard else problem.obstacle_measure
    at_least = np.minimum(chances[:, ::-1].cumsum(axis=1)[:, ::-1], 1.0)
    possible, above = chances > 0, np.column_stack([at_least[:, 1:], np.zeros(len(chances))])
    # CVaR and TVD depend only on the worst 1 - alpha of the probability. Drop a level if higher ones fill it.
    needed = possible & (above < 1 - measure.alpha) if type(measure) in (CVaR, TVD) else possible
    top, priced = possible & (above == 0), problem.scene.prices[obstacle, step - 1] > 0
    charged = (possible if problem.price_mean_share else top if hard else needed) & priced
    if tolerance == np.inf:
        return np.full(chances.shape, np.inf), charged, False
    if problem.risk_penalty is not None and not hard:
        return np.full(chances.shape, np.inf), needed | charged, True
    events = np.column_stack([at_least.ravel(), 1 - at_least.ravel()])
    risks = measure.of_rows(np.tile([1.0, 0.0], (len(events), 1)), events).reshape(chances.shape)
    if tolerance == 0 or (risks[top] > 1 - _ROUNDING).all():
        return np.full(chances.shape, tolerance), top | charged, False
    return tolerance / np.maximum(risks, 1e-100), needed | charged, True
