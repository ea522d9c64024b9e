"""Obstacles of every kind are remembered between sightings, and none is doubled."""

import numpy as np
import pytest
from support.flying import Flight

from risk_mpc_planner.perception.detections import Detection, Future, Percept
from risk_mpc_planner.perception.memory import Deletion
from risk_mpc_planner.perception.pipeline import Perception
from risk_mpc_planner.perception.settings import PredictionSettings
from risk_mpc_planner.space.bodies import Body

PILLAR, CELL = Body("cylinder", (0.6, 0.6, 6)), Body("box", (0.1, 0.1, 0.1))


def fixed(name, x, body=PILLAR, **more):
    return Detection(name, [Future(1.0, body, (x, 0.0, 1.0))], **more)


def tracked(name, x):
    return Detection.seen(name, PILLAR, (x, 0.0, 1.0))


def last_of(scenes, notes=(), **settings):
    perception, chosen = Perception(), PredictionSettings(**settings)
    for step, scene in enumerate(scenes):
        percept = Percept(0.1 * step, "", scene, notes if step == len(scenes) - 1 else ())
        answer = perception.update(percept, chosen)
        assert len(perception.update(percept, chosen).detections) == len(answer.detections)
    return answer.detections


def places(detections):
    return [(each.name, round(each.futures[0].position[0], 2)) for each in detections]


@pytest.mark.parametrize("predict", ["hypotheses", "likeliest", "off"])
@pytest.mark.parametrize("make", [fixed, tracked])
def test_the_setting_says_how_long_an_obstacle_is_remembered(make, predict):
    def after(missing, memory):
        return places(last_of([[make("a", 2)]] * 3 + [[]] * missing, obstacle_memory=memory, predict=predict))

    assert after(5, 0.5) == [("a", 2)]
    assert after(6, 0.5) == after(1, 0) == []


def test_given_futures_are_carried_on_in_time():
    futures = [Future(0.7, PILLAR, (0, 0, 1), [1, 2], [(1, 0, 1), (1, 1, 1)]), Future(0.3, PILLAR, (0, 0, 1))]
    (kept,) = last_of([[Detection("a", futures, hard=True)]] + [[]] * 5)
    assert kept.futures[0].at([0, 1]) == pytest.approx(np.array([(0.5, 0, 1), (1, 0.5, 1)]))
    assert (kept.hard, kept.unseen, kept.futures[1].probability) == (True, 0.5, 0.3)


@pytest.mark.parametrize("body", [PILLAR, CELL])
@pytest.mark.parametrize("name", ["a".format, "".format, "{}".format])
def test_a_mover_leaves_no_trail(name, body):
    assert len(last_of([[fixed(name(step), 0.15 * step, body)] for step in range(8)])) == 1


@pytest.mark.parametrize("make", [fixed, tracked])
def test_a_renumbered_list_loses_and_doubles_nothing(make):
    scenes = [[make("0", 2), make("1", 5)]] * 3 + [[make("0", 5)]] * 2
    assert places(last_of(scenes)) == [("0", 5), ("", 2)]


def test_a_neighbour_does_not_stand_for_a_missing_obstacle():
    assert len(last_of([[fixed("a", 2), fixed("b", 2.3)], [fixed("a", 2)]])) == 2


@pytest.mark.parametrize("name", ["a", ""])
@pytest.mark.parametrize(("first", "second"), [(fixed, tracked), (tracked, fixed)])
def test_an_obstacle_that_gains_or_loses_its_futures_is_not_doubled(first, second, name):
    assert len(last_of([[first(name, 2)]] * 3 + [[second(name, 2.1)]])) == 1


@pytest.mark.parametrize("make", [fixed, tracked])
def test_a_deleted_obstacle_is_forgotten_at_once(make):
    scenes = [[make("a", 2), make("b", 5)]] * 3 + [[]]
    assert places(last_of(scenes, notes=(Deletion("a"),))) == [("b", 5)]


@pytest.mark.parametrize("make", [fixed, tracked])
@pytest.mark.parametrize("is_seen", [lambda k: k % 3 == 0, lambda k: not 10 <= k < 16])
def test_a_pillar_that_is_often_missing_is_flown_round(make, is_seen):
    flight = Flight(
        [[5, 0.05, 1]], scene=lambda t: [make("pillar", 2.5)] * is_seen(round(10 * t)), model="point_mass_2d"
    ).arrive(within=10)
    assert PILLAR.distance(flight.positions - (2.5, 0, 1)).min() > 0.25
