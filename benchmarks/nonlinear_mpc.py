"""The baseline that a Python user would otherwise pick: do-mpc with IPOPT, around each obstacle's mean.

It has the same linear model and limits as the planner, a quadratic tracking cost, and one smooth soft
constraint for each obstacle and step. It is compiled once, and warm-started from its last plan, shifted.
"""

import warnings
from collections.abc import Sequence

import casadi
import numpy as np

from risk_mpc_planner.core.checks import Array
from risk_mpc_planner.core.models import Model
from risk_mpc_planner.core.obstacles import Obstacle
from risk_mpc_planner.core.polytopes import Polytope
from risk_mpc_planner.core.shapes import Shape
from risk_mpc_planner.solvers.bigm.reach import enclosing_box

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # It lists its optional features that are absent.
    import do_mpc
warnings.filterwarnings("ignore", category=FutureWarning, module="casadi|do_mpc")

# The cost of a step is the distance to the target squared, in m^2, plus these.
_EFFORT = 0.1
_SPEED = 0.05
_INTRUSION = 1000.0
_FAR = 100.0
_IPOPT = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-3,
    "max_iter": 100,
    "mu_strategy": "adaptive",
    "warm_start_init_point": "yes",
    "warm_start_bound_push": 1e-3,
    "warm_start_mult_bound_push": 1e-3,
}


