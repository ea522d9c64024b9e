"""Flight among obstacles whose futures are in doubt, and what happens when a bound cannot be kept."""

import numpy as np
import pytest
from support.flying import Flight, box

from risk_mpc_planner import Body, Detection, Future, solve
from risk_mpc_planner.flight.tick import ERROR

PERSON = Body("cylinder", (0.5, 0.5, 1.8))
PLANAR = {"model": "point_mass_2d", "start": (0, 0, 0), "max_speed": 1.5, "max_acceleration": 3.0}


def crossing(noise, seed=0, lead=0.0, **settings):
    """A walker crosses at 1.2 m/s, about when the vehicle gets there. Gives the flight and its gap."""
    rng = np.random.default_rng(seed)

    def place(time):
        return np.array([3.5, 1.2 * (time - 2.7 + lead), 0.0])

    def scene(time):
        return [Detection.seen("", PERSON, place(time) + noise * np.append(rng.standard_normal(2), 0))]

    flight = Flight([(6, 0)], scene, **PLANAR, **settings).arrive(10)
    walked = np.array([place(0.02 * step) for step in range(len(flight.track))])
    return flight, np.linalg.norm(flight.positions - walked, axis=1).min() - 0.5


@pytest.mark.parametrize("noise", [0.1, 0.15])
def test_a_noisy_walker_is_passed_without_contact(noise):
    assert min(crossing(noise, seed, lead)[1] for seed, lead in enumerate((-0.2, 0.0, 0.2))) > 0.1


def room(deviation, velocity=(0, 0, 0), **settings):
    """The least distance to a person whose position is reported exactly, but with this stated deviation."""

    def place(time):
        return np.add((3.5, 0.1, 0), np.multiply(velocity, time - 2.7))

    def scene(time):
        return [Detection.seen("a", PERSON, place(time), velocity, np.diag([deviation**2] * 2 + [0]))]

    flight = Flight([(8, 0)], scene, **PLANAR, **settings).run(4.5)
    return np.linalg.norm(
        flight.positions - [place(0.02 * k) for k in range(len(flight.track))], axis=1
    ).min()


@pytest.mark.parametrize("velocity", [(0, 0, 0), (0, 1.2, 0)])
def test_more_doubt_gives_more_room(velocity):
    assert (np.diff([room(deviation, velocity) for deviation in (0.0, 0.15, 0.4, 0.9)]) > 0.03).all()


def test_a_stream_of_runners_is_waited_for_and_not_dashed_through():
    rng = np.random.default_rng(7)
    starts = np.column_stack([rng.uniform(2.3, 4.7, 14), rng.uniform(-14, -5, 14), np.zeros(14)])

    def scene(time):
        places = starts + np.add((0, 3 * time, 0), rng.normal(0, 0.08, starts.shape) * (1, 1, 0))
        return [Detection.seen(str(name), PERSON, place) for name, place in enumerate(places)]

    flight = Flight([(7, 0)], scene, **PLANAR).run(5)
    run = starts[:, None] + np.outer(0.02 * np.arange(len(flight.track)), (0, 3, 0))
    assert np.linalg.norm(flight.positions - run, axis=2).min() > 0.9


def test_the_measures_fly_apart():
    rooms = [room(0.3, measure=name) for name in ("mean", "cvar", "worst_case")]
    assert (np.diff(rooms) > 0.02).all(), rooms


def test_a_forecast_is_bounded_near_in_time_and_given_futures_throughout():
    seen = Detection.seen("seen", PERSON, (2, 1, 0), (0, -1, 0))
    flight = Flight([(6, 0)], [seen, box((2, -1.5, 0), velocity=(0, 0.1, 0))], **PLANAR).run(0.1)
    scene, horizon = flight.last.problem.scene, flight.last.problem.horizon
    near, whole = np.isfinite(scene.tolerances).sum(axis=1)
    assert 3 <= near < whole == horizon
    assert (np.diff(scene.prices) < 0).all()
    assert max(flight.last.risks.values()) <= 0.04 + 1e-5


