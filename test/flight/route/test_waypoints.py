from itertools import pairwise

import numpy as np
import pytest

from risk_mpc_planner.core.errors import InputError
from risk_mpc_planner.flight.planner import Planner
from risk_mpc_planner.flight.route.waypoints import Route
from risk_mpc_planner.flight.settings import Settings
from risk_mpc_planner.flight.signals import Inputs, Leg, Odometry, Progress

SQUARE = [[5, 0, 1], [5, 5, 1], [0, 5, 1], [0, 0, 1]]


def route_on(points, start=(0, 0, 1), **settings):
    route = Route(Settings(**settings))
    route.follow(points)
    route.update(0.0, start)
    return route


def dense(*corners, spacing=0.05):
    parts = [
        np.linspace(a, b, int(np.linalg.norm(np.subtract(a, b)) / spacing) + 1) for a, b in pairwise(corners)
    ]
    return np.vstack(parts)


def walk(route, *corners):
    return [route.update(0.0, position) for position in dense(*corners, spacing=0.1)][-1]


def test_psi_is_one_while_a_waypoint_is_open_and_zero_once_it_is_done():
    route, seen = route_on([[2, 0, 1], [4, 0, 1]]), []
    for x in (1.0, 1.6, 2.5, 3.6, 3.7):
        route.update(0.0, (x, 0, 1))
        seen.append((route.psi, route.index))
    assert seen == [(1, 0), (0, 1), (1, 1), (0, 2), (0, 2)]
    assert route.state == "arrived"


def test_an_empty_path_holds():
    route = route_on(SQUARE)
    route.follow([])
    leg = route.update(0.0, (0, 0, 1))
    assert (leg.state, len(leg.points), route.psi, route.done) == ("idle", 0, 0, False)


@pytest.mark.parametrize(
    "points", [SQUARE, dense((0, 0, 1), *SQUARE), dense((0, 0, 1), (4, 0, 1), (0, 0, 1))]
)
def test_a_round_trip_is_not_done_at_its_start(points):
    route = route_on(points)
    assert route.state == "following"
    assert route.update(0.0, (0, 0, 1)).points[1, 0] > 3.8


def test_a_dense_path_that_repeats_a_stretch_keeps_every_pass():
    a, b = (0, 0, 1), (4, 0, 1)
    route = route_on(dense(a, b, a, b))
    walk(route, a, b, a)
    assert not route.done
    walk(route, a, b)
    assert route.done


def test_a_dense_straight_path_is_one_segment_whose_points_are_counted():
    route = route_on(dense((0, 0, 1), (5, 0, 1), spacing=0.01).repeat(2, 0))
    leg = walk(route, (0, 0, 1), (2.5, 0, 1))
    assert len(leg.points) == 2
    assert route.index == pytest.approx(route.count / 2, abs=3)


def test_a_sparse_waypoint_that_is_passed_wide_stays_open():
    route = route_on([[5, 0, 1], [10, 0, 1]])
    walk(route, (0, 0, 1), (4, 1, 1), (7, 1, 1))
    assert route.index == 0


def test_a_waypoint_crossed_between_two_positions_counts():
    route = route_on([[5, 0, 1], [10, 0, 1]], start=(4.3, 0, 1))
    route.update(0.0, (5.7, 0, 1))
    assert route.index == 1


def test_drifting_toward_the_return_side_of_a_hairpin_skips_nothing():
    route = route_on(dense((0, 0, 1), (6, 0, 1), (6, 1.2, 1), (0, 1.2, 1)))
    leg = walk(route, (0, 0, 1), (2, 0.9, 1))
    assert leg.points[1, :2] == pytest.approx([6, 0], abs=0.15)


def test_a_blocked_waypoint_is_given_up_once_it_is_passed_or_the_vehicle_stalls():
    passed, stalled = route_on([[5, 0, 1], [10, 0, 1]]), route_on([[5, 0, 1], [10, 0, 1]])
    identity = passed.update(0.0).route
    passed.hear(Progress(identity, 0, blocked=True))
    walk(passed, (0, 0, 1), (4, 1, 1))
    assert passed.index == 0
    walk(passed, (4, 1, 1), (5.2, 1, 1))
    stalled.hear(Progress(identity, 0, blocked=True, stalled=True))
    stalled.update(0.0, (4, 0, 1))
    assert passed.index == stalled.index == 1