class NonlinearMpc:
    """Call `step` once every `model.dt`. It avoids the `slots` obstacles that come nearest.

    The limits are taken as boxes. After a step, `states` is the prediction [N + 1, nx], and `solved` says
    whether IPOPT converged.
    """

    def __init__(
        self,
        model: Model,
        horizon: int,
        state_limits: Polytope,
        input_limits: Polytope,
        input_weights: Array,
        slots: int = 8,
        robot_radius: float = 0.0,
    ) -> None:
        self.model, self.horizon, self.slots, self.robot_radius = model, horizon, slots, robot_radius
        self._mpc = mpc = do_mpc.controller.MPC(self._symbolic_model())
        mpc.settings.n_horizon, mpc.settings.t_step = horizon, model.dt
        mpc.settings.store_lagr_multiplier, mpc.settings.store_solver_stats = False, []
        mpc.settings.nlpsol_opts = {"print_time": False, "ipopt": _IPOPT}
        self._set_cost(np.asarray(input_weights, dtype=float))
        self._set_limits(state_limits, input_limits)
        self._scene = mpc.get_tvp_template()
        mpc.set_tvp_fun(lambda _: self._scene)
        mpc.setup()
        self._where = {key: np.reshape(mpc.opt_x.f[key], (-1, size)) for key, size in self._sizes().items()}
        self.reset()

    def reset(self) -> None:
        """Forget the last plan."""
        self.states, self.solved = np.empty((0, self.model.states)), False

    def step(self, state: Array, target: Array, obstacles: Sequence[Obstacle]) -> Array:
        """The input to apply now."""
        mpc = self._mpc
        mpc.opt_x_num.master = casadi.DM(self._guess(state))
        mpc.flags["set_initial_guess"], mpc.flags["initial_run"] = True, self.solved
        targets = np.tile(target, (self.horizon + 1, 1))
        self._scene.master = casadi.DM(np.hstack([targets, *self._bodies(state, obstacles)]).ravel())
        control = mpc.make_step(np.asarray(state, dtype=float))
        mpc.reset_history()
        self.solved = bool(mpc.solver_stats["success"])
        self.states = mpc.opt_x_num.master.full().ravel()[self._where["_x"]]
        return control.ravel()

    def _sizes(self) -> dict[str, int]:
        return {"_x": self.model.states, "_u": self.model.inputs} | (
            {"_eps": self.slots} if self.slots else {}
        )

    def _symbolic_model(self) -> "do_mpc.model.Model":
        symbolic, dimension = do_mpc.model.Model("discrete"), self.model.dimension
        x = symbolic.set_variable("_x", "x", self.model.states)
        u = symbolic.set_variable("_u", "u", self.model.inputs)
        symbolic.set_variable("_tvp", "target", dimension)
        for slot in range(self.slots):
            symbolic.set_variable("_tvp", f"body{slot}", dimension + dimension**2 + 1)
        symbolic.set_rhs("x", _sparse(self.model.A) @ x + _sparse(self.model.B) @ u)
        symbolic.setup()
        return symbolic

    def _set_cost(self, weights: Array) -> None:
        symbolic, position = self._mpc.model, _sparse(self.model.C)
        x, u = symbolic.x["x"], symbolic.u["u"]
        rest = _sparse(np.eye(self.model.states) - np.linalg.pinv(self.model.C) @ self.model.C)
        tracking = casadi.sumsqr(position @ x - symbolic.tvp["target"]) + _SPEED * casadi.sumsqr(rest @ x)
        self._mpc.set_objective(mterm=tracking, lterm=tracking + _EFFORT * casadi.sumsqr(weights * u))
        self._mpc.set_rterm(u=0.0)

    def _set_limits(self, state_limits: Polytope, input_limits: Polytope) -> None:
        mpc, model = self._mpc, self.model
        for kind, region in (("x", state_limits), ("u", input_limits)):
            low, high = enclosing_box(region, 0.0, 1)
            mpc.bounds["lower", f"_{kind}", kind], mpc.bounds["upper", f"_{kind}", kind] = low[0], high[0]
        mpc.settings.use_terminal_bounds = True
        # do-mpc constrains steps 0 to N - 1, so the constraint is put on where each of them leads.
        ahead = _sparse(model.C @ model.A) @ mpc.model.x["x"] + _sparse(model.C @ model.B) @ mpc.model.u["u"]
        gauges = [_gauge(mpc.model.tvp[f"body{slot}"], ahead) for slot in range(self.slots)]
        for slot, gauge in enumerate(gauges):
            mpc.set_nl_cons(f"clear{slot}", -gauge, -1.0, soft_constraint=True, penalty_term_cons=_INTRUSION)

    def _guess(self, state: Array) -> Array:
        guess = self._mpc.opt_x_num.master.full().ravel()
        if len(self.states):
            for index in self._where.values():
                guess[index[:-1]] = guess[index[1:]]
        else:
            # Slightly off any line of symmetry, where an obstacle dead ahead has no gradient to either side.
            guess[:] = 0.0
            guess[self._where["_x"]] = state + 1e-2 * np.linalg.pinv(self.model.C).sum(axis=1)
        return guess

    def _bodies(self, state: Array, obstacles: Sequence[Obstacle]) -> list[Array]:
        """For each slot, [N + 1, centre + scaled axes + is it a box], where row k is about step k + 1."""
        position, steps = self.model.C @ state, np.arange(1, self.horizon + 2)
        route = position if not len(self.states) else self.states @ self.model.C.T
        means = []
        for obstacle in obstacles:
            paths = [hypothesis.path.take(steps, axis=0, mode="clip") for hypothesis in obstacle.hypotheses]
            shape = obstacle.hypotheses[int(obstacle.probabilities.argmax())].shape
            means.append((np.average(paths, axis=0, weights=obstacle.probabilities + 1e-12), shape))
        means.sort(key=lambda mean: np.linalg.norm(mean[0] - route, axis=1).min() - mean[1].radius)
        spare = (np.tile(position + _FAR, (len(steps), 1)), Shape.box(np.full(len(position), _FAR / 2)))
        return [
            np.hstack([path, np.tile(_outline(shape, self.robot_radius), (len(steps), 1))])
            for path, shape in (means + [spare] * self.slots)[: self.slots]
        ]


def _outline(shape: Shape, margin: float) -> Array:
    """A box is enclosed by a ball of the 4-norm, which is tighter than an ellipsoid. The rest are round."""
    n = shape.dimension
    if len(shape.normals) == 2 * n and np.allclose(shape.normals[:n], -shape.normals[n:]):
        half = (np.maximum(shape.extents[:n], shape.extents[n:]) + margin) * n**0.25
        return np.append(shape.normals[:n].T / half, 1.0)
    radius = shape.extents[0] if np.ptp(shape.extents) < 1e-9 else shape.radius
    return np.append(np.eye(n) / (radius + margin), 0.0)


def _gauge(body: casadi.SX, position: casadi.SX) -> casadi.SX:
    """At least 1 outside the body. A norm, not its power, so that its slope is the same near and far."""
    n = position.shape[0]
    z = casadi.reshape(body[n:-1], n, n) @ (position - body[:n])
    box, ball = (casadi.sumsqr(z * z) + 1e-8) ** 0.25, casadi.sqrt(casadi.sumsqr(z) + 1e-4)
    return body[-1] * box + (1 - body[-1]) * ball


def _sparse(matrix: Array) -> casadi.DM:
    return casadi.sparsify(casadi.DM(matrix))
