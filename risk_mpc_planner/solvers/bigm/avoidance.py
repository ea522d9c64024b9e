"""The obstacle constraint (5): a binary gamma for each face of each outcome, and the risk of h."""

import cvxpy as cp
import numpy as np
from scipy import sparse

from .control import ControlProgram, solved
from .duals import Losses, RiskLimit
from .outcomes import Encounter, LossOutcome


class Avoidance:
    """depth_i <= h + M gamma_i for every face, where gamma_i = 1 waives face i.

    Before arrival exactly one face of each outcome is enforced, and after arrival none. `cost` is what
    `risk_penalty` adds to (1), or zero.
    """

    def __init__(self, control: ControlProgram, encounters: list[Encounter], cones: bool) -> None:
        self.control, self.problem = control, control.problem
        outcomes = [outcome for encounter in encounters for outcome in encounter.outcomes]
        steps = np.array([encounter.step for encounter in encounters for _ in encounter.outcomes])
        self.owner = np.repeat(np.arange(len(outcomes)), [len(outcome.faces) for outcome in outcomes])
        # The last h is for all the outcomes that cannot touch the vehicle.
        caps = np.array([*(outcome.cap for outcome in outcomes), 0.0])
        self.h = cp.Variable(len(caps), bounds=[np.zeros(len(caps)), caps])
        self.gamma = cp.Variable(len(self.owner), boolean=True)
        guards = sparse.csr_array((np.ones(len(self.owner)), (self.owner, np.arange(len(self.owner)))))
        control.constraints.append(guards @ (1 - self.gamma) == control.psi[steps - 1])
        self.depths = self._faces(outcomes, steps[self.owner])
        self.cost: cp.Expression = cp.Constant(0.0)
        self.risk: RiskLimit | None = None
        if any(encounter.needs_risk for encounter in encounters):
            self._limit_risk(encounters, cones)

    def cut(self) -> bool:
        """Add cuts where the last solution breaks (5). Returns whether any was added.

        The solver's h may be larger than it needs to be, so use the least h that the chosen faces allow.
        """
        if self.risk is None:
            return False
        depth = np.max([solved(depth) for depth in self.depths], axis=0) * (solved(self.gamma) < 0.5)
        least = np.bincount(self.owner, np.maximum(depth, 0.0), self.h.size)
        return self.risk.cut(np.minimum(least, solved(self.h))[self._risk_outcomes], solved(self.risk.limit))

    def _faces(self, outcomes: list[LossOutcome], steps: np.ndarray) -> list[cp.Expression]:
        """Define the h of (5): depth_i(k) <= h + M gamma_i + M' (1 - psi_{k-1}), for each face i.

        depth_i(k) = b_{i,k} - n_i.C x_k + d sum_{s <= k} sum_c w_c |n_i.C Phi_s[:, c]|. If the problem is
        swept, depth_i(k - 1) is bounded likewise. Returns the depths at k and, if swept, at k - 1.
        """
        control, problem, scene = self.control, self.problem, self.problem.scene
        faces = np.concatenate([outcome.faces for outcome in outcomes])
        levels = np.array([outcome.level for outcome in outcomes])[self.owner]
        normals, column = np.unique(scene.normals[faces] + 0.0, axis=0, return_inverse=True)
        rows, column = normals @ problem.model.C, column.ravel()
        at_start = np.zeros((1, len(rows)))
        along = cp.vstack([at_start, control.moved @ rows.T])
        tube = cp.vstack([at_start, control.tube(control.responses, rows, problem.noise.bounds)])
        deepest = np.maximum(np.hstack([outcome.deepest for outcome in outcomes]), 0.0)
        further = np.maximum(np.hstack([outcome.deepest_after for outcome in outcomes]) - deepest, 0.0)
        depths = []
        for back in range(len(deepest)):
            k = steps - back
            offsets = scene.offsets[faces, k] - (rows @ problem.start)[column]
            depth = offsets - along[k, column] + cp.multiply(levels, tube[k, column])
            waived = cp.multiply(deepest[back], self.gamma)
            arrived = cp.multiply(further[back], 1 - control.psi[steps - 1])
            control.constraints.append(depth <= self.h[self.owner] + waived + arrived)
            depths.append(depth)
        return depths

    def _limit_risk(self, encounters: list[Encounter], cones: bool) -> None:
        """(5): rho(h_k) <= epsilon psi_{k-1}, plus a priced slack if there is a `risk_penalty`."""
        problem = self.problem
        entries: list[tuple[int, float, int]] = []
        limited: list[Encounter] = []
        first = 0
        for encounter in encounters:
            chances = [outcome.probability for outcome in encounter.outcomes]
            if encounter.needs_risk:
                entries += [(first + j, chance, len(limited)) for j, chance in enumerate(chances)]
                if 1 - sum(chances) > 1e-14:
                    entries.append((self.h.size - 1, 1 - sum(chances), len(limited)))
                limited.append(encounter)
            first += len(chances)
        self._risk_outcomes, probabilities, owner = map(np.array, zip(*entries, strict=True))
        rows = np.array([encounter.step - 1 for encounter in limited])
        tolerances = problem.scene.tolerances[[encounter.obstacle for encounter in limited], rows]
        limit = cp.multiply(tolerances, self.control.psi[rows])
        if problem.risk_penalty is not None:
            excess = cp.Variable(problem.horizon, nonneg=True)
            limit, self.cost = limit + excess[rows], problem.risk_penalty * cp.sum(excess)
        losses = Losses(self.h[self._risk_outcomes], probabilities, owner)
        self.risk = RiskLimit(problem.obstacle_measure, losses, limit, cones)
