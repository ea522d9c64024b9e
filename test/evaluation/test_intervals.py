import numpy as np
import pytest
from scipy import stats

from risk_mpc_planner.evaluation import intervals


@pytest.mark.parametrize(("successes", "samples"), [(0, 100), (22, 100), (20, 20), (1, 1), (3, 7)])
def test_a_proportion_matches_scipys_exact_interval(successes, samples):
    expected = stats.binomtest(successes, samples).proportion_ci()
    assert intervals.proportion(successes, samples)[1:3] == pytest.approx(tuple(expected))


def test_a_mean_matches_scipys_t_interval():
    data = np.random.default_rng(0).normal(size=9)
    assert intervals.mean(data)[1:3] == pytest.approx(tuple(stats.ttest_1samp(data, 0).confidence_interval()))


@pytest.mark.parametrize(("q", "samples"), [(0.5, 6), (0.5, 100), (0.1, 50), (0.99, 500)])
def test_a_quantile_matches_scipys_order_statistics(q, samples):
    data = np.random.default_rng(0).exponential(size=samples)
    expected = stats.quantile_test(data, p=q).confidence_interval()
    assert intervals.quantile(data, q)[1:3] == pytest.approx(tuple(expected))


def test_too_few_samples_give_no_interval():
    assert intervals.quantile([1, 2, 3]) == (2, None, None, 3)
    assert intervals.mean([4]).text() == "4.00"
    assert intervals.mean([]).text() == intervals.proportion(0, 0).text() == "-"


def test_percentages_read_plainly():
    assert intervals.proportion(22, 100).text(0, percent=True) == "22 % (14 to 31)"


def test_a_share_is_as_uncertain_as_its_groups_are_unlike():
    even, clustered = intervals.share([(10, 100)] * 10), intervals.share([(100, 100)] + [(0, 100)] * 9)
    assert even[:3] == pytest.approx((0.1, 0.1, 0.1))
    assert clustered[:3] == pytest.approx((0.1, 0, 0.1 + stats.t.ppf(0.975, 9) * 0.1))
    assert intervals.share([(0, 100)] * 10) == (0, None, None, 10)
