"""The separation oracle: find the constraint that z violates most, and linearise it into one row (a cut).

No constraint is ever stored. Each `worst_*` function scans one family of constraints, and scores a violation
by an estimate of what it costs to remove. The matching `*_row` function writes that constraint's subgradient
with respect to z. The simplex derives the right-hand side from the size of the violation.
"""

from typing import NamedTuple

import numpy as np

from ...core.checks import Array
from ...core.obstacles import Scene
from .arrays import NOMINAL, NoiseLevels, Penalties, ProblemArrays
from .faces import new_faces
from .iterate import Iterate, add_gradient, new_iterate, penalty_slack, sign
from .jit import allocating, kernel, spliced
from .measures import new_loss
from .obstacle_cuts import ObstacleModel, obstacle_row, worst_obstacle
from .run import CUT_TOLERANCE, EFFORT_GRADIENT, EXCHANGE_COUNT, EXCHANGE_DATA, Run, call_python
from .tables import GOAL, LOWER, POSITION, SIDES, STAGE, UPPER, Tables, tabulate
from .vectors import add_scaled, clear

_RESCAN = 0.3  # the prices are scanned once no limit scores above this share of their last score


class LimitViolation(NamedTuple):
    """A row of (2), (3) or (4)."""

    score: float  # 0 if nothing is violated
    amount: float
    output: int
    side: float  # +1 if the output is over its upper bound, and -1 if it is under its lower bound
    step: int


class PenaltyViolation(NamedTuple):
    """A row of a soft limit that is exceeded by more than its slack."""

    score: float  # 0 if nothing is violated
    amount: float
    row: int
    step: int


class Oracle(NamedTuple):
    """Everything needed to evaluate the constraints at z."""

    obstacles: ObstacleModel
    tables: Tables
    iterate: Iterate
    penalties: Penalties
    position_gradient: Array  # [1 + nd, N + 1, dimension]: of the obstacle cut being built; otherwise zero
    excess: Array  # [penalty rows]: scratch for f.x_k - g


@allocating
def new_oracle(
    run: Run, arrays: ProblemArrays, penalties: Penalties, levels: NoiseLevels, scene: Scene, exchange: Array
) -> Oracle:
    tables = tabulate(run, arrays, penalties)
    horizon, priced_risk = run.problem.horizon, run.problem.risk_penalty > 0
    per_step = run.problem.channels * len(tables.units) + len(penalties.weights) + priced_risk
    loss = new_loss(len(scene.probabilities) * len(levels.values), exchange)
    return Oracle(
        obstacles=ObstacleModel(
            scene, levels, new_faces(scene, levels), loss, penalties.weights, np.zeros(horizon + 1)
        ),
        tables=tables,
        iterate=new_iterate(tables, horizon * per_step + run.problem.exact_effort),
        penalties=penalties,
        position_gradient=np.zeros((len(tables.free), horizon + 1, len(arrays.C))),
        excess=np.zeros(penalties.first[-1]),
    )


@spliced
def separate(run: Run, oracle: Oracle) -> float:
    """Write the cut into `iterate.row`, and return its violation. Returns 0 if z is feasible."""
    tables, iterate = oracle.tables, oracle.iterate
    limit = worst_limit(run, tables, iterate)
    penalty = _worst_penalty(run, tables, iterate, oracle.penalties, oracle.excess)
    # The prices are the dearest scan, so it waits while a limit scores about as high as they last did.
    score = max(limit.score, penalty.score)
    with_prices = run.problem.priced != 0 and score <= _RESCAN * run.lp.price_score
    obstacle = worst_obstacle(run, oracle.obstacles, iterate.outputs, iterate.z, tables.price, with_prices)
    score = max(score, obstacle.score)
    clear(iterate.row, run.lp.size)
    if score == 0:
        if run.problem.exact_effort:
            return _effort_row(run, tables.units, iterate, oracle.obstacles.loss.exchange)
        return 0.0
    if limit.score == score:
        _limit_row(run, tables, iterate, limit.output, limit.side, limit.step)
        return limit.amount
    if penalty.score == score:
        _penalty_row(run, tables, iterate.row, oracle.penalties, penalty.row, penalty.step)
        return penalty.amount
    obstacle_row(
        run,
        oracle.obstacles,
        iterate.outputs,
        oracle.position_gradient,
        tables.backward,
        iterate.row,
        obstacle,
    )
    return obstacle.amount


