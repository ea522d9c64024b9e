"""Find the most violated constraint of a node's relaxation, and write its subgradient as one row.

No constraint is ever stored. Each search returns (score, violation, which, step), where the score
estimates what mending the violation costs.
"""

from typing import NamedTuple

import numpy as np

from ...core.checks import Array
from ...core.obstacles import Scene
from .arrays import NoiseLevels, Penalties, ProblemArrays
from .faces import OUTCOME_BITS, Faces, along, depth, new_faces, unpack
from .iterate import Iterate, add_gradient, new_iterate, risk_slack, sign
from .jit import allocating, inlined, kernel, spliced, wide
from .measures import Loss, new_loss, risk_of
from .run import EFFORT_GRADIENT, SATISFIED, Run, call_python
from .tables import Tables, tabulate
from .vectors import add_scaled, clear

_OBSTACLE_PRICE = 3.0  # a detour must be undone again, so it costs more than moving one output

Found = tuple[float, float, int, int]


class Oracle(NamedTuple):
    tables: Tables
    iterate: Iterate
    penalties: Penalties
    scene: Scene
    levels: NoiseLevels
    faces: Faces
    loss: Loss
    pull: Array  # [1 + nd, N + 1, dimension]: the sensitivity of a cut to the position; zero between cuts
    excess: Array  # [penalty rows]


@allocating
def new_oracle(
    run: Run, arrays: ProblemArrays, penalties: Penalties, levels: NoiseLevels, scene: Scene, exchange: Array
) -> Oracle:
    tables = tabulate(run, arrays, penalties)
    per_step = (
        run.problem.channels * len(tables.units) + len(penalties.weights) + (run.problem.risk_penalty > 0)
    )
    iterate = new_iterate(tables, run.problem.horizon * per_step + run.problem.exact_effort)
    loss = new_loss(len(scene.probabilities) * len(levels.values), exchange)
    pull, excess = (
        np.zeros((len(tables.free), run.problem.horizon + 1, len(arrays.C))),
        np.zeros(penalties.first[-1]),
    )
    return Oracle(tables, iterate, penalties, scene, levels, new_faces(scene, levels), loss, pull, excess)


@spliced
def separate(run: Run, oracle: Oracle) -> float:
    """The violation of the row left in `iterate.row`, or 0 if the relaxation is solved."""
    tables, iterate = oracle.tables, oracle.iterate
    limit = _worst_limit(run, tables, iterate)
    penalty = _worst_penalty(run, tables, iterate, oracle.penalties, oracle.excess)
    obstacle = _worst_obstacle(run, oracle)
    best = max(limit[0], penalty[0], obstacle[0])
    clear(iterate.row, run.lp.size)
    if best == 0:
        return (
            _effort_row(run, tables.units, iterate, oracle.loss.exchange) if run.problem.exact_effort else 0.0
        )
    if limit[0] == best:
        _limit_row(run, tables, iterate, limit[2], limit[3])
        return limit[1]
    if penalty[0] == best:
        _penalty_row(run, tables, iterate.row, oracle.penalties, penalty[2], penalty[3])
        return penalty[1]
    _obstacle_row(run, oracle, obstacle[2], obstacle[3])
    return obstacle[1]


@kernel
def _worst_limit(run: Run, tables: Tables, iterate: Iterate) -> Found:
    """(2) to (4). `which` is twice the output, plus one for its lower bound."""
    margin, outputs, limits, count = iterate.margin, iterate.outputs, tables.limits, len(iterate.margin)
    best = (0.0, 0.0, 0, 0)
    clear(margin, count)
    for k in range(1, run.node.steps + 1):
        for c in range(run.problem.channels - 1):
            response, spread = outputs[1 + c, k], tables.spread[c]
            for o in range(count):
                margin[o] += spread[o] * abs(response[o])
        nominal = outputs[0, k]
        for side in range(0, 4 if k == run.node.steps else 2, 2):
            upper, lower = limits[side, k], limits[side + 1, k]
            for o in range(count):
                above, below = nominal[o] - upper[o], -nominal[o] - lower[o]
                violation = max(above, below) + margin[o]
                if violation > SATISFIED and violation * tables.price[k, o] > best[0]:
                    best = (violation * tables.price[k, o], violation, 2 * o + (below > above), k)
    return best


