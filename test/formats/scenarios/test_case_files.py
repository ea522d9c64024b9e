"""Case files: what their keys mean, what is refused, and saving any problem."""

import copy
import dataclasses
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.data import CASES

import risk_mpc_planner as rmp
from risk_mpc_planner.core.polytopes import Penalty
from risk_mpc_planner.formats.scenarios.case import parse_case, read_case, write_case

BASE = {
    "model": "point_mass",
    "horizon": 4,
    "start": [0, 0, 1],
    "goal": {"lower": [1, None, None, None, None, None]},
}
PLANAR = json.loads((CASES / "planar-cvar-0.1.json").read_text())


def hypotheses(**obstacle):
    return parse_case(BASE | {"obstacles": [obstacle]}).obstacles[0].hypotheses


def changed(document, path, value):
    result = node = copy.deepcopy(document)
    for key in path[:-1]:
        node = node[key]
    node[path[-1]] = value
    return result


def assert_same(first, second):
    if dataclasses.is_dataclass(first):
        assert type(first) is type(second)
        for field in dataclasses.fields(first):
            # A radius is worked out again. Paths and margins may differ in length: `scene` has their effect.
            if field.init and field.name not in ("radius", "path", "margin"):
                assert_same(getattr(first, field.name), getattr(second, field.name))
    elif isinstance(first, tuple):
        for pair in zip(first, second, strict=True):
            assert_same(*pair)
    elif isinstance(first, np.ndarray):
        np.testing.assert_allclose(first, second, rtol=1e-15, atol=1e-15)
    else:
        assert first == second


def test_a_preset_starts_at_rest():
    problem = parse_case(
        BASE | {"model": {"name": "Point_Mass", "dt": 0.5}, "risk": {"measure": "EVaR", "alpha": 0}}
    )
    assert problem.start.tolist() == [0, 0, 1, 0, 0, 0]
    assert (problem.model.dt, problem.risk.measure) == (0.5, rmp.EVaR(0))


def test_hypotheses_add_to_the_nominal_motion():
    moved, own = hypotheses(
        size=[1, 1, 1],
        position=[1, 2, 3],
        velocity=[1, 0, 0],
        hypotheses=[
            {"probability": 0.5, "translation": [0, 4, 0], "velocity": [0, 0, 2]},
            {"probability": 0.25, "path": [[0, 0, 0], [2, 0, 0]], "path_dt": 0.4},
        ],
    )
    assert moved.centre(3) == pytest.approx([1.6, 6, 4.2])
    assert own.path[:, 0] == pytest.approx([0, 1, 2, 2, 2])


def test_a_hypothesis_turns_the_already_turned_body_about_world_axes():
    (turned,) = hypotheses(
        size=[6, 2, 4], yaw=math.pi / 2, hypotheses=[{"probability": 1, "roll": math.pi / 2}]
    )
    assert np.abs(turned.shape.normals[:3]).T @ turned.shape.extents[:3] == pytest.approx([1, 2, 3])


def test_three_ways_to_give_one_box():
    corners = [[x, y, z] for x in (-1, 1) for y in (-2, 2) for z in (-3, 3)]
    faces = {"F": (2 * np.vstack([np.eye(3), -np.eye(3)])).tolist(), "g": [2, 4, 6] * 2}
    points = np.random.default_rng(0).normal(size=(20, 3)) * 2
    for body in ({"size": [2, 4, 6]}, {"vertices": corners}, {"halfspaces": faces}):
        assert hypotheses(**body)[0].shape.depth(points) == pytest.approx(
            ([1, 2, 3] - np.abs(points)).min(axis=1)
        )


def test_bounds_and_rows_together():
    limits = {"upper": [1, math.inf, None], "F": [[1, 1, 0]], "g": [1.5]}
    region = parse_case(BASE | {"input_limits": limits}).input_limits
    assert [region.contains(np.array(u)) for u in ([1, 0, 9], [1.2, 0, 0], [1, 1, 0])] == [True, False, False]


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["version"], 2, "version: is 2, but this release reads up to 1"),
        (["horizon"], None, "horizon: is missing"),
        (["horizon"], 2.5, "horizon: must be a whole number"),
        (["horizn"], 8, r"horizn: is not a known key \(did you mean horizon"),
        (["start"], [1, 2, 3], "start: must have shape 2"),
        (["start"], [1, math.nan], "start: must be finite"),
        (["start"], [1, True], "start: must hold only numbers"),
        (["model"], "quadcoptr", "model: .*did you mean quadcopter"),
        (["model", "B"], [[1]], "model.B: must have shape 2 x n"),
        (["model", "name"], "quadcopter", "model.name: is that of the preset"),
        (["goal", "lower"], [0], "goal.lower: must have 2 entries"),
        (["goal", "lower"], [9, 9], "goal.lower: is above upper"),
        (["goal", "lower"], [math.nan, 0], "goal.lower: must be finite"),
        (["goal", "F"], [[1, 0]], "goal.g: is missing"),
        (["goal"], {}, "goal: must bound"),
        (["noise", "probabilities"], [0.6, 0.2, 0.2, 0.2, -0.2], "noise.probabilities: must not be negative"),
        (["risk", "alpha"], 1, r"risk.alpha: must be in \[0, 1\)"),
        (["risk", "alpha"], "0,9", "risk.alpha: must be a number"),
        (["swept"], "maybe", "swept: must be true or false"),
        (["cost", "input_weights"], [1, 2], "input_weights: must have shape 1"),
        (["obstacles", 0, "size"], [0, 1], r"obstacles\[0\].size"),
        (["obstacles", 0, "pitch"], 1, r"obstacles\[0\].pitch: needs a model with 3"),
        (["obstacles", 0, "radius"], 1, "radius: cannot be given together with size"),
        (["obstacles", 0, "hypotheses", 1, "probability"], -0.1, r"hypotheses\[1\].probability"),
        (["obstacles", 0, "hypotheses", 1, "probability"], 0.9, "probability: must sum to at most 1"),
        (["obstacles", 0], {"halfspaces": {"F": [[1, 0], [0, 1]], "g": [1, 1]}}, "halfspaces.F: .*unbounded"),
    ],
)
def test_bad_input_names_file_and_key(tmp_path, path, value, message):
    (tmp_path / "bad.json").write_text(json.dumps(changed(PLANAR, path, value)))
    with pytest.raises(rmp.InputError, match=rf"bad\.json: .*{message}"):
        read_case(tmp_path / "bad.json")