def test_the_same_path_again_changes_nothing_even_after_arrival():
    route = route_on(SQUARE)
    walk(route, (0, 0, 1), *SQUARE[:2])
    route.follow(SQUARE)
    assert route.update(0.0, (4, 5, 1)).index == 2
    walk(route, *SQUARE[1:])
    route.follow(SQUARE)
    assert route.done


def test_a_path_replanned_from_an_earlier_position_does_not_turn_back():
    route = route_on([[0, 0, 1], [4, 0, 1], [12, 0, 1]])
    walk(route, (0, 0, 1), (6, 0, 1))
    route.follow([[0.01, 0, 1], [4, 0.01, 1], [12, 0, 1]])
    assert route.update(0.0, (6, 0, 1)).index == 2


def test_a_new_mission_goes_back_to_a_place_already_visited():
    route = route_on([[12, 0, 1]])
    walk(route, (0, 0, 1), (6, 0, 1))
    route.follow([[0, 0, 1], [0, 8, 1]])
    assert route.update(0.0, (6, 0, 1)).index == 0


def test_a_dense_path_is_joined_where_the_vehicle_is_on_it():
    route = route_on(dense((0, 0, 1), (5, 0, 1), (5, 5, 1)), start=(5, 2, 1))
    assert route.update(0.0).points[1] == pytest.approx([5, 5, 1])


def test_a_dense_loop_that_ends_at_the_vehicle_is_flown_whole():
    route = route_on(dense((2, 0, 1), *SQUARE))
    assert route.update(0.0).index == 0


@pytest.mark.parametrize("paused", [False, True])
def test_a_restarted_route_resumes_where_the_planner_says(paused):
    route, planner = route_on(SQUARE), Planner(Settings(work=1000))
    odometry = Odometry(0.0, np.array([3.0, 5, 1]), np.zeros(3))
    walk(route, (0, 0, 1), *SQUARE[:2], (3, 5, 1))
    if paused:
        route.pause()
    planner.tick(0.0, Inputs(odometry, leg=route.update(0.0)))
    restarted = route_on(SQUARE, start=(3, 5, 1))
    tick = planner.tick(0.1, Inputs(odometry, leg=restarted.update(0.1)))
    restarted.hear(Progress(*map(int, tick.progress)))
    leg = restarted.update(1.0, (3, 5, 1))
    assert (leg.index, leg.state) == (2, "paused" if paused else "following")


def test_a_pause_outlasts_a_new_path_and_a_cancel_outlasts_the_same_path():
    route = route_on(SQUARE)
    route.pause()
    route.follow(SQUARE[:2])
    assert route.update(0.0, (2, 0, 1)).state == "paused"
    route.resume()
    route.cancel()
    route.follow(SQUARE[:2])
    assert route.state == "cancelled"
    route.follow(SQUARE)
    assert route.state == "following"


def test_height_is_ignored_by_a_planar_model_and_kept_by_a_planar_path():
    assert route_on([[0, 0, 7]], model="point_mass_2d").done
    assert route_on([[5, 0]], start=(0, 0, 2)).update(0.0).points[1] == pytest.approx([5, 0, 2])


@pytest.mark.parametrize("points", [[[np.nan, 0, 1]], [1, 2, 3], [[1, 2, 3, 4]], np.zeros((100_001, 3))])
def test_a_bad_path_is_refused_and_the_old_one_kept(points):
    route = route_on(SQUARE)
    with pytest.raises(InputError, match="path"):
        route.follow(points)
    assert route.count == 4


@pytest.mark.parametrize("points", [[], dense((0, 0, 1), *SQUARE) + np.array([5e5, 4e6, 0])])
def test_a_leg_survives_its_message(points):
    leg = route_on(points).update(3.0)
    for sent, received in zip(leg, Leg.from_rows(3.0, leg.rows()), strict=True):
        assert np.array_equal(sent, received)


def test_an_ordinary_path_is_not_taken_for_a_leg():
    with pytest.raises(InputError, match="leg"):
        Leg.from_rows(0.0, dense((0, 0, 1), (1, 0, 1)))


@pytest.mark.parametrize(("outside", "done"), [(1e-6, True), (1e-4, False)])
def test_paper_mode_counts_an_arrival_on_the_face_of_the_box_as_the_audit_does(outside, done):
    route = route_on([[5, 0, 1]], mode="paper")
    route.update(1.0, (4.5 - outside, 0, 1))
    assert route.done == done
