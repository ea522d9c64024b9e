import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import xlogy

from risk_mpc_planner.core.entropic import GEntropic
from risk_mpc_planner.core.errors import InputError
from risk_mpc_planner.core.risk import TVD, ChiSquared, CVaR, EVaR, Mean


def odds(alpha):
    return alpha / (1 - alpha)


def entropy(alpha):
    return -np.log1p(-alpha)


KNOWN = {
    "chi2": (ChiSquared, {"g": lambda x: (x - 1) ** 2, "level": odds}),
    "chi2 by conjugate": (ChiSquared, {"conjugate": lambda t: t + t * t / 4, "level": odds}),
    "evar": (EVaR, {"g": lambda x: xlogy(x, x), "level": entropy}),
    "evar with NaN at 0": (EVaR, {"g": lambda x: x * np.log(x), "level": entropy}),
    "evar by conjugate": (EVaR, {"conjugate": lambda t: np.exp(t - 1), "level": entropy}),
    "tvd": (TVD, {"g": lambda x: np.abs(x - 1) / 2, "level": lambda alpha: alpha}),
    "tvd by conjugate": (TVD, {"conjugate": lambda t: np.where(abs(t) <= 0.5, t, np.inf), "level": float}),
}


def losses():
    """Rows with ties, impossible outcomes, very rare outcomes and no spread at all."""
    rng = np.random.default_rng(0)
    values, chances = rng.normal(size=(60, 7)), rng.dirichlet(np.full(7, 0.7), 60)
    values[:20] = np.maximum(values[:20].round(), 0)
    values[20] = 3.0
    chances[::3, 0], chances[1::3, 1] = 0.0, 1e-9
    return values, chances / chances.sum(axis=1, keepdims=True)


@pytest.mark.parametrize("name", KNOWN)
@pytest.mark.parametrize("alpha", [0.0, 0.02, 0.5, 0.95])
def test_the_shipped_measures_come_out_of_their_g(name, alpha):
    kind, arguments = KNOWN[name]
    measure, (values, chances) = GEntropic(0.3, **arguments).at(alpha), losses()
    worst = measure.worst_distribution(values, chances)
    assert worst.min() >= 0
    assert worst.sum(axis=1) == pytest.approx(1, abs=1e-9)
    assert (worst * values).sum(axis=1) == pytest.approx(kind(alpha).of_rows(values, chances), abs=5e-6)


@pytest.mark.parametrize(
    "arguments",
    [{"g": lambda x: np.where(x <= 1 / 0.3, 0, np.inf)}, {"conjugate": lambda t: np.maximum(t, 0) / 0.3}],
)
def test_cvar_is_a_g_that_is_flat_and_then_infinite(arguments):
    assert GEntropic(level=0, **arguments).of_rows(*losses()) == pytest.approx(
        CVaR(0.7).of_rows(*losses()), abs=1e-7
    )


def test_a_g_that_allows_only_p_gives_the_mean():
    measure = GEntropic(g=lambda x: np.where(x == 1, 0, np.inf), level=1)
    assert measure.of_rows(*losses()) == pytest.approx(Mean().of_rows(*losses()))


@pytest.mark.parametrize(
    "g", [lambda x: (np.sqrt(x) - 1) ** 2, lambda x: x - 1 - np.log(x), lambda x: (x - 1) ** 2 / x]
)
def test_other_divergences_match_a_general_optimiser(g):
    values, chances = np.array([0.0, 0.3, 1.0, 0.7]), np.array([0.4, 0.3, 0.1, 0.2])
    rules = [{"type": "eq", "fun": lambda q: q.sum() - 1}]
    rules.append({"type": "ineq", "fun": lambda q: 0.2 - chances @ g(q / chances)})
    best = minimize(lambda q: -q @ values, chances, bounds=[(1e-9, 1)] * 4, constraints=rules, tol=1e-12)
    assert GEntropic(g=g, level=0.2)(values, chances) == pytest.approx(-best.fun, abs=2e-6)


def test_it_can_be_a_key():
    first, second = (GEntropic(0.5, **KNOWN["chi2"][1]) for _ in range(2))
    assert len({first, second, first.at(0.6), GEntropic(0.5, **KNOWN["evar"][1])}) == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"level": 1}, "g: give either"),
        ({"g": np.log, "conjugate": np.exp, "level": 1}, "g: give either"),
        ({"g": lambda x: (x - 1) ** 2}, "level: must be a number"),
        ({"g": lambda x: (x - 1) ** 2, "level": -1}, "level: must be a finite"),
        ({"g": np.square, "level": 1}, r"g: g\(1\) must be 0"),
        ({"conjugate": np.exp, "level": 1}, r"conjugate: g\(1\) must be 0"),
        ({"g": np.log, "level": 1}, "g: must be convex"),
        ({"g": lambda x: max(x - 1, 0), "level": 1}, "g: must be a function from a NumPy array"),
        ({"g": 3, "level": 1}, "g: must be a function"),
    ],
)
def test_a_bad_definition_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        GEntropic(**arguments)