def _paths(node, path=()):
    children = (
        node.items() if isinstance(node, dict) else enumerate(node[:2]) if isinstance(node, list) else ()
    )
    for key, child in children:
        yield (*path, key)
        yield from _paths(child, (*path, key))


JUNK = [
    None,
    True,
    "x",
    -1,
    0,
    1e300,
    math.nan,
    math.inf,
    [],
    {},
    [[]],
    [None],
    [[1], [1, 2]],
    {"a": 1},
    [{}],
]


@settings(max_examples=300)
@given(st.sampled_from(list(_paths(PLANAR))), st.sampled_from(JUNK))
def test_any_wrong_value_is_read_or_refused_by_key(path, junk):
    try:
        outcome = bool(np.isfinite(parse_case(changed(PLANAR, path, junk)).scene.offsets).all())
    except rmp.InputError as error:
        outcome = bool(error.key)
    assert outcome


@pytest.mark.parametrize("name", ["planar-tvd-0.8", "quadcopter-swept", "crowd8-0"])
def test_a_saved_case_is_the_same_problem(tmp_path, name):
    problem = read_case(CASES / f"{name}.json")
    write_case(problem, tmp_path / "saved.json")
    again = read_case(tmp_path / "saved.json")
    assert_same(problem, again)
    assert all(np.array_equal(*pair) for pair in zip(problem.scene, again.scene, strict=True))


def test_every_field_of_a_problem_is_saved(tmp_path):
    rng = np.random.default_rng(1)
    moving = rmp.Polytope(rng.normal(size=(2, 6)), rng.normal(size=(3, 2)))
    hull = rmp.Hypothesis(0.3, rmp.Shape.vertices(rng.normal(size=(8, 3))), rng.normal(size=(9, 3)))
    given = {
        "model": rmp.point_mass(0.1),
        "horizon": 3,
        "start": rng.normal(size=6),
        "goal": rmp.Polytope.everything(6),
        "noise": rmp.Noise(rng.normal(size=(2, 3)), [0.25, 0.75]),
        "state_limits": moving,
        "input_limits": rmp.Polytope(np.zeros((0, 3)), np.zeros((3, 0))),
        "input_weights": np.array([1.0, 2.0, 3.0]),
        "obstacles": [
            rmp.Obstacle(
                [hull, rmp.Hypothesis(0.5, rmp.Shape.sphere(1), np.ones(3))], "Büro", False, [0.1, 0.2]
            ),
            rmp.Obstacle.certain(rmp.Shape.cylinder(1, 2), np.zeros(3), "wall", hard=True).widened([0, 0.1]),
            rmp.Obstacle([hull], price=[3, 2], bounded_steps=0),
        ],
        "risk": rmp.Risk(rmp.ChiSquared(0.3), False, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6),
        "robot_radius": 0.2,
        "swept": True,
        "effort": "delta_max",
        "feedback": False,
        "earliest_arrival": 2,
        "penalties": [Penalty(moving, np.arange(3.0))],
        "risk_penalty": 50.0,
        "price_mean_share": 0.25,
    }
    assert given.keys() == {field.name for field in dataclasses.fields(rmp.Problem)}
    problem = rmp.Problem(**given)
    write_case(problem, tmp_path / "tick.json")
    again = read_case(tmp_path / "tick.json")
    assert_same(problem, again)
    assert_same(problem.scene, again.scene)


def priced_case(**keys):
    hypotheses = [{"probability": 0.5}, {"probability": 0.5}]
    return BASE | {
        "obstacles": [{"size": [2, 2, 2], "position": [0, 0, 0], "hypotheses": hypotheses, **keys}]
    }


def test_one_price_holds_at_every_step():
    scene = parse_case(priced_case(price=7, bounded_steps=1)).scene
    assert (scene.prices == 7).all()
    assert np.isfinite(scene.tolerances).nonzero()[1].tolist() == [0]


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"price": -1}, "price"),
        ({"price": "high"}, "price"),
        ({"bounded_steps": 1.5}, "bounded_steps"),
    ],
)
def test_a_bad_price_is_named(keys, named):
    with pytest.raises(rmp.InputError) as caught:
        parse_case(priced_case(**keys))
    assert caught.value.key == f"obstacles[0].{named}"


def test_a_case_without_prices_is_saved_without_their_keys(tmp_path):
    write_case(read_case(CASES / "crowd4-0.json"), tmp_path / "saved.json")
    text = (tmp_path / "saved.json").read_text()
    assert [key for key in ("price", "bounded_steps") if key in text] == []


def test_a_measure_of_ones_own_cannot_be_saved(tmp_path):
    class Mine(rmp.CVaR):
        pass

    problem = dataclasses.replace(parse_case(BASE), risk=rmp.Risk(Mine(0.5)))
    with pytest.raises(rmp.InputError, match=r"risk\.measure"):
        write_case(problem, tmp_path / "mine.json")
    assert not list(tmp_path.iterdir())
