"""Check a relaxation's solution against the true (5) and prices, and pick the outcome to branch on.

The relaxation counts only the outcomes that have a face. The true loss h_k = max(0, min_i depth_i(k)) counts
every outcome and every face. The *tube* is the nominal path widened by the largest response to noise.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.checks import Array, Indices
from ...core.obstacles import Scene
from .arrays import NOMINAL
from .faces import along, depth, has_face, pack
from .jit import allocating, inlined, kernel, spliced, wide
from .measures import mix_with_mean, risk_of
from .obstacle_cuts import ObstacleModel, allowance, unpaid
from .run import PLAN_TOLERANCE, Run

# In place of an outcome to branch on. UNRESOLVED is numerical trouble: (5) is violated, although every
# outcome that adds to the risk already has a face.
NO_VIOLATION, UNRESOLVED = -1, -2
# The metres of violation that a unit of unpaid price counts as. This affects only the order of the search.
_PRICE_AS_VIOLATION = 0.25


class BroadPhase(NamedTuple):
    """Cheap tests that rule out hypotheses far from the tube, and scratch space."""

    furthest: Array  # [faces]: the largest b_{i,k} over the horizon
    low: Array  # [dimension]: the lowest corner of the bounding box of the whole tube
    high: Array  # [dimension]: its highest corner
    radius: Array  # [N + 1]: an upper bound on the tube's radius at each step
    near: Indices  # the hypotheses of one obstacle that may overlap the bounding box
    separator: Indices  # [hypotheses]: the face that last separated it from the tube; tested first
    soft_excess: Array  # [N + 1]: the largest violation of a soft (5), beyond the slack in z
    faceless: Indices  # packed outcomes with no face that add to a price or a violation; only with prices
    dearest: Indices  # [N + 1]: of those at each step, the one that adds most to the prices
    dearest_charge: Array  # [N + 1]: what it adds


class RiskViolation(NamedTuple):
    outcome: int  # the packed outcome to branch on, or NO_VIOLATION or UNRESOLVED
    total: float  # the sum of the violations of (5), in metres
    breach: float  # the largest violation of a hard (5), or 0
    extra_cost: float  # the true cost of the prices and of a soft (5), less what their slacks pay
    faceless: int  # the entries of BroadPhase.faceless in use


@allocating
def new_broad_phase(scene: Scene, most_choices: int) -> BroadPhase:
    (faces, steps), hypotheses = scene.offsets.shape, len(scene.probabilities)
    broad = BroadPhase(
        furthest=np.full(faces, -np.inf),
        low=np.zeros(scene.normals.shape[1]),
        high=np.zeros(scene.normals.shape[1]),
        radius=np.zeros(steps),
        near=np.zeros(hypotheses, np.int64),
        separator=np.zeros(hypotheses, np.int64),
        soft_excess=np.zeros(steps),
        faceless=np.empty(most_choices, np.int64),
        dearest=np.zeros(steps, np.int64),
        dearest_charge=np.zeros(steps),
    )
    for face in range(faces):
        for k in range(steps):
            broad.furthest[face] = max(broad.furthest[face], scene.offsets[face, k])
    for j in range(hypotheses):
        broad.separator[j] = scene.first_face[j]
    return broad


@kernel
def check_true_risk(
    run: Run, obstacles: ObstacleModel, outputs: Array, z: Array, broad: BroadPhase
) -> RiskViolation:
    """Evaluate (5), rho(h_k) <= epsilon, and the prices, at the current z for every obstacle and step."""
    scene, loss = obstacles.scene, obstacles.loss
    _enclose(run, outputs, obstacles.levels.bounds, broad)
    for step in range(run.node.steps + 1):
        broad.soft_excess[step] = broad.dearest_charge[step] = obstacles.charges[step] = 0.0
    outcome, worst, total, breach, faceless = NO_VIOLATION, 0.0, 0.0, 0.0, wide(0)
    for obstacle in range(len(scene.hard)):
        near = _gather_near(scene, broad, obstacle)
        for step in range(1, run.node.steps + 1 if near else 0):
            count, deepest = _true_loss(run, obstacles, outputs, broad, obstacle, step, near)
            allowed, price = allowance(run, scene, z, obstacle, step), scene.prices[obstacle, step - 1]
            if not count or (deepest <= allowed + PLAN_TOLERANCE and price == 0):
                continue
            violation = risk_of(run, loss, count, scene.hard[obstacle]) - allowed
            if violation > PLAN_TOLERANCE:
                total += violation
                if run.problem.risk_penalty > 0 and not scene.hard[obstacle]:
                    broad.soft_excess[step] = max(broad.soft_excess[step], violation)
                else:
                    breach = max(breach, violation)
                # Prefer late steps, since a face there constrains most of the path. But step 1 comes before
                # all: its violation may be unavoidable, and then any other branching is wasted.
                score = violation * (step if step > 1 else 1e9)
                if score > worst:
                    outcome, worst = _heaviest_without_face(run, obstacles, count), score
            if price > 0 or (run.problem.priced and violation > PLAN_TOLERANCE):
                obstacles.charges[step] += price * mix_with_mean(loss, count, run.problem.mean_share)
                faceless = _list_faceless(run, obstacles, broad, count, step, price, faceless)
        run.budget.work += 0.02 + 0.006 * near * run.node.steps
    extra_cost, dearest, most = 0.0, NO_VIOLATION, 0.0
    for step in range(1, run.node.steps + 1):
        extra_cost += run.problem.risk_penalty * broad.soft_excess[step]
        if run.problem.priced:
            excess, tolerance, weight = unpaid(run, obstacles.weights, obstacles.charges, z, step)
            extra_cost += weight * excess if abs(excess) > PLAN_TOLERANCE else 0.0
            if excess > 2 * tolerance:
                total += _PRICE_AS_VIOLATION * weight * excess
                if weight * excess > most:
                    most = weight * excess
                    dearest = broad.dearest[step] if broad.dearest_charge[step] > 0 else UNRESOLVED
    # (5) comes first, since there is no plan until it holds.
    return RiskViolation(dearest if outcome == NO_VIOLATION else outcome, total, breach, extra_cost, faceless)


@kernel
def _enclose(run: Run, outputs: Array, noise_bounds: Array, broad: BroadPhase) -> None:
    """Set the tube's radius at each step, and its bounding box."""
    dimension, radius = len(broad.low), 0.0
    for axis in range(dimension):
        broad.low[axis] = broad.high[axis] = outputs[NOMINAL, 0, axis]
    for k in range(1, run.node.steps + 1):
        for c in range(len(noise_bounds)):
            square = 0.0
            for axis in range(dimension):
                square += outputs[1 + c, k, axis] ** 2
            radius += noise_bounds[c] * math.sqrt(square)
        broad.radius[k] = radius
        for axis in range(dimension):
            broad.low[axis] = min(broad.low[axis], outputs[NOMINAL, k, axis] - radius)
            broad.high[axis] = max(broad.high[axis], outputs[NOMINAL, k, axis] + radius)


