"""Check a policy against (2) to (5) in plain NumPy. This shares no code with any solver."""

import numpy as np

from .checks import Array, Indices
from .effort import effort
from .errors import InputError
from .models import Model
from .plan import Audit, Policy
from .polytopes import Polytope
from .problem import Problem
from .risk import WorstCase

TOLERANCE = 2e-6
_WORST_CASE = WorstCase()
_BATCH = 1_000_000  # outcomes in memory at once


def audit(problem: Problem, policy: Policy) -> Audit:
    """Roll the policy out and measure every constraint and the cost."""
    model, risk, steps = problem.model, problem.risk, policy.steps
    check_fit(model, policy)
    if steps > problem.horizon:
        raise InputError("policy", f"has {steps} steps, but the horizon is {problem.horizon}")
    # Column 0 is the nominal, and the others are the response to each noise component.
    inputs = np.zeros((steps, model.inputs, 1 + model.disturbances))
    inputs[:, :, 0], inputs[1:, :, 1:] = policy.eta, policy.K
    with np.errstate(all="ignore"):
        rolled = _roll_out(problem, inputs)
    states, responses = rolled[:, :, 0], rolled[1:, :, 1:]
    if not np.abs(rolled).max() < 1e100:
        unknown = np.full((len(problem.obstacles), steps), np.inf)
        return Audit(False, np.inf, "the policy is not finite", np.inf, states, responses, unknown, np.inf)

    spent, mean = _obstacle_risk(problem, rolled)
    excess = spent - problem.scene.tolerances[:, :steps]
    charged = spent + problem.price_mean_share * (mean - spent)
    risk_cost = float(np.vdot(problem.scene.prices[:, :steps], charged))
    cost = steps + effort(problem, policy) + risk_cost
    for penalty in problem.penalties:
        outside = states[1:] @ penalty.region.F.T - penalty.region.over(steps)
        cost += penalty.weights[:steps] @ outside.max(axis=1, initial=0.0)
    if problem.risk_penalty is not None:
        cost += problem.risk_penalty * excess[~problem.scene.hard].max(axis=0, initial=0.0).sum()
        excess[~problem.scene.hard] = 0.0

    violation, worst = _worst(
        problem,
        state=_excess(problem.state_limits, rolled[1:], problem.state_spread, risk.state_tolerance),
        input=_excess(problem.input_limits, inputs, problem.input_spread, risk.input_tolerance),
        goal=_excess(problem.goal, rolled[1:], problem.state_spread, risk.goal_tolerance)[-1:],
        obstacle=excess.T,
    )
    if steps < problem.earliest_arrival:
        violation, worst = np.inf, f"the policy ends before step {problem.earliest_arrival}"
    if not problem.feedback and policy.K.any():
        violation, worst = np.inf, "the policy has gains, but feedback is off"
    return Audit(violation <= TOLERANCE, violation, worst, float(cost), states, responses, spent, risk_cost)


def check_fit(model: Model, policy: Policy) -> None:
    shapes = (policy.steps, model.inputs), (policy.steps - 1, model.inputs, model.disturbances)
    if (policy.eta.shape, policy.K.shape) != shapes:
        raise InputError("policy", f"eta and K must have the shapes {shapes[0]} and {shapes[1]}")


def _roll_out(problem: Problem, inputs: Array) -> Array:
    """[T + 1, nx, 1 + nd]: the nominal state beside Phi, which obey the same recursion."""
    model = problem.model
    rolled = np.zeros((len(inputs) + 1, model.states, inputs.shape[2]))
    rolled[1:] = model.B @ inputs
    rolled[0, :, 0], rolled[1, :, 1:] = problem.start, model.D
    previous = rolled[0]
    for current in rolled[1:]:
        current += model.A.dot(previous)
        previous = current
    return rolled


def _excess(region: Polytope, signal: Array, spread: Array, tolerance: float) -> Array:
    """[T, rows]: f.nominal + sum_s sum_c r_c |f.response| - g - tolerance, as in (2), (3) and (4)."""
    if not len(region.F):
        return np.empty((0, 0))
    along = region.F @ signal
    bounds = region.g if region.g.ndim == 1 else region.g[: len(signal)]
    excess = along[:, :, 0] + np.abs(along[:, :, 1:]).dot(spread).cumsum(axis=0) - (bounds + tolerance)
    # A row scaled by a million must not be held to a million times the precision.
    return excess / np.abs(region.F).max(axis=1, initial=1.0)


def _worst(problem: Problem, **excesses: Array) -> tuple[float, str]:
    violation, kind = max((float(table.max(initial=0.0)), kind) for kind, table in excesses.items())
    if violation <= TOLERANCE:
        return violation, ""
    step, row = divmod(int(excesses[kind].argmax()), excesses[kind].shape[1])
    if kind == "obstacle":
        return violation, f"obstacle {problem.obstacles[row].name or row} at step {step + 1}"
    if kind == "goal":
        return violation, f"goal row {row}"
    return violation, f"{kind} limit {row} at step {step + (kind == 'state')}"


