import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.gamble import GAMBLE

from risk_mpc_planner import (
    Hypothesis,
    Obstacle,
    Policy,
    Polytope,
    Problem,
    Risk,
    Shape,
    audit,
    point_mass_2d,
)
from risk_mpc_planner.core.risk import MEASURES, measure_named
from risk_mpc_planner.evaluation.campaign.summary import judge
from risk_mpc_planner.evaluation.promise import promised, tally
from risk_mpc_planner.formats.scenarios.scenario import scenario_from
from risk_mpc_planner.sim.loop import simulate
from risk_mpc_planner.sim.sources import make_source

STAY = Policy(np.zeros((1, 2)), np.zeros((0, 2, 2)))


def standing_in(depths, chances, measure, tolerance):
    """A vehicle that stays at the origin, so deep in each hypothesis."""
    hypotheses = [
        Hypothesis(p, Shape.box([20, 20]), [10 - d, 0]) for d, p in zip(depths, chances, strict=True)
    ]
    risk = Risk(measure, split_confidence=False, obstacle_tolerance=tolerance)
    return Problem(
        point_mass_2d(), 1, np.zeros(4), Polytope.everything(4), obstacles=[Obstacle(hypotheses)], risk=risk
    )


@pytest.mark.parametrize("name", sorted(MEASURES.keys() - {"mean"}))
@settings(max_examples=20)
@given(st.integers(0, 10**6), st.floats(0, 0.99))
def test_the_promise_is_the_true_chance_and_within_one_minus_alpha(name, seed, alpha):
    rng, measure = np.random.default_rng(seed), measure_named(name, alpha)
    depths, chances = np.append(0, rng.exponential(0.5, 4).clip(0, 9)), rng.dirichlet([9, 0.5, 0.5, 0.5, 0.5])
    tolerance = measure(depths, chances) * rng.uniform(1.001, 2)
    problem = standing_in(depths, chances, measure, tolerance)
    assert audit(problem, STAY).passed
    (chance,) = promised(problem, STAY)
    assert chance == pytest.approx(chances[depths > tolerance + 2e-6].sum())
    assert chance <= 1 - alpha


def tallies(seeds, **keys):
    scenario = scenario_from(GAMBLE | keys)
    return zip(*(tally(simulate(scenario, seed)) for seed in range(seeds)), strict=True)


def test_the_promise_holds_on_average():
    """The box cannot change the flight, so one flight with it and one without give the exact mean."""
    scenario = scenario_from(GAMBLE | {"alpha": 0.1})
    seeds = {}
    for seed in range(100):
        seeds.setdefault(make_source(scenario, seed).truth(0)[0].position[1] < 1, seed)
    met, missed = (tally(simulate(scenario, seeds[in_the_way])) for in_the_way in (True, False))
    for hit, clear in zip(met[:2], missed[:2], strict=True):
        assert clear.realised == 0
        assert 0 < 0.1 * hit.realised <= hit.promised < 0.9 * hit.realised


@pytest.mark.parametrize(("sensor", "is_known"), [({"ids": False}, True), ({"range": 0.001}, False)])
def test_a_person_without_an_id_counts_once_reported(tmp_path, sensor, is_known):
    """Somebody stands aside, and then leaps onto the path."""
    rows = "-2,1,1.5,3\n0.5,1,1.5,3\n0.6,1,1.5,0\n9,1,1.5,0\n"
    (tmp_path / "leap.csv").write_text("time,id,x,y\n" + rows)
    keys = {"model": "point_mass_2d", "start": [0, 0], "waypoints": [[6, 0]], "time_limit": 0.4, "work": 5000}
    keys |= {"tracks": {"file": "leap.csv", "start_time": 0}, "sensor": sensor}
    whole, _, calm = tally(simulate(scenario_from(keys, tmp_path)))
    assert (whole.realised > whole.promised, calm.realised > 0) == (is_known, is_known)


def test_wrong_odds_are_found_out():
    whole, *_ = tallies(12, alpha=0.1, truth={"probabilities": "reversed"})
    assert judge(whole).verdict == "broken"


@pytest.mark.parametrize(("scale", "verdict"), [(1, "held"), (15, "broken")])
def test_noise_beyond_the_assumed_breaks_a_promise_of_zero(scale, verdict):
    box = {"size": [3, 0.5], "position": [2, 0.3]}
    whole, *_ = tallies(2, obstacles=[box], measure="worst_case", truth={"noise_scale": scale})
    assert (judge(whole).promised, judge(whole).verdict) == (0, verdict)
