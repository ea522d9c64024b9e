"""A limit on the acceleration's norm, for a model whose tilt is a state and whose thrust is an input.

A row of (2) or (3) cannot hold both, so the problem gets states that remember the last acceleration.
"""

import dataclasses

import numpy as np

from ...core.checks import Array
from ...core.models import Model
from ...core.polytopes import Polytope
from ...core.problem import Problem


def with_coupled_limit(problem: Problem, reads: Array, limit: Polytope) -> Problem:
    """Keep a = H_x x + H_u u in F a <= g at both ends of each step. `reads` is [H_x H_u].

    With the new states w_{k+1} = H_x x_k + H_u u_k, that is F w_k <= g and F (H_x x_k + E w_k) <= g,
    where E picks the axes that the input drives. The tilt at the start is given, so it may be over.
    """
    model, n = problem.model, len(reads)
    of_state, of_input = np.hsplit(reads, [model.states])
    driven = of_input.any(axis=1)
    mixed = limit.F[:, driven].any(axis=1) & limit.F[:, ~driven].any(axis=1)
    if not mixed.any():
        return problem
    rows, bounds = limit.F[mixed], np.tile(limit.g[mixed], (problem.horizon, 1))
    at_start = bounds.copy()
    at_start[0] = np.maximum(bounds[0], rows @ of_state @ problem.start)

    def wider(matrix: Array) -> Array:
        return np.pad(matrix, ((0, 0), (0, n)))

    remembering = Model(
        wider(np.vstack([model.A, of_state])),
        np.vstack([model.B, of_input]),
        wider(model.C),
        np.pad(model.D, ((0, n), (0, 0))),
        model.dt,
        f"{model.name} with its last acceleration",
    )
    ends = [np.hstack([0 * rows @ of_state, rows]), np.hstack([rows @ of_state, rows * driven])]
    return dataclasses.replace(
        problem,
        model=remembering,
        start=np.pad(problem.start, (0, n)),
        goal=Polytope(wider(problem.goal.F), problem.goal.g),
        state_limits=Polytope(
            np.vstack([wider(problem.state_limits.F), *ends]),
            np.hstack([problem.state_limits.over(problem.horizon), at_start, bounds]),
        ),
    )
