import sys
from types import SimpleNamespace

import numpy as np
import pytest
from support.scripts import script

import risk_mpc_planner as rm
from risk_mpc_planner.formats.text.documents import read_document


def test_a_log_gives_the_ending_of_each_seed_and_its_repeats_are_left_out():
    endings = script("crowdnav").logged_endings(
        "INFO: Collision cases: 0 3 250 253\nINFO: Timeout cases: 249"
    )
    failed = {seed: ending for seed, ending in endings.items() if ending != "success"}
    assert (len(endings), failed) == (250, {1425: "collision", 1431: "collision", 1923: "timeout"})


def test_tuning_is_kept_off_the_published_seeds():
    chosen = script("crowdnav").chosen_seeds
    assert chosen(SimpleNamespace(seeds=None, first_seed=1400, episodes=25)) == range(1400, 1425)
    with pytest.raises(rm.InputError, match="published"):
        chosen(SimpleNamespace(seeds=None, first_seed=1400, episodes=26))


def test_a_missing_checkout_or_package_names_its_remedy(tmp_path, monkeypatch):
    with pytest.raises(rm.InputError, match="give a clone of"):
        script("crowdnav_world").check_checkout(tmp_path)
    monkeypatch.setitem(sys.modules, "pytorch_mppi", None)
    with pytest.raises(rm.InputError, match="pip install pytorch-mppi"):
        script("optional").peer_package("pytorch_mppi")


def test_the_shipped_settings_drive_their_robot_round_a_walker_to_its_goal():
    crowdnav, position, velocity = script("crowdnav"), np.zeros(2), np.zeros(2)
    robot = SimpleNamespace(
        get_position=lambda: position, get_velocity=lambda: velocity, get_goal_position=lambda: (5.0, 0.0)
    )
    world = SimpleNamespace(
        robot=robot, time_step=0.25, observed_human_ids=[0], last_human_states=[[2.5, 0.1, 0, 0, 0.3]]
    )
    driver = crowdnav.Driver(world, rm.Settings.from_mapping(read_document(crowdnav.SETTINGS)), 0.4)
    for world.global_time in np.arange(0, 10, 0.25):
        velocity = driver.action()
        position = position + 0.25 * velocity / max(1, np.linalg.norm(velocity))
        assert np.linalg.norm(position - [2.5, 0.1]) > 0.7
    assert np.linalg.norm(position - [5, 0]) < 0.3