@inlined
def _gather_near(scene: Scene, broad: BroadPhase, obstacle: int) -> int:
    """List in `broad.near` the obstacle's hypotheses that may touch the tube, and return their count.

    If one face separates a hypothesis from the tube's bounding box, its h is zero at every step.
    """
    count = 0
    for j in range(scene.first_hypothesis[obstacle], scene.first_hypothesis[obstacle + 1]):
        near = scene.probabilities[j] > 0 and _reaches_box(scene.normals, broad, broad.separator[j])
        for face in range(scene.first_face[j], scene.first_face[j + 1] if near else 0):
            if not _reaches_box(scene.normals, broad, face):
                near, broad.separator[j] = False, face
                break
        broad.near[count] = j
        count += near
    return count


@inlined
def _reaches_box(normals: Array, broad: BroadPhase, face: int) -> bool:
    """Whether part of the bounding box may be on the obstacle's side of `face` at some step."""
    lowest = 0.0
    for axis in range(normals.shape[1]):
        lowest += min(normals[face, axis] * broad.low[axis], normals[face, axis] * broad.high[axis])
    return broad.furthest[face] > lowest


@inlined
def _reaches_step(run: Run, scene: Scene, outputs: Array, radius: Array, face: int, step: int) -> bool:
    """Whether the tube may be on the obstacle's side of `face` at `step`, or if swept at the step before."""
    for k in range(step - run.problem.swept, step + 1):
        if scene.offsets[face, k] + radius[k] > along(scene.normals, face, outputs, NOMINAL, k):
            return True
    return False


@inlined
def _true_loss(
    run: Run, obstacles: ObstacleModel, outputs: Array, broad: BroadPhase, obstacle: int, step: int, near: int
) -> tuple[int, float]:
    """Fill `obstacles.loss` with the positive outcomes of h_k. Returns their count and their maximum."""
    scene, levels, loss = obstacles.scene, obstacles.levels, obstacles.loss
    count, deepest = 0, 0.0
    for j in broad.near[:near]:
        first, end = scene.first_face[j], scene.first_face[j + 1]
        touches = _reaches_step(run, scene, outputs, broad.radius, broad.separator[j], step)
        for face in range(first, end if touches else 0):
            if not _reaches_step(run, scene, outputs, broad.radius, face, step):
                touches, broad.separator[j] = False, face
                break
        for level in range(len(levels.values) - 1 if touches else -1, -1, -1):
            value = np.inf
            for face in range(first, end):
                value = min(
                    value, depth(run, obstacles.faces, outputs, face, step, levels.values[level]).value
                )
            run.budget.work += 0.01 * (end - first)
            if value <= 0:
                break
            chance = scene.probabilities[j] * levels.probabilities[step, level]
            if chance > 0:
                loss.values[count], loss.probabilities[count] = value, chance
                loss.labels[count] = pack(obstacle, step, j, level)
                count, deepest = count + 1, max(deepest, value)
    return count, deepest


@inlined
def _heaviest_without_face(run: Run, obstacles: ObstacleModel, count: int) -> int:
    """Of the outcomes with no face yet, the one with the largest share q_j h_j of the risk."""
    loss, outcome, heaviest = obstacles.loss, UNRESOLVED, 0.0
    for i in range(count):
        if loss.q[i] * loss.values[i] > heaviest and not has_face(
            run, obstacles.faces.choices, loss.labels[i]
        ):
            outcome, heaviest = loss.labels[i], loss.q[i] * loss.values[i]
    return outcome


@spliced
def _list_faceless(
    run: Run, obstacles: ObstacleModel, broad: BroadPhase, count: int, step: int, price: float, listed: int
) -> int:
    """Append the outcomes that count under q and have no face to `broad.faceless`. Returns its new length."""
    loss = obstacles.loss
    for i in range(count):
        if loss.q[i] > 0 and not has_face(run, obstacles.faces.choices, loss.labels[i]):
            charge = price * loss.q[i] * loss.values[i]
            if charge > broad.dearest_charge[step]:
                broad.dearest[step], broad.dearest_charge[step] = loss.labels[i], charge
            if run.node.choices + listed < len(broad.faceless):
                broad.faceless[listed] = loss.labels[i]
                listed += 1
    return listed
