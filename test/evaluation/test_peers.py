"""The parts of benchmarks/patrol.py that need neither torch nor pyrvo."""

import math

import numpy as np
import pytest
from support.scripts import script

import risk_mpc_planner as rm
from risk_mpc_planner.evaluation.patrol import patrol_scenario, score

kalman, runs, judging = script("kalman"), script("patrol_runs"), script("patrol_targets")
PERSON = rm.Body("cylinder", (0.5, 0.5, 1.8))


def scene(stamp, points, names=None):
    named = zip(names or [""] * len(points), points, strict=True)
    return rm.Percept(stamp, "", [rm.Detection.seen(name, PERSON, np.append(xy, 0)) for name, xy in named])


def test_the_kalman_tracker_follows_two_who_pass_makes_up_the_delay_and_coasts_for_a_second():
    tracker, rng = kalman.KalmanTracker(0.08), np.random.default_rng(0)
    starts, velocities = np.array([[-2, 0], [2, 0.6]]), np.array([[1.2, 0], [-1.2, 0]])
    for stamp in np.arange(31) / 10:
        points = starts + stamp * velocities + 0.08 * rng.standard_normal((2, 2))
        tracker.update(scene(stamp, rng.permutation(points) if stamp else points))
    assert tracker.at(3.3)[0] == pytest.approx(starts + 3.3 * velocities, abs=0.25)
    tracker.update(scene(4.0, []))
    assert tracker.at(4.0)[1] == pytest.approx(velocities, abs=0.4)
    tracker.update(scene(4.1, []))
    assert not len(tracker.radii)


@pytest.mark.parametrize(
    ("names", "step", "tracks"), [(("", ""), 0.1, 1), (("", ""), 2, 2), ("ab", 0.1, 2), ("aa", 2, 1)]
)
def test_the_kalman_tracker_pairs_by_id_or_within_its_gate(names, step, tracks):
    tracker = kalman.KalmanTracker(0.08)
    tracker.update(scene(0.0, [[0, 0]], [names[0]]))
    tracker.update(scene(0.1, [[step, 0]], [names[1]]))
    assert len(tracker.radii) == tracks


@pytest.mark.parametrize("name", ["mppi", "mppi:wide", "orca:-1", "dwa:0.3", "planner:alpha"])
def test_a_misspelt_method_is_refused(name):
    with pytest.raises(rm.InputError):
        runs.Method.read(name)


@pytest.mark.parametrize("count", [20, 90, 300])
def test_any_number_of_patrols_is_spread_over_the_recording(count):
    starts = np.sort(np.arange(count) * runs.STRIDE % runs.STARTS)
    assert 0 < np.diff(starts).min() <= np.diff(starts).max() < 2 * runs.STARTS / count


def test_a_run_flies_until_its_crossings_and_resumes_only_under_the_same_settings(tmp_path):
    (tmp_path / "far.txt").write_text("0 1 0 0\n999 1 0 0\n")
    scenario = patrol_scenario(tmp_path / "far.txt", 0.1, {"time_limit": 7})

    def opened(scenario):
        return runs.open_run(scenario, runs.Method.read("planner:work=300"), tmp_path, "")

    runs.complete([run := opened(scenario)], runs.STARTS, 2, 1)
    assert [(row.crossings, row.contacts) for row in run.rows.values()] == [(1, 0), (1, 0)]
    with run.file.open("a") as stream:
        stream.write('\n{"number": 2, "ti')
    again = opened(scenario)
    assert (again.missing(runs.STARTS, 2), again.missing(4, math.inf)) == ([], [2, 3])
    assert len(again.counted(runs.STARTS, 1)) == 1
    assert not opened(patrol_scenario(tmp_path / "far.txt", 0.1, {"clearance": 0.33})).rows


def point(name, knob, contacts, seconds):
    found = score([runs.Row(0, 100 * seconds, 100, contacts, 0, 0.0, 0.0, {})])
    return judging.Point.of(runs.Method.read(name), knob, knob, found)


@pytest.mark.parametrize(
    ("contacts", "expected"),
    [(3, [True, True, True, True]), (5, [False, True, True, False]), (13, [False, False, False, False])],
)
def test_the_targets_are_judged_at_equal_time(contacts, expected):
    points = [
        point("planner", 0.9, contacts, 6.5),
        point("planner:alpha=0.5", 0.5, 12, 6.0),
        point("mppi:0.1", 0, 15, 6.0),
        point("mppi:0.3", 0, 9, 7.0),
        point("mppi:0.7", 0, 1, 7.2),  # more than 10 % slower
        point("planner:predict=likeliest,clearance=0.1", 0.1, 12, 6.0),
        point("planner:predict=likeliest,clearance=0.3", 0.3, 4, 7.0),
    ]
    assert [met for _, _, met in judging.targets(points)] == expected


def test_a_peers_setting_that_is_slower_and_worse_does_not_raise_its_curve():
    theirs = [point("orca:0.3", 0, 10, 8.0), point("orca:0.7", 0, 30, 12.0)]
    assert [judging.contacts_at(theirs, seconds) for seconds in (6, 10, 14)] == [10, 10, 10]