def _obstacle_risk(problem: Problem, rolled: Array) -> Array:
    """[2, obstacles, T]: rho(h_k) of (5), and the mean of h_k."""
    scene, steps = problem.scene, len(rolled) - 1
    spent = np.zeros((2, len(scene.hard), steps))
    if not len(scene.hard):
        return spent
    seen = problem.model.C @ rolled
    near = _near(problem, seen) if len(scene.normals) > 256 else np.arange(len(scene.probabilities))
    if not len(near):
        return spent
    loss = _penetration(problem, seen, near)
    hit = loss[:, :, -1].any(axis=1)
    touched, loss = near[hit], loss[hit]
    if not len(touched):
        return spent

    # One row for each obstacle and step, padded with impossible outcomes. The last slot is "no contact".
    owner = scene.first_hypothesis.searchsorted(touched, side="right") - 1
    slot = np.arange(len(owner)) - owner.searchsorted(owner)
    row = (slot == 0).cumsum() - 1
    obstacles, width = owner[slot == 0], slot.max() + 2
    chances = np.zeros((len(obstacles), width))
    chances[row, slot] = scene.probabilities[touched]
    rest = 1 - chances.sum(axis=1)
    chances[:, -1] = rest * (rest > 1e-14)
    index = np.full(chances.shape, len(loss))
    index[row, slot] = np.arange(len(loss))
    loss = np.concatenate([loss, np.zeros((1, *loss.shape[1:]))])
    rows, when = loss[:, :, -1][index].any(axis=1).nonzero()
    batch = max(1, _BATCH // int(width * loss.shape[2]))
    for first in range(0, len(rows), batch):
        r, k = rows[first : first + batch], when[first : first + batch]
        values = loss[index[r], k[:, None]].reshape(len(r), -1)
        weights = (chances[r][:, :, None] * problem.level_probabilities[k + 1][:, None]).reshape(len(r), -1)
        hard = scene.hard[obstacles[r]]
        risks = problem.obstacle_measure.of_rows(values, weights)
        if hard.any():
            risks[hard] = _WORST_CASE.of_rows(values[hard], weights[hard])
        spent[:, obstacles[r], k] = risks, np.einsum("ij,ij->i", values, weights)
    return spent


def _near(problem: Problem, seen: Array) -> Indices:
    """The hypotheses that, at some step, no face separates from a ball around the tube."""
    scene = problem.scene
    radius = (np.linalg.norm(seen[:, :, 1:], axis=1) @ problem.noise.bounds).cumsum()
    lowest = scene.normals @ seen[:, :, 0].T
    lowest -= radius
    clear = lowest >= scene.offsets[:, : len(seen)]
    clear = clear[:, :-1] & clear[:, 1:] if problem.swept else clear[:, 1:]
    # With 64 steps to a word, the reduction over faces runs once and not for each step.
    padded = np.ones((len(clear), -(-clear.shape[1] // 64) * 64), bool)
    padded[:, : clear.shape[1]] = clear
    words = np.packbits(padded).view(np.int64).reshape(len(clear), -1)
    return np.flatnonzero((~np.bitwise_or.reduceat(words, scene.first_face[:-1])).any(axis=1))


def _penetration(problem: Problem, seen: Array, hypotheses: Indices) -> Array:
    """[hypotheses, T, levels]: h_k(o, d)."""
    scene, levels = problem.scene, problem.noise.levels
    normals, offsets, starts = scene.normals, scene.offsets[:, : len(seen)], scene.first_face[:-1]
    if len(hypotheses) < len(starts):
        counts = scene.first_face[hypotheses + 1] - starts[hypotheses]
        first, starts = starts[hypotheses], counts.cumsum() - counts
        faces = (first - starts).repeat(counts) + np.arange(counts.sum())
        normals, offsets = normals[faces], offsets[faces]
    along = (normals @ seen.transpose(1, 2, 0).reshape(seen.shape[1], -1)).reshape(
        len(normals), -1, len(seen)
    )
    nominal = offsets - along[:, 0]
    tube = (problem.noise.bounds @ np.abs(along[:, 1:])).cumsum(axis=1)
    loss = np.empty((len(levels), len(starts), len(seen) - 1))
    batch = max(1, _BATCH // tube.size)
    for first_level in range(0, len(levels), batch):
        some = slice(first_level, first_level + batch)
        depth = nominal + levels[some, None, None] * tube
        depth = np.maximum(depth[:, :, :-1], depth[:, :, 1:]) if problem.swept else depth[:, :, 1:]
        loss[some] = np.minimum.reduceat(depth, starts, axis=1)
    return np.maximum(loss, 0.0).transpose(1, 2, 0)
