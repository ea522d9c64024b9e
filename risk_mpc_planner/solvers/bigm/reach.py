"""How far any feasible policy can take the system. Every M of the program comes from here.

(2) and (3) say that the limits hold for every sequence of disturbances with |delta_c| <= r_c. So the
nominal path plus its tube lies in the set that limited inputs reach under those disturbances.
"""

import numpy as np

from ...core.checks import Array
from ...core.polytopes import Polytope
from ...core.problem import Problem


def enclosing_box(region: Polytope, tolerance: float, steps: int) -> tuple[Array, Array]:
    """Lower and upper bounds [steps, size] on the points of a set, infinite where it is open."""
    rows, bounds = region.F, region.over(steps) + tolerance
    size = rows.shape[1]
    low, high = np.full((steps, size), -np.inf), np.full((steps, size), np.inf)
    single = np.count_nonzero(rows, axis=1) == 1
    for row, axis in zip(*(rows * single[:, None]).nonzero(), strict=True):
        end = bounds[:, row] / rows[row, axis]
        if rows[row, axis] > 0:
            high[:, axis] = np.minimum(high[:, axis], end)
        else:
            low[:, axis] = np.maximum(low[:, axis], end)
    for axis in np.flatnonzero(rows[~single].any(axis=0)):
        from scipy.optimize import linprog

        for sign, side, tighter in ((1, low, np.maximum), (-1, high, np.minimum)):
            end = linprog(sign * np.eye(size)[axis], rows, bounds.max(axis=0), bounds=(None, None))
            if end.status == 0:
                side[:, axis] = tighter(side[:, axis], sign * end.fun - sign * 1e-6 * (1 + abs(end.fun)))
    return low, high


def box_support(directions: Array, low: Array, high: Array) -> Array:
    """The largest f.x over a finite box, for each row f."""
    return directions @ ((high + low) / 2) + np.abs(directions) @ (np.abs(high - low) / 2)


class Reach:
    """Bounds on the reachable states at each step 0..N, for inputs between `low` and `high`, each [N, nu].

    The program sets eta and K to zero after arrival. The input is then only the feedback on earlier
    disturbances, which lies within +-`feedback`, half the width of the input box.
    """

    def __init__(self, problem: Problem, low: Array, high: Array) -> None:
        self.problem, self.low, self.high = problem, low, high
        self.spread = np.minimum(problem.state_spread, problem.input_spread)
        self.feedback = np.abs(high - low).max(axis=0) / 2 * problem.feedback
        floor, ceiling = enclosing_box(problem.state_limits, problem.risk.state_tolerance, problem.horizon)
        self._boxes = [(problem.start, problem.start)]
        axes = np.eye(problem.model.states)
        for k in range(problem.horizon):
            above, below = np.split(self._support_before(np.vstack([axes, -axes]), k + 1), 2)
            self._boxes.append((np.maximum(-below, floor[k]), np.minimum(above, ceiling[k])))
        self.arrivals = self._possible_arrivals()

    def before_arrival(self, directions: Array, weights: Array) -> Array:
        """[N + 1, rows]: the most that f.x_k + sum_s sum_c weights_c |f.Phi_s[:, c]| can be while k <= T."""
        both = np.vstack([directions, -directions])
        return self._widened(
            np.array([self._support_before(both, k) for k in range(len(self._boxes))]), weights
        )

    def after_arrival(self, directions: Array, weights: Array) -> Array:
        """The same for k > T."""
        both = np.vstack([directions, -directions])
        return self._widened(
            np.array([self._support_after(both, k) for k in range(len(self._boxes))]), weights
        )

    def _widened(self, support: Array, weights: Array) -> Array:
        """Turn bounds for noise of size `spread` into bounds for size `weights`.

        `support` has the bounds along f and then along -f. The noise term is at most half their sum.
        """
        ahead, behind = np.hsplit(support, 2)
        live = self.spread > 0
        ratio = (weights[live] / self.spread[live]).max(initial=1.0)
        return ahead + (ratio - 1) * np.maximum(ahead + behind, 0.0) / 2

    def _support_before(self, directions: Array, step: int) -> Array:
        """The largest f.x at `step` before arrival: the least bound propagated from any earlier state box."""
        model = self.problem.model
        least: Array = np.full(len(directions), np.inf)
        pushed: Array = np.zeros(len(directions))
        for k in range(step, -1, -1):
            if k < len(self._boxes):
                least = np.minimum(least, pushed + box_support(directions, *self._boxes[k]))
            if k:
                pushed = pushed + self._push(directions, self.low[k - 1], self.high[k - 1])
                directions = directions @ model.A
        return least

    def _support_after(self, directions: Array, step: int) -> Array:
        """The largest f.x at `step` after arrival, over every possible arrival step."""
        most = box_support(directions, *self._boxes[step])
        pushed: Array = np.zeros(len(directions))
        for arrival in range(step - 1, 0, -1):
            pushed = pushed + self._push(directions, -self.feedback, self.feedback)
            directions = directions @ self.problem.model.A
            if self.arrivals[arrival - 1]:
                most = np.maximum(most, pushed + box_support(directions, *self._boxes[arrival]))
        return most

    def _push(self, directions: Array, low: Array, high: Array) -> Array:
        """The largest f.(B u + D delta) in one step."""
        model = self.problem.model
        return box_support(directions @ model.B, low, high) + np.abs(directions @ model.D) @ self.spread

    def _possible_arrivals(self) -> np.ndarray:
        """[N]: false where the goal cannot be reached at T = index + 1."""
        problem = self.problem
        nearest = -self.before_arrival(-problem.goal.F, self.spread)[1:]
        allowed = problem.goal.over(problem.horizon) + problem.risk.goal_tolerance
        possible = (nearest <= allowed + 1e-6 * (1 + np.abs(allowed))).all(axis=1)
        possible[: problem.earliest_arrival - 1] = False
        return possible
