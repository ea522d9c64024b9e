"""The oracle's cuts for obstacles: (5), and the prices in (1), over the outcomes that have a face.

The prices of all obstacles at one step share a slack. They depend on the same two positions, so a few cuts
describe their sum, and the basis stays far smaller than with a slack for each obstacle.
"""

from typing import NamedTuple

import numpy as np

from ...core.checks import Array
from ...core.obstacles import Scene
from .arrays import NOMINAL, NoiseLevels
from .faces import Faces, along, depth, end_of_loss, unpack
from .iterate import add_gradient, penalty_slack, risk_slack, sign
from .jit import inlined, kernel, spliced, wide
from .measures import Loss, mix_with_mean, risk_of
from .run import CUT_TOLERANCE, Run
from .tables import POSITION
from .vectors import add_scaled, clear

# Scales the score of a violation of (5). A detour must also return, so it costs more than one move.
_OBSTACLE_PRICE = 3.0
# The part of the gap by which a solved relaxation may understate the prices. Twice this must be below 1.
_GAP_SHARE = 0.4


class ObstacleViolation(NamedTuple):
    """(5) for the h_k whose choices are Faces.choices[first:end], or else the prices at `step`."""

    score: float  # 0 if nothing is violated
    amount: float
    first: int
    end: int
    step: int
    of_prices: bool


class ObstacleModel(NamedTuple):
    """What (5) is evaluated from. Kernels take this where they can: a call copies its whole argument."""

    scene: Scene
    levels: NoiseLevels
    faces: Faces
    loss: Loss
    weights: Array  # Penalties.weights, whose last row belongs to the prices
    charges: Array  # [N + 1]: scratch for what the prices add to (1) at each step


@inlined
def allowance(run: Run, scene: Scene, z: Array, obstacle: int, step: int) -> float:
    """The right-hand side of (5): epsilon, plus the step's slack if `risk_penalty` makes (5) soft."""
    priced = run.problem.risk_penalty > 0 and not scene.hard[obstacle]
    return scene.tolerances[obstacle, step - 1] + (z[risk_slack(run, step)] if priced else 0.0)


@inlined
def unpaid(run: Run, weights: Array, charges: Array, z: Array, step: int) -> tuple[float, float, float]:
    """How far `charges` exceeds the slack at `step`, how far the gap lets it, and the weight.

    The first two are in metres, like the slack.
    """
    last = len(weights) - 1
    weight = weights[last, step - 1]
    if weight == 0:
        return 0.0, CUT_TOLERANCE, weight
    allowed = _GAP_SHARE * run.bounds.gap * run.lp.objective / (run.node.steps * weight)
    excess = charges[step] / weight - z[penalty_slack(run, last, step)]
    return excess, max(allowed, CUT_TOLERANCE), weight


@kernel
def worst_obstacle(
    run: Run, obstacles: ObstacleModel, outputs: Array, z: Array, efforts: Array, with_prices: bool
) -> ObstacleViolation:
    """Scan (5) wherever some outcome has a face, and the prices if asked to. `efforts` is Tables.price."""
    scene, choices, first = obstacles.scene, obstacles.faces.choices, wide(0)
    worst = ObstacleViolation(0.0, 0.0, 0, 0, 0, False)
    clear(obstacles.charges, len(obstacles.charges) * with_prices)
    while first < run.node.choices:
        end = end_of_loss(run, choices, first)
        obstacle, step, _, _, _ = unpack(choices[first])
        allowed = allowance(run, scene, z, obstacle, step)
        price = scene.prices[obstacle, step - 1] if with_prices else 0.0
        if price > 0 or allowed < np.inf:
            effort = efforts[step, POSITION] * _OBSTACLE_PRICE
            count, deepest = _relaxed_loss(run, obstacles, outputs, first, end)
            run.budget.work += 0.02 * (end - first)
            # rho(h) <= max h, so a shallow loss cannot be the worst, and only a price needs its risk.
            if count and (price > 0 or deepest - allowed > max(CUT_TOLERANCE, worst.score / effort)):
                violation = risk_of(run, obstacles.loss, count, scene.hard[obstacle]) - allowed
                if violation > CUT_TOLERANCE and violation * effort > worst.score:
                    worst = ObstacleViolation(violation * effort, violation, first, end, step, False)
                if price > 0:
                    obstacles.charges[step] += price * mix_with_mean(
                        obstacles.loss, count, run.problem.mean_share
                    )
        first = end
    if with_prices:
        run.lp.price_score = 0.0
        for step in range(1, run.node.steps + 1):
            violation, tolerance, weight = unpaid(run, obstacles.weights, obstacles.charges, z, step)
            effort = min(weight, efforts[step, POSITION] * _OBSTACLE_PRICE)
            score = violation * effort if violation > tolerance else 0.0
            run.lp.price_score = max(run.lp.price_score, score)
            if score > worst.score:
                worst = ObstacleViolation(score, violation, 0, run.node.choices, step, True)
    return worst


