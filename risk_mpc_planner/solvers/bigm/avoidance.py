"""(5) and the obstacles' prices: a binary gamma for each face of each outcome, and the risk of h."""

import cvxpy as cp
import numpy as np
from scipy import sparse

from ...core.checks import Indices
from ...core.risk import RiskMeasure, WorstCase
from .control import ControlProgram, solved
from .duals import Losses, RiskLimit
from .outcomes import Encounter, LossOutcome

Placed = tuple[Encounter, int]  # an encounter, and the index in h of its first outcome


class Avoidance:
    """depth_i <= h + M gamma_i for every face, where gamma_i = 1 waives face i.

    Before arrival exactly one face of each outcome is enforced, and after arrival none. `cost` is what
    the prices and `risk_penalty` add to (1).
    """

    def __init__(self, control: ControlProgram, encounters: list[Encounter], cones: bool) -> None:
        self.control, self.problem, self._cones = control, control.problem, cones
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
        self.risks: list[RiskLimit] = []
        self._outcomes_of: list[Indices] = []  # for each of `risks`, the entries of h that it measures
        firsts = np.cumsum([0, *(len(encounter.outcomes) for encounter in encounters)]).tolist()
        placed = list(zip(encounters, firsts, strict=False))
        self._limit_risk([each for each in placed if each[0].needs_risk])
        for hard, measure in ((False, self.problem.obstacle_measure), (True, WorstCase())):
            priced = [
                (e, first) for e, first in placed if e.price and self.problem.scene.hard[e.obstacle] == hard
            ]
            self._charge(priced, measure)

    def cut(self) -> bool:
        """Add cuts where the last solution understates a risk. Returns whether any was added.

        The solver's h may be larger than it needs to be, so use the least h that the chosen faces allow.
        """
        depth = np.max([solved(depth) for depth in self.depths], axis=0) * (solved(self.gamma) < 0.5)
        least = np.minimum(np.bincount(self.owner, np.maximum(depth, 0.0), self.h.size), solved(self.h))
        pairs = zip(self.risks, self._outcomes_of, strict=True)
        return sum(risk.cut(least[outcomes], solved(risk.limit)) for risk, outcomes in pairs) > 0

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

    def _limit_risk(self, limited: list[Placed]) -> None:
        """(5): rho(h_k) <= epsilon psi_{k-1}, plus a priced slack if there is a `risk_penalty`."""
        if not limited:
            return
        problem = self.problem
        obstacles, rows = np.array([(encounter.obstacle, encounter.step - 1) for encounter, _ in limited]).T
        limit = cp.multiply(problem.scene.tolerances[obstacles, rows], self.control.psi[rows])
        if problem.risk_penalty is not None:
            excess = cp.Variable(problem.horizon, nonneg=True)
            limit, self.cost = limit + excess[rows], self.cost + problem.risk_penalty * cp.sum(excess)
        self._bound(limited, problem.obstacle_measure, limit)

    def _charge(self, priced: list[Placed], measure: RiskMeasure) -> None:
        """Add price ((1 - lambda) risk + lambda E h_k) to the cost, where rho(h_k) <= risk.

        After arrival no face is enforced, so h and its price are zero.
        """
        if not priced:
            return
        risk, share = cp.Variable(len(priced), nonneg=True), self.problem.price_mean_share
        losses = self._bound(priced, measure, risk)
        mean = losses.summed(losses.probabilities) @ losses.values
        prices = np.array([encounter.price for encounter, _ in priced])
        self.cost = self.cost + prices @ ((1 - share) * risk + share * mean)

    def _bound(self, placed: list[Placed], measure: RiskMeasure, limit: cp.Expression) -> Losses:
        """Add rho(h_k) <= limit, with one entry of `limit` for each encounter. Returns their losses."""
        entries: list[tuple[int, float, int]] = []
        for row, (encounter, first) in enumerate(placed):
            chances = [outcome.probability for outcome in encounter.outcomes]
            entries += [(first + j, chance, row) for j, chance in enumerate(chances)]
            if 1 - sum(chances) > 1e-14:
                entries.append((self.h.size - 1, 1 - sum(chances), row))
        outcomes, probabilities, owner = map(np.array, zip(*entries, strict=True))
        losses = Losses(self.h[outcomes], probabilities, owner)
        self.risks.append(RiskLimit(measure, losses, limit, self._cones))
        self._outcomes_of.append(outcomes)
        return losses
