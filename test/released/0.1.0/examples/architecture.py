import numpy as np
import risk_mpc_planner as rm

drifter = rm.Model(A=np.eye(2), B=0.5 * np.eye(2), C=np.eye(2), D=0.5 * np.eye(2), dt=0.5)
rock = rm.Obstacle([rm.Hypothesis(0.3, rm.Shape.box([1, 1]), [2, 0])])
parts = {"goal": rm.Polytope.box([4, -0.5], [5, 0.5]), "input_limits": rm.Polytope.box([-2, -2], [2, 2])}
assert rm.solve(rm.Problem(drifter, 8, [0, 0], obstacles=[rock], **parts)).status == "optimal"

chi2 = rm.GEntropic(0.5, g=lambda x: (x - 1) ** 2, level=lambda alpha: alpha / (1 - alpha))
assert abs(chi2([0, 1], [0.9, 0.1]) - rm.ChiSquared(0.5)([0, 1], [0.9, 0.1])) < 1e-5

class Blend(rm.RiskMeasure):
    """Half the mean and half the CVaR."""

    def worst_distribution(self, values, probabilities):
        return (probabilities + rm.CVaR(self.alpha).worst_distribution(values, probabilities)) / 2


risk = rm.Risk(Blend(0.8), obstacle_tolerance=0.05)
assert rm.solve(rm.Problem(drifter, 8, [0, 0], obstacles=[rock], risk=risk, **parts)).status == "optimal"