@kernel
def _limit_row(run: Run, tables: Tables, iterate: Iterate, which: int, step: int) -> None:
    """f.x_k + sum_{s <= k} sum_c r_c |f.Phi_s[:, c]| <= g."""
    o = which // 2
    add_gradient(run, tables.backward[o], iterate.row, 0, step, -1.0 if which % 2 else 1.0)
    for channel in range(1, run.problem.channels):
        for s in range(2, step + 1):
            scale = tables.spread[channel - 1, o] * sign(iterate.outputs[channel, s, o])
            if scale != 0:
                add_gradient(run, tables.backward[o], iterate.row, channel, s, scale)


@kernel
def _worst_penalty(run: Run, tables: Tables, iterate: Iterate, penalties: Penalties, excess: Array) -> Found:
    best, rows = (0.0, 0.0, 0, 0), len(excess)
    for k in range(1, run.node.steps + 1 if rows else 0):
        for i in range(rows):
            excess[i] = -penalties.bounds[k - 1, i]
        for column, o in enumerate(tables.penalty_outputs):
            add_scaled(excess, iterate.outputs[0, k, o], penalties.rows[column], rows)
        for p in range(len(penalties.weights)):
            weight, paid = (
                penalties.weights[p, k - 1],
                iterate.z[run.lp.first_slack + p * run.node.steps + k - 1],
            )
            price = min(weight, tables.price[k, 0])
            for i in range(penalties.first[p], penalties.first[p + 1] if weight > 0 else 0):
                violation = excess[i] - paid
                if violation > SATISFIED and violation * price > best[0]:
                    best = (violation * price, violation, i, k)
    run.budget.work += 1e-3 * run.node.steps * rows * (2 + len(tables.penalty_outputs) / 2)
    return best


@kernel
def _penalty_row(run: Run, tables: Tables, row: Array, penalties: Penalties, which: int, step: int) -> None:
    """f.x_k - slack_k <= g."""
    for column, o in enumerate(tables.penalty_outputs):
        add_gradient(run, tables.backward[o], row, 0, step, penalties.rows[column, which])
    p = 0
    while penalties.first[p + 1] <= which:
        p += 1
    row[run.lp.first_slack + p * run.node.steps + step - 1] = -1.0


@inlined
def allowance(run: Run, scene: Scene, z: Array, obstacle: int, step: int) -> float:
    """Epsilon, and whatever more has been paid for."""
    priced = run.problem.risk_penalty > 0 and not scene.hard[obstacle]
    return scene.tolerances[obstacle, step - 1] + (z[risk_slack(run, step)] if priced else 0.0)


@kernel
def _worst_obstacle(run: Run, oracle: Oracle) -> Found:
    """(5), over the outcomes that have a face. `which` and `step` are the ends of a run of choices."""
    choices, best, first = oracle.faces.choices, (0.0, 0.0, 0, 0), 0
    while first < run.node.choices:
        end = first + 1
        while end < run.node.choices and choices[end] >> OUTCOME_BITS == choices[first] >> OUTCOME_BITS:
            end += 1
        obstacle, step = unpack(choices[first])[:2]
        allowed = allowance(run, oracle.scene, oracle.iterate.z, obstacle, step)
        price = oracle.tables.price[step, 0] * _OBSTACLE_PRICE
        count, deepest = _relaxed_loss(run, oracle, wide(first), end)
        if count and deepest - allowed > max(SATISFIED, best[0] / price):
            violation = risk_of(run, oracle.loss, count, oracle.scene.hard[obstacle]) - allowed
            if violation > SATISFIED and violation * price > best[0]:
                best = (violation * price, violation, first, end)
        first = end
    run.budget.work += 0.02 * run.node.choices
    return best


