import json

import numpy as np
import pytest
import yaml
from support.data import REPO

from risk_mpc_planner.core.errors import InputError
from risk_mpc_planner.core.noise import Noise
from risk_mpc_planner.flight.planner import Planner
from risk_mpc_planner.flight.settings import Custom, Settings


def test_whole_numbers_and_any_letter_case_are_taken():
    settings = Settings.from_mapping({"alpha": 0, "horizon": 12.0, "measure": "EVaR", "model": "Point-Mass"})
    assert (settings.alpha, settings.horizon, settings.measure, settings.model) == (
        0,
        12,
        "evar",
        "point_mass",
    )
    assert (type(settings.alpha), type(settings.horizon)) == (float, int)


def test_a_bare_off_in_yaml_is_the_choice_of_that_name():
    assert Settings.from_mapping(yaml.safe_load("predict: off")).predict == "off"


def test_a_misspelt_key_gets_the_nearest_one():
    with pytest.raises(InputError, match=r"max_sped.*did you mean max_speed"):
        Settings.from_mapping({"max_sped": 2})


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("alpha", 1),
        ("alpha", "high"),
        ("max_speed", float("nan")),
        ("max_speed", 0),
        ("horizon", 2.5),
        ("feedback", "no"),
        ("robot_radius", True),
        ("inertia", [1, 2]),
        ("noise_values", [0.1, 0.2]),
        ("min_altitude", 2e6),
        ("solver", "cplex"),
        ("limits", "ball"),
        ("max_climb_speed", -1),
        ("max_descent_speed", 0.001),
    ],
)
def test_a_bad_value_is_refused_by_its_key(key, value):
    with pytest.raises(InputError) as caught:
        Settings.from_mapping({key: value})
    assert caught.value.key == key


def test_settings_survive_json():
    settings = Settings(noise_values=[[0.1, 0, 0], [-0.1, 0, 0]], alpha=0.5)
    assert Settings.from_mapping(json.loads(json.dumps(settings.as_dict()))) == settings
    assert settings.noise(3).bounds == pytest.approx([0.1, 0, 0])


def test_only_live_settings_change_in_flight():
    planner = Planner(Settings())
    planner.configure(planner.settings.changed(alpha=0.5))
    with pytest.raises(InputError, match="model: cannot be changed in flight"):
        planner.configure(planner.settings.changed(model="point_mass"))
    assert (planner.settings.alpha, planner.settings.model) == (0.5, "quadcopter")


def test_parts_that_do_not_fit_the_model_are_refused_before_flight():
    with pytest.raises(InputError, match="noise"):
        Planner(Settings(), Custom(noise=Noise(np.array([[0.1], [-0.1]]), np.array([0.5, 0.5]))))


def test_the_manual_lists_the_settings_as_declared():
    assert Settings.table() in (REPO / "docs" / "flight.md").read_text(encoding="utf-8")