@kernel
def worst_limit(run: Run, tables: Tables, iterate: Iterate) -> LimitViolation:
    """Scan (2) and (3) at every step, and (4) at step T."""
    margin, outputs, limits, count = iterate.margin, iterate.outputs, tables.limits, len(iterate.margin)
    worst = LimitViolation(0.0, 0.0, 0, 0.0, 0)
    clear(margin, count)
    for k in range(1, run.node.steps + 1):
        for c in range(run.problem.channels - 1):
            response, spread = outputs[1 + c, k], tables.spread[c]
            for o in range(count):
                margin[o] += spread[o] * abs(response[o])
        nominal = outputs[NOMINAL, k]
        for kind in range(STAGE, (GOAL if k == run.node.steps else STAGE) + SIDES, SIDES):
            upper, lower = limits[kind + UPPER, k], limits[kind + LOWER, k]
            for o in range(count):
                above, below = nominal[o] - upper[o], -nominal[o] - lower[o]
                violation = max(above, below) + margin[o]
                if violation > CUT_TOLERANCE and violation * tables.price[k, o] > worst.score:
                    side = -1.0 if below > above else 1.0
                    worst = LimitViolation(violation * tables.price[k, o], violation, o, side, k)
    return worst


@kernel
def _limit_row(run: Run, tables: Tables, iterate: Iterate, output: int, side: float, step: int) -> None:
    """The cut for one row of (2), (3) or (4), where f is `side` times the output's direction.

    (2), (4)  f.x_k   + sum_{s <= k} sum_c r_c |f.Phi_s[:, c]| <= g + tolerance,  k = step
    (3)       f.eta_k + sum_{s <= k} sum_c r_c |f.K_s[:, c]|   <= g + tolerance,  k = step - 1
    """
    add_gradient(run, tables.backward[output], iterate.row, NOMINAL, step, side)
    for channel in range(1, run.problem.channels):
        for s in range(2, step + 1):  # Phi_1 = D does not depend on z
            scale = tables.spread[channel - 1, output] * sign(iterate.outputs[channel, s, output])
            if scale != 0:
                add_gradient(run, tables.backward[output], iterate.row, channel, s, scale)


@kernel
def _worst_penalty(
    run: Run, tables: Tables, iterate: Iterate, penalties: Penalties, excess: Array
) -> PenaltyViolation:
    """Scan the rows of every soft limit at every step."""
    worst, rows = PenaltyViolation(0.0, 0.0, 0, 0), len(excess)
    for k in range(1, run.node.steps + 1 if rows else 0):
        for i in range(rows):
            excess[i] = -penalties.bounds[k - 1, i]
        for column, o in enumerate(tables.penalty_outputs):
            add_scaled(excess, iterate.outputs[NOMINAL, k, o], penalties.rows[column], rows)
        for p in range(len(penalties.weights)):
            weight, slack = penalties.weights[p, k - 1], iterate.z[penalty_slack(run, p, k)]
            price = min(weight, tables.price[k, POSITION])
            for i in range(penalties.first[p], penalties.first[p + 1] if weight > 0 else 0):
                violation = excess[i] - slack
                if violation > CUT_TOLERANCE and violation * price > worst.score:
                    worst = PenaltyViolation(violation * price, violation, i, k)
    run.budget.work += 1e-3 * run.node.steps * rows * (2 + len(tables.penalty_outputs) / 2)
    return worst


@spliced
def penalty_cost(run: Run, tables: Tables, outputs: Array, penalties: Penalties) -> float:
    """What the soft limits add to (1) at these outputs, whatever the slacks are."""
    total = 0.0
    for p in range(len(penalties.weights)):
        for k in range(1, run.node.steps + 1):
            most = 0.0
            for i in range(penalties.first[p], penalties.first[p + 1]):
                excess = -penalties.bounds[k - 1, i]
                for column in range(len(tables.penalty_outputs)):
                    excess += penalties.rows[column, i] * outputs[NOMINAL, k, tables.penalty_outputs[column]]
                most = max(most, excess)
            total += penalties.weights[p, k - 1] * most
    return total


@kernel
def _penalty_row(run: Run, tables: Tables, row: Array, penalties: Penalties, index: int, step: int) -> None:
    """The cut f.x_k - slack_k <= g for row `index` of the soft limits. (1) charges weight_k slack_k."""
    for column, o in enumerate(tables.penalty_outputs):
        add_gradient(run, tables.backward[o], row, NOMINAL, step, penalties.rows[column, index])
    p = 0
    while penalties.first[p + 1] <= index:
        p += 1
    row[penalty_slack(run, p, step)] = -1.0


@kernel
def _effort_row(run: Run, units: Array, iterate: Iterate, exchange: Array) -> float:
    """The cut for the exact effort in (1), rho(sum_k |R u_k|_1) - slack <= 0. Returns its violation, or 0.

    Python supplies the gradient. The effort is positively homogeneous in z, so its value is gradient.z.
    """
    slack, numbers = run.lp.size - 1, exchange[EXCHANGE_DATA:]
    exchange[EXCHANGE_COUNT] = run.node.steps
    for i in range(run.lp.first_slack):
        numbers[i] = iterate.z[i] * units[i % len(units)]
    call_python(run, EFFORT_GRADIENT)
    run.budget.work += 500
    violation = -iterate.z[slack]
    for i in range(run.lp.first_slack):
        iterate.row[i] = numbers[i] * units[i % len(units)]
        violation += iterate.row[i] * iterate.z[i]
    iterate.row[slack] = -1.0
    return violation if violation > CUT_TOLERANCE * (1 + iterate.z[slack]) else 0.0