@inlined
def _relaxed_loss(
    run: Run, obstacles: ObstacleModel, outputs: Array, first: int, end: int
) -> tuple[int, float]:
    """Fill `obstacles.loss` with the positive depths of choices[first:end]. Returns their count and maximum.

    h rises with the noise level. So the depth at one level also stands in, as a lower bound, for the higher
    levels of that hypothesis that have no face yet, and takes their probability.
    """
    scene, levels, loss, choices = obstacles.scene, obstacles.levels, obstacles.loss, obstacles.faces.choices
    count, deepest = 0, 0.0
    for index in range(first, end):
        _, step, hypothesis, level, face = unpack(choices[index])
        face += scene.first_face[hypothesis]
        value = depth(run, obstacles.faces, outputs, face, step, levels.values[level]).value
        if value > 0:
            following = unpack(choices[min(index + 1, end - 1)])
            same_hypothesis = index + 1 < end and following.hypothesis == hypothesis
            chance = 0.0
            for covered in range(level, following.level if same_hypothesis else len(levels.values)):
                chance += levels.probabilities[step, covered]
            loss.values[count], loss.labels[count] = value, choices[index]
            loss.probabilities[count] = chance * scene.probabilities[hypothesis]
            count, deepest = count + 1, max(deepest, value)
    return count, deepest


@kernel
def obstacle_row(
    run: Run,
    obstacles: ObstacleModel,
    outputs: Array,
    gradient: Array,
    backward: Array,
    row: Array,
    violation: ObstacleViolation,
) -> None:
    """The cut for (5), or for the prices at one step.

    (5)     sum_j q_j depth_j(k) - slack_k <= epsilon, where only a soft (5) has the slack
    prices  sum_o price_{o,k} / weight_k sum_j ((1 - lambda) q_j + lambda p_j) depth_j(k) - slack_k <= 0

    q is the worst-case distribution at the current z, and depth_j the depth behind the face of outcome j.
    """
    scene, loss, choices = obstacles.scene, obstacles.loss, obstacles.faces.choices
    first, last = violation.first, len(obstacles.weights) - 1
    while first < violation.end:
        end = end_of_loss(run, choices, first)
        obstacle, step, _, _, _ = unpack(choices[first])
        scale, share = 1.0, 0.0
        if violation.of_prices:
            scale, share = (
                scene.prices[obstacle, step - 1] / obstacles.weights[last, step - 1],
                run.problem.mean_share,
            )
        elif run.problem.risk_penalty > 0 and not scene.hard[obstacle]:
            row[risk_slack(run, step)] = -1.0
        count = (
            _relaxed_loss(run, obstacles, outputs, first, end)[0]
            if step == violation.step and scale > 0
            else 0
        )
        if count:
            risk_of(run, loss, count, scene.hard[obstacle])
            mix_with_mean(loss, count, share)
        for i in range(count):
            if loss.q[i] > 0:
                _add_depth_gradient(run, obstacles, outputs, gradient, loss.labels[i], scale * loss.q[i])
        first = end
    _add_position_gradient(run, backward, gradient, row, violation.step)
    if violation.of_prices:
        row[penalty_slack(run, last, violation.step)] = -1.0


@spliced
def _add_depth_gradient(
    run: Run, obstacles: ObstacleModel, outputs: Array, gradient: Array, choice: int, scale: float
) -> None:
    """gradient += scale * the gradient, over positions, of the depth behind the face of `choice`."""
    scene, levels, dimension = obstacles.scene, obstacles.levels, gradient.shape[2]
    _, step, hypothesis, level, face = unpack(choice)
    face += scene.first_face[hypothesis]
    k = depth(run, obstacles.faces, outputs, face, step, levels.values[level]).step
    add_scaled(gradient[NOMINAL, k], -scale, scene.normals[face], dimension)
    for channel in range(1, run.problem.channels):
        size = scale * levels.values[level] * levels.bounds[channel - 1]
        for s in range(2, k + 1):
            side = sign(along(scene.normals, face, outputs, channel, s))
            add_scaled(gradient[channel, s], size * side, scene.normals[face], dimension)


@kernel
def _add_position_gradient(run: Run, backward: Array, gradient: Array, row: Array, step: int) -> None:
    """The chain rule, from a gradient over positions to a row over z. Resets `gradient` to zero."""
    for channel in range(run.problem.channels):
        for s in range(step + 1):
            for axis in range(gradient.shape[2]):
                if gradient[channel, s, axis] != 0:
                    add_gradient(run, backward[axis], row, channel, s, gradient[channel, s, axis])
                    gradient[channel, s, axis] = 0.0