def test_the_papers_problem_bounds_a_forecast_throughout():
    seen = Detection.seen("seen", PERSON, (4, 3, 0), (0, -1, 0))
    scene = Flight([(3, 0)], [seen], mode="paper", **PLANAR).run(0.3).last.problem.scene
    assert np.isfinite(scene.tolerances).all()
    assert scene.tolerances.size
    assert not scene.prices.any()


def test_the_polished_plan_of_a_tick_is_near_the_proven_optimum():
    tick = crossing(0.08)[0].ticks[14]
    assert tick.audit.risk_cost > 0
    assert tick.audit.cost <= 1.1 * solve(tick.problem, gap=0.02, work=300_000, warm=tick.policy).cost


def test_a_false_box_over_the_vehicle_does_not_mask_a_person():
    def scene(time):
        return [
            box((-1, 0, 0), (12, 12, 12), "false"),
            Detection.seen("person", PERSON, (4 - 1.2 * time, 0, 0), (-1.2, 0, 0)),
        ]

    flight = Flight([(10, 0)], scene, **PLANAR).run(3)
    walked = np.outer(4 - 1.2 * 0.02 * np.arange(len(flight.track)), (1, 0, 0))
    assert np.linalg.norm(flight.positions - walked, axis=1).min() > 0.6
    assert flight.ticks[5].state == "evading"


def late_flood(time):
    """A future that covers everything, but only from 1.9 s ahead of each tick."""
    times, points = np.array([1.8, 1.9, 9.0]), np.array([(200.0, 0, 0), (1, 0, 0), (1, 0, 0)])
    return [Detection("flood", [Future(0.3, Body("box", (30, 30, 30)), (200.0, 0, 0), times, points)])]


def test_a_violation_far_ahead_causes_no_dash():
    flight = Flight(None, late_flood, **PLANAR).run(1.5)
    assert flight.last.state == "evading"
    assert np.linalg.norm(flight.commanded("velocity"), axis=1).max() < 0.3


def test_an_evasion_reports_the_risk_that_it_takes():
    tick = Flight(None, [box((0.2, 0, 0), (3, 3, 3))], **PLANAR).run(0.2).last
    assert tick.state == "evading"
    assert tick.audit.passed
    assert "cube" in tick.audit.worst
    assert tick.audit.violation == pytest.approx(tick.risks["cube"] - 0.04, abs=0.02)
    assert tick.audit.violation > 1


def test_a_silent_input_does_not_hide_an_evasion():
    flight = Flight(None, [box((0.2, 0, 0), (30, 30, 30))], obstacle_timeout=0.2, **PLANAR).run(0.2)
    flight.silent.add("percept")
    tick = flight.run(0.6).last
    assert (tick.state, tick.level) == ("evading", ERROR)
    assert "obstacles are silent" in tick.cause


def test_the_brake_reports_its_risk_and_is_not_hidden_by_a_fault():
    def broken(*arguments, **options):
        raise RuntimeError("no solver")

    flight = Flight(None, [box((0.2, 0, 0))], obstacle_timeout=0.2, solve=broken, **PLANAR).run(0.2)
    flight.silent.add("percept")
    tick = flight.run(0.6).last
    assert (tick.state, tick.policy) == ("braking", None)
    assert "obstacles are silent" in tick.cause
    assert tick.risks["cube"] > 0.5


def test_a_solve_function_that_knows_no_patience_still_flies():
    def released(problem, solver, *, deadline_ms, work, warm, gap):
        return solve(problem, solver, deadline_ms=deadline_ms, work=work // 5, warm=warm, gap=gap)

    seen = [Detection.seen("a", PERSON, (2, 1, 0), (0, -1, 0))]
    assert Flight([(6, 0)], seen, solve=released, **PLANAR).run(0.3).states == {"flying"}


def test_a_tick_says_how_often_tracks_left_their_region():
    ticks = crossing(0.08)[0].ticks
    assert ticks[2].coverage is None
    assert ticks[-1].coverage.scored > 30
    assert ticks[-1].coverage.outside < 0.3
