import numpy as np
import pytest

from risk_mpc_planner.sim.contact import BOUNDS, ContactWatch
from risk_mpc_planner.sim.truth import Actual
from risk_mpc_planner.space.bodies import Body
from risk_mpc_planner.space.world import Solid, World

BALL = Body("sphere", (0.5, 0.5, 0.5))


def ball(x, body=BALL, counts=True):
    return [Actual("ball", body, np.array([x, 0.0, 0.0]), counts)]


def watched(*steps, world=None):
    watch = ContactWatch(0.25, world)
    gaps = [watch.update(time, np.array([x, 0.0]), truth) for time, (x, truth) in enumerate(steps)]
    return gaps, watch.contacts


def test_a_thin_wall_between_two_samples_is_hit():
    world = World([Solid(Body("box", (0.01, 5, 5)), (0, 0, 0))], upper=(3, 9))
    gaps, contacts = watched((-1, []), (1, []), (2, []), (4, []), world=world)
    assert gaps[:2] == pytest.approx([0.745, -0.255], abs=0.003)
    assert [contact.name == BOUNDS for contact in contacts] == [False, True]


def test_a_fast_obstacle_between_two_samples_hits():
    assert watched((0, ball(-2)), (0, ball(2)))[0] == pytest.approx([1.5, -0.5], abs=0.003)


def test_an_obstacle_that_takes_another_hypothesis_sweeps_nothing():
    assert not watched((0, ball(-2)), (0, ball(2, Body("sphere", (0.5, 0.5, 0.5)))))[1]


def test_a_lasting_contact_is_one_and_a_second_is_another():
    contacts = watched(*((0, ball(x)) for x in (0.4, 0.2, 3, 3, 0.3)))[1]
    assert [(contact.start, round(contact.depth, 3)) for contact in contacts] == [(0, 0.3), (4, 0.2)]


def test_somebody_who_has_only_just_appeared_does_not_count():
    assert watched((0, ball(0, counts=False))) == ([np.inf], [])