@inlined
def _relaxed_loss(run: Run, oracle: Oracle, first: int, end: int) -> tuple[int, float]:
    """Fill the loss from choices[first:end]. h grows with the level, so a face also bounds those above."""
    scene, levels, loss, choices = oracle.scene, oracle.levels, oracle.loss, oracle.faces.choices
    count, deepest = 0, 0.0
    for index in range(first, end):
        _, step, hypothesis, level, face = unpack(choices[index])
        face += scene.first_face[hypothesis]
        value = depth(run, oracle.faces, oracle.iterate.outputs, face, step, levels.values[level])[0]
        if value > 0:
            following = unpack(choices[min(index + 1, end - 1)])
            stop = following[3] if index + 1 < end and following[2] == hypothesis else len(levels.values)
            chance = 0.0
            for covered in range(level, stop):
                chance += levels.probabilities[step, covered]
            loss.values[count], loss.labels[count] = value, choices[index]
            loss.probabilities[count] = chance * scene.probabilities[hypothesis]
            count, deepest = count + 1, max(deepest, value)
    return count, deepest


@kernel
def _obstacle_row(run: Run, oracle: Oracle, first: int, end: int) -> None:
    """q.h_k <= epsilon, for the worst-case q."""
    scene, loss, outputs, pull = oracle.scene, oracle.loss, oracle.iterate.outputs, oracle.pull
    obstacle, step = unpack(oracle.faces.choices[first])[:2]
    count, dimension = _relaxed_loss(run, oracle, first, end)[0], pull.shape[2]
    risk_of(run, loss, count, scene.hard[obstacle])
    for i in range(count):
        if loss.q[i] > 0:
            hypothesis, level, face = unpack(loss.labels[i])[2:]
            face, size = face + scene.first_face[hypothesis], oracle.levels.values[level]
            when = depth(run, oracle.faces, outputs, face, step, size)[1]
            add_scaled(pull[0, when], -loss.q[i], scene.normals[face], dimension)
            for channel in range(1, run.problem.channels):
                scale = loss.q[i] * size * oracle.levels.bounds[channel - 1]
                for s in range(2, when + 1):
                    side = sign(along(scene.normals, face, outputs, channel, s))
                    add_scaled(pull[channel, s], scale * side, scene.normals[face], dimension)
    _add_pull(run, oracle.tables.backward, pull, oracle.iterate.row, step)
    if run.problem.risk_penalty > 0 and not scene.hard[obstacle]:
        oracle.iterate.row[risk_slack(run, step)] = -1.0


@kernel
def _add_pull(run: Run, backward: Array, pull: Array, row: Array, step: int) -> None:
    for channel in range(run.problem.channels):
        for s in range(step + 1):
            for axis in range(pull.shape[2]):
                if pull[channel, s, axis] != 0:
                    add_gradient(run, backward[axis], row, channel, s, pull[channel, s, axis])
                    pull[channel, s, axis] = 0.0


@kernel
def _effort_row(run: Run, units: Array, iterate: Iterate, exchange: Array) -> float:
    """The exact effort <= its slack. It is homogeneous, so its gradient gives its value too."""
    exchange[0] = run.node.steps
    for i in range(run.lp.first_slack):
        exchange[1 + i] = iterate.z[i] * units[i % len(units)]
    call_python(run, EFFORT_GRADIENT)
    run.budget.work += 500
    violation = -iterate.z[run.lp.size - 1]
    for i in range(run.lp.first_slack):
        iterate.row[i] = exchange[1 + i] * units[i % len(units)]
        violation += iterate.row[i] * iterate.z[i]
    iterate.row[run.lp.size - 1] = -1.0
    return violation if violation > SATISFIED * (1 + iterate.z[run.lp.size - 1]) else 0.0
