"""CVaR and EVaR against values recorded from skfolio 1.12.2.

skfolio needs a CVXPY of its own, so they were made in another venv, for each row and alpha, by
`skfolio.measures.cvar(-losses, beta=alpha, sample_weight=weights / weights.sum())`, and `evar` alike.
"""

import numpy as np
import pytest

from risk_mpc_planner.core.risk import CVaR, EVaR

ALPHAS = (0.1, 0.5, 0.8, 0.95)
# losses, weights, CVaR and EVaR at each alpha
RECORDED = [
    (
        [0.2, 0.1, 0, 0.1, 0.2],
        [0.2, 0.2, 0.2, 0.2, 0.2],
        [0.1333333333, 0.18, 0.2, 0.2],
        [0.1530398683, 0.1941989229, 0.2, 0.2],
    ),
    (
        [0, 0, 0.04, 0.9],
        [0.5, 0.375, 0.115, 0.01],
        [0.0151111111, 0.0272, 0.068, 0.212],
        [0.079129918, 0.2529960555, 0.4515660847, 0.6921488422],
    ),
    (
        [0.69, 1.64, 0.66],
        [16, 19, 5],
        [1.1905555556, 1.5925, 1.64, 1.64],
        [1.3547006551, 1.6315804779, 1.64, 1.64],
    ),
    (
        [0.89, -1.07, 1.16, 0.73, 0.59, 0.06],
        [6, 16, 11, 16, 7, 9],
        [0.4151282051, 0.9050769231, 1.1184615385, 1.16],
        [0.6177012096, 0.9916223441, 1.1485237879, 1.16],
    ),
    (
        [-0.96, 1.2, 0.08, -0.58, -1.56, -0.51, 0.02, -0.55, 2.59, 2.01, -5.42, -3.78],
        [15, 6, 11, 18, 6, 14, 4, 7, 19, 9, 10, 6],
        [0.1514666667, 1.0972, 2.4508, 2.59],
        [0.5559292198, 1.7887138338, 2.5262379525, 2.59],
    ),
]


@pytest.mark.parametrize(("losses", "weights", "cvar", "evar"), RECORDED)
def test_cvar_and_evar_match_skfolio(losses, weights, cvar, evar):
    chances = np.array(weights) / sum(weights)
    assert [CVaR(alpha)(losses, chances) for alpha in ALPHAS] == pytest.approx(cvar, abs=1e-9)
    assert [EVaR(alpha)(losses, chances) for alpha in ALPHAS] == pytest.approx(evar, abs=1e-9)
