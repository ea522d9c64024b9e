"""The true risk of a relaxation's solution, and the outcome to branch on where it is too high."""

import math
from typing import NamedTuple

import numpy as np

from ...core.checks import Array, Indices
from ...core.obstacles import Scene
from .arrays import NOMINAL
from .faces import along, depth, has_face, pack
from .jit import allocating, inlined, kernel
from .measures import risk_of
from .oracle import Oracle, allowance
from .run import SAFE, Run
from .vectors import clear

NO_VIOLATION, UNRESOLVED = -1, -2


class BroadPhase(NamedTuple):
    furthest: Array  # [faces]: the largest offset over the horizon
    low: Array  # [dimension]: the lowest corner of the bounding box of the whole tube
    high: Array  # [dimension]: its highest corner
    radius: Array  # [N + 1]: no tube is wider than this
    near: Indices  # the hypotheses of one obstacle that reach into the box
    guard: Indices  # [hypotheses]: the face that last kept each one out, which is tried first
    unpaid: Array  # [N + 1]: the priced risk past its slack


class RiskViolation(NamedTuple):
    outcome: int  # the one to branch on, NO_VIOLATION or UNRESOLVED
    total: float  # of all violations, in metres
    fine: float  # what makes the solution a plan anyway: infinite if a hard constraint is violated


@allocating
def new_broad_phase(scene: Scene) -> BroadPhase:
    (faces, steps), hypotheses = scene.offsets.shape, len(scene.probabilities)
    broad = BroadPhase(
        furthest=np.full(faces, -np.inf),
        low=np.zeros(scene.normals.shape[1]),
        high=np.zeros(scene.normals.shape[1]),
        radius=np.zeros(steps),
        near=np.zeros(hypotheses, np.int64),
        guard=np.zeros(hypotheses, np.int64),
        unpaid=np.zeros(steps),
    )
    for face in range(faces):
        for k in range(steps):
            broad.furthest[face] = max(broad.furthest[face], scene.offsets[face, k])
    for j in range(hypotheses):
        broad.guard[j] = scene.first_face[j]
    return broad


@kernel
def check_true_risk(run: Run, oracle: Oracle, broad: BroadPhase) -> RiskViolation:
    scene, loss = oracle.scene, oracle.loss
    _enclose(run, oracle.iterate.outputs, oracle.levels.bounds, broad)
    clear(broad.unpaid, run.node.steps + 1)
    outcome, worst, total, fine = NO_VIOLATION, 0.0, 0.0, 0.0
    for obstacle in range(len(scene.hard)):
        near = _gather_near(scene, broad, obstacle)
        for step in range(1, run.node.steps + 1 if near else 0):
            count, deepest = _true_loss(run, oracle, broad, obstacle, step, near)
            allowed = allowance(run, scene, oracle.iterate.z, obstacle, step)
            if not count or deepest <= allowed + SAFE:
                continue
            violation = risk_of(run, loss, count, scene.hard[obstacle]) - allowed
            if violation <= SAFE:
                continue
            total += violation
            if run.problem.risk_penalty > 0 and not scene.hard[obstacle]:
                broad.unpaid[step] = max(broad.unpaid[step], violation)
            else:
                fine = np.inf
            # A late step settles the most of the path. But the first may be past mending, and if so, every
            # other branch would be searched in vain.
            score = violation * (step if step > 1 else 1e9)
            if score > worst:
                outcome, worst = _heaviest_without_face(run, oracle, count), score
        run.budget.work += 0.02 + 0.006 * near * run.node.steps
    for step in range(run.node.steps + 1):
        fine += run.problem.risk_penalty * broad.unpaid[step]
    return RiskViolation(outcome, total, fine)


@kernel
def _enclose(run: Run, outputs: Array, noise_bounds: Array, broad: BroadPhase) -> None:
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
    """Leave out the hypotheses that one face keeps from the whole tube: their h is zero at every step."""
    count = 0
    for j in range(scene.first_hypothesis[obstacle], scene.first_hypothesis[obstacle + 1]):
        near = scene.probabilities[j] > 0 and _reaches_box(scene.normals, broad, broad.guard[j])
        for face in range(scene.first_face[j], scene.first_face[j + 1] if near else 0):
            if not _reaches_box(scene.normals, broad, face):
                near, broad.guard[j] = False, face
                break
        broad.near[count] = j
        count += near
    return count


@inlined
def _reaches_box(normals: Array, broad: BroadPhase, face: int) -> bool:
    lowest = 0.0
    for axis in range(normals.shape[1]):
        lowest += min(normals[face, axis] * broad.low[axis], normals[face, axis] * broad.high[axis])
    return broad.furthest[face] > lowest


@inlined
def _reaches_step(run: Run, scene: Scene, outputs: Array, radius: Array, face: int, step: int) -> bool:
    for k in range(step - run.problem.swept, step + 1):
        if scene.offsets[face, k] + radius[k] > along(scene.normals, face, outputs, NOMINAL, k):
            return True
    return False


@inlined
def _true_loss(
    run: Run, oracle: Oracle, broad: BroadPhase, obstacle: int, step: int, near: int
) -> tuple[int, float]:
    """Fill the loss with the outcomes of h_k that are above zero, labelled as choices."""
    scene, levels, loss, outputs = oracle.scene, oracle.levels, oracle.loss, oracle.iterate.outputs
    count, deepest = 0, 0.0
    for j in broad.near[:near]:
        first, end = scene.first_face[j], scene.first_face[j + 1]
        touches = _reaches_step(run, scene, outputs, broad.radius, broad.guard[j], step)
        for face in range(first, end if touches else 0):
            if not _reaches_step(run, scene, outputs, broad.radius, face, step):
                touches, broad.guard[j] = False, face
                break
        for level in range(len(levels.values) - 1 if touches else -1, -1, -1):
            value = np.inf
            for face in range(first, end):
                value = min(value, depth(run, oracle.faces, outputs, face, step, levels.values[level]).value)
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
def _heaviest_without_face(run: Run, oracle: Oracle, count: int) -> int:
    loss, outcome, heaviest = oracle.loss, UNRESOLVED, 0.0
    for i in range(count):
        if loss.q[i] * loss.values[i] > heaviest and not has_face(run, oracle.faces.choices, loss.labels[i]):
            outcome, heaviest = loss.labels[i], loss.q[i] * loss.values[i]
    return outcome
