import numpy as np
import pytest
from support.outcomes import outcome

from risk_mpc_planner.evaluation.campaign.summary import judge, summarise
from risk_mpc_planner.evaluation.campaign.wording import curves, point_labels, tables


def test_rates_count_flights_and_times_count_arrivals():
    flights = [
        outcome(seed=0, contacts=3, clearance=-0.2, time=4.0),
        outcome(seed=1, reached=False, time=30.0, clearance=None, fallbacks=48),
        outcome(seed=2, time=6.0),
        outcome(seed=0, alpha=0.5),
    ]
    first, second = summarise(flights)
    assert (first.flights, second.flights, second.condition.alpha) == (3, 1, 0.5)
    assert (first.contact.value, first.arrival.value, first.fallbacks.value) == (1 / 3, 2 / 3, 1 / 3)
    assert (first.time.value, first.least_clearance, first.clearance.samples) == (5.0, -0.2, 2)


@pytest.mark.parametrize(
    ("flights", "verdict"),
    [
        ([(100, 2.0, 1), (100, 2.0, 3)], "held"),
        ([(100, 2.0, 0), (100, 2.0, 9)], "unclear"),
        ([(100, 2.0, 8), (100, 2.0, 9), (100, 2.0, 10)], "broken"),
        ([(100, 0.0, 1)], "broken"),
        ([(0, 0.0, 0)], "no plans"),
    ],
)
def test_verdicts(flights, verdict):
    assert judge(flights).verdict == verdict


def test_a_promise_that_is_just_kept_is_seldom_called_broken():
    """Contacts come in clusters, as the plans of one flight all meet the same obstacle."""
    rng = np.random.default_rng(0)
    campaigns = [[(100, 2.0, 20 * (rng.random() < 0.1)) for _ in range(30)] for _ in range(400)]
    assert np.mean([judge(flights).verdict == "broken" for flights in campaigns]) <= 0.05


def test_curves_join_what_differs_only_in_alpha():
    summaries = summarise(outcome(measure=m, alpha=a) for m in ("cvar", "tvd") for a in (0.9, 0.0))
    alphas = {name: [s.condition.alpha for s in some] for name, some in curves(summaries).items()}
    assert alphas == {"cvar": [0.0, 0.9], "tvd": [0.0, 0.9]}
    assert tables(summaries)["Safety"][1][1][:2] == ["cvar, α 0", "1"]


def test_points_that_coincide_share_a_label():
    flights = [outcome(alpha=alpha, time=time) for alpha, time in ((0, 4.0), (0.5, 5.0), (0.9, 5.0))]
    summaries = summarise([*flights, outcome(alpha=0.99, reached=False)])
    assert point_labels(summaries, "contact")[:3] == ["α 0", "α 0.5 to 0.9", ""]
