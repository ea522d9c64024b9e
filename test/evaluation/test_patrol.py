import csv
import json

import numpy as np
import pytest
from support.blind import BlindPilot

from risk_mpc_planner import InputError
from risk_mpc_planner.cli.main import main
from risk_mpc_planner.cli.sweeps import read_sweeps, variants
from risk_mpc_planner.evaluation.campaign.design import Campaign
from risk_mpc_planner.evaluation.crowds import crossing, crowd_scenario
from risk_mpc_planner.evaluation.patrol import PatrolResult, fly_patrol, patrol, patrol_scenario, score
from risk_mpc_planner.formats.scenarios.scenario import scenario_from
from risk_mpc_planner.sim.loop import simulate


def track_file(folder, *rows):
    """One person stands at the origin for 100 s, and two walk far away along y."""
    stander = [(time, "stander", 0, 0) for time in range(0, 101, 10)]
    walkers = [(0, "up", 20, 0), (10, "up", 20, 10), (0, "down", 21, 0), (10, "down", 21, -10)]
    path = folder / "square.csv"
    path.write_text(
        "time,id,x,y\n" + "".join("{},{},{},{}\n".format(*row) for row in (*stander, *walkers, *rows))
    )
    return path


def test_the_ends_lie_across_the_flow(tmp_path):
    flights = [patrol(patrol_scenario(track_file(tmp_path), None), index, 2) for index in range(2)]
    ends = np.array([[*each.start[:2], *each.waypoints[0]] for each in flights])
    assert ends == pytest.approx(np.array([[4, 0, -4, 0], [-4, 0, 4, 0]]))
    assert [each.tracks.start_time for each in flights] == [0, 70]


def test_a_start_is_put_off_until_nobody_comes_near_for_two_seconds(tmp_path):
    visits = [
        (0, "a", 4.9, 0),
        (3, "a", 4.9, 0),
        (5, "b", 4, 0),
        (6, "b", 4, 0),
        (1, "c", 0, -5),
        (2, "c", 0, -5),
    ]
    path = track_file(tmp_path, *visits, (0, "walker", 30, -90), (10, "walker", 30, 90))
    assert patrol(patrol_scenario(path, None), 0, 2).tracks.start_time == pytest.approx(6.1)
    assert crossing(crowd_scenario(path, None), 0, 2).tracks.start_time == pytest.approx(2.1)
    with pytest.raises(InputError, match="always within 1 m of the start"):
        crossing(crowd_scenario(track_file(tmp_path, (0, "a", 0, -5), (100, "a", 0, -5)), None), 0, 2)


def test_it_turns_near_each_end_and_counts_each_pass(tmp_path):
    path = track_file(tmp_path, (0, "aside", 2, 0.57), (100, "aside", 2, 0.57))
    scenario = patrol(patrol_scenario(path, None, {"time_limit": 12, "truth.noise_scale": 0}), 0, 1)
    result, log = fly_patrol(scenario, pilot=(pilot := BlindPilot())), simulate(scenario, pilot=BlindPilot())
    assert [goal[0] for goal in pilot.goals] == pytest.approx([-4, 4, -4])
    assert np.interp(result.turns, log.times, log.positions[:, 0]) == pytest.approx([-3.5, 3.5], abs=0.04)
    assert [contact.name for contact in result.touched] == ["track stander"] * 2
    assert (result.near_misses, result.time, log.reached) == (4, pytest.approx(12), True)


def test_the_planner_flies_on_after_each_arrival():
    keys = {
        "model": "point_mass_2d",
        "start": [0, 0],
        "waypoints": [[1.5, 1.5]],
        "patrol": True,
        "work": 5000,
    }
    log = simulate(scenario_from(keys | {"time_limit": 5}))
    assert len(log.turns) >= 2
    assert log.duration == pytest.approx(5)
    with pytest.raises(InputError, match="patrol: needs exactly one waypoint"):
        scenario_from(keys | {"waypoints": [[3, 0], [0, 0]]})


def test_the_score_pools_patrols():
    result = score(
        [PatrolResult(30, [7, 14, 21, 28], ["hit"], 3), PatrolResult(30, [5, 10, 15, 20, 25, 29], [], 0)]
    )
    assert (result.crossings, result.contacts, result.seconds.value) == (10, 1, 6)
    assert result.between_turns.value == pytest.approx(5.7)
    assert (result.contacts_in_100.value, result.near_misses_in_100.value) == pytest.approx((10, 30))
    assert score([PatrolResult(30, [1] * 5, [], 0)] * 20).contacts_in_100[:3] == pytest.approx(
        (0, 0, 3.689), 1e-3
    )


def test_a_sweep_takes_yaml_values_and_sets_inner_keys_last():
    found = variants(read_sweeps(["sensor=detector,{delay: 0.2, rate: 5}"]), {"sensor.noise": 0.1})
    assert list(found) == ["sensor=detector", 'sensor={"delay": 0.2, "rate": 5}']
    assert list(found["sensor=detector"]) == ["sensor", "sensor.noise"]


@pytest.mark.parametrize(
    "words", ["sensor", "sensor=,", "sensor=radar", "alpha=2", "name=a,b", "sensr=perfect"]
)
def test_a_bad_sweep_is_refused(words, capsys):
    assert main(["evaluate", "planar", "--sweep", words]) == 2
    assert words.partition("=")[0] in capsys.readouterr().err


def test_evaluate_sweeps_the_sense_and_a_wider_sweep_resumes(tmp_path, capsys, monkeypatch):
    flown = []

    def blind(scenario, seed):
        flown.append(scenario.sensor.noise)
        return simulate(scenario, seed, pilot=BlindPilot())

    fly = Campaign.fly

    def fly_blind(campaign, trial):
        vars(campaign.subjects[0])["fly"] = blind
        return fly(campaign, trial)

    monkeypatch.setattr(Campaign, "fly", fly_blind)
    results, picture = tmp_path / "results.csv", tmp_path / "plot.png"
    command = ["evaluate", "--patrol", str(track_file(tmp_path)), "--set", "time_limit=6", "--seeds", "2"]
    command += ["--workers", "1", "--output", str(results), "--sweep", "alpha=0.5"]
    assert main([*command, "--sweep", "sensor=perfect", "--picture", str(picture)]) == 1
    assert "In 100 crossings" in capsys.readouterr().out
    main([*command, "--sweep", "sensor=perfect,detector", "--json"])
    assert flown == [0, 0, 0.08, 0.08]
    perfect, detector = json.loads(capsys.readouterr().out)["conditions"]
    assert (perfect["variant"], detector["variant"], detector["alpha"]) == (
        "sensor=perfect",
        "sensor=detector",
        0.5,
    )
    assert (detector["crossings"], detector["contacts_in_100"]["value"], detector["time"]["value"]) == (
        2,
        100,
        6,
    )
    row = next(csv.DictReader(results.read_text().splitlines()))
    assert row["touched"].startswith("track stander at 2.")
    assert picture.stat().st_size
