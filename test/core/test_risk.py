import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog, minimize_scalar
from scipy.special import logsumexp

from risk_mpc_planner import TVD, ChiSquared, CVaR, EVaR, InputError, Mean, WorstCase

KINDS = [CVaR, EVaR, TVD, ChiSquared, Mean, WorstCase]
CLOSE = 1e-7

alphas = st.one_of(st.just(0.0), st.floats(1e-4, 0.999))
values = st.one_of(st.floats(-10, 10), st.integers(-2, 2).map(float))


@st.composite
def losses(draw):
    """Two losses over the same outcomes, and their probabilities."""
    rows = np.array(draw(st.lists(st.tuples(values, values, st.floats(0.01, 1)), min_size=1, max_size=8)))
    return rows[:, 0], rows[:, 1], rows[:, 2] / rows[:, 2].sum()


@pytest.mark.parametrize("kind", KINDS)
@given(losses(), alphas, st.floats(0, 5))
def test_each_measure_is_coherent(kind, loss, alpha, number):
    (x, y, p), rho = loss, kind(alpha)
    assert rho(x + number, p) == pytest.approx(rho(x, p) + number, abs=CLOSE)
    assert rho(number * x, p) == pytest.approx(number * rho(x, p), abs=CLOSE)
    assert rho(x + y, p) <= rho(x, p) + rho(y, p) + CLOSE
    assert rho(x, p) <= rho(np.maximum(x, y), p) + CLOSE


@given(losses(), alphas)
def test_the_measures_are_ordered(loss, alpha):
    x, _, p = loss
    for middle in (EVaR, TVD):
        chain = [x @ p, CVaR(alpha)(x, p), middle(alpha)(x, p), x.max()]
        assert np.diff(chain).min() >= -CLOSE


@given(losses(), alphas)
def test_cvar_and_tvd_match_their_definitions(loss, alpha):
    x, _, p = loss
    assert CVaR(alpha)(x, p) == pytest.approx(min(t + p @ np.maximum(x - t, 0) / (1 - alpha) for t in x))
    # q = p + added - removed, with at most alpha added.
    ones = np.ones(len(x))
    bounds = [(0, None)] * len(x) + [(0, chance) for chance in p]
    moved = linprog(np.r_[-x, x], [np.r_[ones, 0 * ones]], [alpha], [np.r_[ones, -ones]], [0], bounds)
    assert TVD(alpha)(x, p) == pytest.approx(x @ p - moved.fun, abs=1e-6)


@given(losses(), st.floats(0.01, 0.999))
def test_evar_matches_its_definition(loss, alpha):
    x, _, p = loss

    def chernoff(s):
        return s * (logsumexp(x / s, b=p) - math.log1p(-alpha))

    least = minimize_scalar(chernoff, bounds=(1e-9, 200), method="bounded", options={"xatol": 1e-10})
    assert EVaR(alpha)(x, p) == pytest.approx(least.fun, abs=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_an_impossible_outcome_does_not_count(kind):
    assert kind(0.5)([1, 2, 100], [0.7, 0.3, 0]) == pytest.approx(kind(0.5)([1, 2], [0.7, 0.3]))


@pytest.mark.parametrize("alpha", [1, -0.1, math.nan, "0.5", True])
def test_a_bad_alpha_is_named(alpha):
    with pytest.raises(InputError, match=r"^alpha: "):
        CVaR(alpha)
