"""The polish: a primal heuristic for problems with prices, whose trees are far too deep to dive.

Give every outcome the face that is nearest for a *guide*, which is the warm start or the incumbent. That is
a convex restriction of the problem, and it is exact at the guide, so its optimum is no dearer. Faces are
added only for the outcomes that a solution touches, all at once, and the basis is kept. Once the solution's
cost is true, the faces are picked again from the new incumbent, for as long as that gains more than the gap.
"""

import numpy as np

from ...core.checks import Array, Indices
from .basis import UNSAVED, Basis
from .faces import choose, depth, unpack
from .iterate import penalty_slack
from .jit import kernel, spliced
from .obstacle_cuts import ObstacleModel
from .oracle import Oracle, penalty_cost, worst_limit
from .run import Run
from .state import SearchState, assess, follow, has_improved
from .vectors import clear

_LOOSENING = 0.5  # m: less leaves old faces in the way, and more only adds pivots
_CLEAR_BREACH = 1e-5  # m: a violation of (5) that the audit is sure to refuse


@spliced
def polish_warm_start(run: Run, oracle: Oracle, state: SearchState) -> None:
    """Start to polish the warm start, which is in z. If it is a plan, it is the first incumbent."""
    iterate = oracle.iterate
    cost = run.node.steps + run.problem.held_gain_cost
    for j in range(run.lp.first_slack):
        cost += state.basis.weights[j] * abs(iterate.z[j])
    run.lp.objective = cost + penalty_cost(run, oracle.tables, iterate.outputs, oracle.penalties)
    # The weights leave out the exact effort, so that cost is only a lower bound.
    usable = worst_limit(run, oracle.tables, iterate).score == 0 and not run.problem.exact_effort
    violation = assess(run, oracle, state, usable)
    cost = run.lp.objective + violation.extra_cost
    run.polish.warm_cost = np.inf if violation.breach > _CLEAR_BREACH else cost
    run.polish.active, run.polish.cost = 1, run.incumbent.cost
    add_faces(run, oracle, state, violation.faceless)


@spliced
def polish_incumbent(run: Run, oracle: Oracle, state: SearchState) -> None:
    """Start a round of the polish if the incumbent has improved since the last round, or else end it."""
    again, obstacles = has_improved(run, run.polish.cost), oracle.obstacles
    if again:
        run.polish.cost = run.incumbent.cost
        follow(run, oracle.tables, oracle.iterate, state.guide, state.incumbent)
        moved = _pick_faces(run, obstacles, state.guide, obstacles.faces.choices[: run.node.choices])
        _loosen_price_cuts(run, state.basis, len(obstacles.weights) - 1, obstacles.charges)
        again = moved or not run.polish.active
    run.polish.active = again


@spliced
def add_faces(run: Run, oracle: Oracle, state: SearchState, count: int) -> None:
    """Choose the guide's face for each of the `count` outcomes that the last check found without one."""
    outcomes = state.broad_phase.faceless[:count]
    _pick_faces(run, oracle.obstacles, state.guide, outcomes)
    for choice in outcomes:
        choose(run, oracle.obstacles.faces.choices, choice)


@kernel
def _pick_faces(run: Run, obstacles: ObstacleModel, guide: Array, choices: Indices) -> bool:
    """Move each of `choices` to the face of least depth for `guide`. Returns whether any has moved.

    Leaves 1 in `obstacles.charges` at the steps where one has, and 0 elsewhere.
    """
    run.tubes.version += run.problem.channels > 1  # the guide has other gains than z
    clear(obstacles.charges, len(obstacles.charges))
    moved = False
    for index in range(len(choices)):
        _, step, hypothesis, level, chosen = unpack(choices[index])
        first, end = obstacles.scene.first_face[hypothesis], obstacles.scene.first_face[hypothesis + 1]
        least, nearest = np.inf, chosen
        for face in range(first, end):
            value = depth(run, obstacles.faces, guide, face, step, obstacles.levels.values[level]).value
            if value < least:
                least, nearest = value, face - first
        if nearest != chosen:
            choices[index] += nearest - chosen
            obstacles.charges[step], moved = 1.0, True
        run.budget.work += 0.01 * (end - first)
    return moved


@spliced
def _loosen_price_cuts(run: Run, basis: Basis, penalty: int, moved: Array) -> None:
    """Make room at the steps where a face has `moved`, since the cuts of the old faces are too tight there.

    A change of bound keeps the basis dual feasible, and the oracle replaces such a cut in fewer pivots than a
    fresh start takes.
    """
    for r in range(run.lp.active_rows):
        for step in range(1, run.node.steps + 1):
            basis.bounds[r] -= _LOOSENING * moved[step] * basis.rows[r, penalty_slack(run, penalty, step)]
        basis.origins[r] = UNSAVED
