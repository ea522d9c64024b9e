import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.data import CASES

from risk_mpc_planner.core.errors import InputError
from risk_mpc_planner.formats.scenarios.case import read_case
from risk_mpc_planner.formats.scenarios.scenario import SCENARIO_KEYS, load_scenario, scenario_from

BASE = {"model": "point_mass_2d", "start": [0, 0], "waypoints": [[4, 0]]}


def test_every_case_is_a_scenario():
    for path in sorted(CASES.glob("*.json")):
        scenario, problem = load_scenario(path), read_case(path)
        assert scenario.airframe.risk == problem.risk
        assert scenario.airframe.horizon == problem.horizon
        assert len(scenario.obstacles) == len(problem.obstacles)
        assert problem.goal.contains(problem.model.state_at(scenario.waypoints[-1]))


def test_files_are_found_beside_the_scenario(tmp_path):
    (tmp_path / "route.csv").write_text("x,y\n1,2\n3,4\n")
    (tmp_path / "room.json").write_text(
        json.dumps({"bounds": {"extents": [-1, 5, -1, 5, 0, 3]}, "blocks": []})
    )
    path = tmp_path / "flight.yaml"
    path.write_text(
        "model: Point_Mass_2D\nstart: [0, 0]\nwaypoints: route.csv\nworld: room.json\n"
        "global_planner: A*\nalpha: 0\nclearance: 1e-3\n"
    )
    scenario = pickle.loads(pickle.dumps(load_scenario(path)))
    assert scenario.waypoints.tolist() == [[1, 2], [3, 4]]
    assert (scenario.global_planner, scenario.settings.alpha, scenario.settings.clearance) == (
        "astar",
        0,
        1e-3,
    )
    assert scenario.world.upper.tolist() == [5, 5, 3]


def test_overrides_reach_into_sections():
    scenario = load_scenario("quadcopter", {"alpha": 0.5, "truth.noise_scale": 2, "max_speed": 1})
    assert (scenario.settings.alpha, scenario.settings.max_speed) == (0.5, 1)
    assert (scenario.truth.noise_scale, scenario.truth.redraw_every) == (2, 2)


def test_a_key_without_effect_is_named():
    assert scenario_from(BASE | {"wind": [3, 0]}).notes == ("wind has no effect on this flight",)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"max_sped": 1}, "max_sped.*did you mean max_speed"),
        ({"version": 2, "new": 1}, "version: is 2"),
        ({"start": None}, "start: is missing"),
        ({"start": [0, 0, 0]}, "start: must be a position of 2"),
        ({"waypoints": [[1, np.nan]]}, r"waypoints\[0\]: must be finite"),
        ({"waypoints": "none.csv"}, r"waypoints.*none\.csv"),
        ({"risk": {"alpha": 1}}, r"risk\.alpha"),
        ({"risk": {"alpha": 0.5}, "alpha": 0.6}, "alpha: is given twice"),
        ({"noise": {"values": [1, 2]}}, r"noise\.values: has 1 components"),
        ({"obstacles": [{"position": [1, 1]}]}, r"obstacles\[0\].*size"),
        ({"goal": {"lower": [1, None, None, None]}}, "goal: must bound"),
        ({"global_planner": "astar"}, "global_planner: needs a world"),
        ({"movers": {"count": -1}}, r"movers\.count"),
        ({"time_limit": 0}, "time_limit"),
        ({"model": "planar", "vehicle": "rigid"}, "vehicle: rigid needs"),
    ],
)
def test_bad_input_names_the_key(keys, message):
    with pytest.raises(InputError, match=message):
        scenario_from(BASE | keys)


INNER_KEYS = [
    "name",
    "file",
    "count",
    "mean",
    "noise",
    "values",
    "alpha",
    "lower",
    "size",
    "input_weights",
    "dt",
]
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-3, 3) | st.floats() | st.sampled_from(["", "x", "planar"]),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from(INNER_KEYS), inner, max_size=2)
    ),
    max_leaves=6,
)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.sampled_from(SCENARIO_KEYS), VALUES)
def test_any_value_is_read_or_refused_with_a_key(key, value):
    try:
        outcome = scenario_from(BASE | {key: value}).time_limit > 0
    except InputError as error:
        outcome = bool(error.key)
    assert outcome
