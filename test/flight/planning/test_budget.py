"""A busy computer changes how long a tick takes, and not what the vehicle does or reports."""

import time

import pytest
from support.flying import Flight, box

from risk_mpc_planner import Plan, Polytope, Problem, Settings, point_mass_2d, solve
from risk_mpc_planner.flight.planning.budget import ProcessorShare, TickBudget

FAR = [[30, 0, 1]]


def deadline_given(late=0.0, stretch=1.0, is_last_chance=False):
    given = []

    def noting(*_, deadline_ms, **__):
        given.append(deadline_ms)
        return Plan("timeout")

    budget = TickBudget(Settings(deadline_ms=60_000), noting, time.perf_counter() - late, stretch)
    budget.is_last_chance = is_last_chance
    budget.solve(Problem(point_mass_2d(), 1, [0] * 4, Polytope.everything(4)), None, 1.0)
    return given[0]


@pytest.mark.parametrize(("share", "stretch"), [(1.0, 1.0), (0.7, 1.0), (0.5, 2.0), (0.01, 4.0)])
def test_the_deadline_stretches_only_for_a_starved_process(share, stretch):
    load = ProcessorShare()
    for _ in range(60):
        load.note(share, 1.0)
    assert load.stretch == pytest.approx(stretch, rel=1e-3)
    assert deadline_given(stretch=stretch) == pytest.approx(stretch * deadline_given(), rel=0.2)


def test_a_tick_that_was_held_up_gets_overtime_only_if_it_has_nothing_else_to_fly():
    assert deadline_given(late=100) == 0
    assert deadline_given(late=100, is_last_chance=True) == 12_000


@pytest.mark.parametrize(("missed", "states"), [(3, {"flying"}), (9, {"flying", "previous_plan"})])
def test_a_few_solves_that_run_out_of_time_do_not_change_the_state(missed, states):
    late = []
    flight = Flight(FAR, solve=lambda *args, **more: late.pop() if late else solve(*args, **more)).run(1)
    late += [Plan("timeout")] * missed
    assert flight.run(1.2).states == states
    assert sum(tick.fallback == "previous" for tick in flight.ticks) == missed


@pytest.mark.parametrize("limits", ["axis", "norm"])
def test_a_search_with_no_time_at_all_still_gets_past_a_box(limits):
    flight = Flight([[6, 0, 1]], [box((3, 0, 1))], max_speed=1, limits=limits, work=1).arrive(within=12)
    assert flight.gap_to((3, 0, 1)) > 0.25 + 0.1
    assert all(tick.audit.passed for tick in flight.ticks)
