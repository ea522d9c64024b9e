import csv
import subprocess
import sys

import numpy as np
import pytest
from support.data import REPO, shared

from risk_mpc_planner.evaluation.campaign.design import budgeted
from risk_mpc_planner.evaluation.crowds import crossing, crowd_scenario
from risk_mpc_planner.sim.loop import simulate


@pytest.fixture
def tracks(tmp_path):
    """One person stands at (3, 4) from 10 s to 110 s, and another is seen once, far away."""
    path = tmp_path / "square.txt"
    path.write_text("".join(f"{frame}\t1\t3\t4\n" for frame in (100, 600, 1100)) + "500\t2\t90\t90\n")
    return path


def test_crossings_alternate_through_the_median_and_span_the_recording(tracks):
    scenario = crowd_scenario(tracks, 0.1)
    flights = [crossing(scenario, index, 3) for index in range(3)]
    assert [each.tracks.start_time for each in flights] == pytest.approx([10, 45, 80])
    assert np.allclose([each.start for each in flights], [[3, -1, 0, 0], [3, 9, 0, 0], [3, -1, 0, 0]])
    assert np.allclose([each.waypoints[0] for each in flights], [[3, 9], [3, -1], [3, 9]])


def test_a_recording_shorter_than_the_time_limit_is_still_spanned(tracks):
    assert crossing(crowd_scenario(tracks, 0.01), 1, 2).tracks.start_time == pytest.approx(6)


def test_the_benchmark_runs_and_straight_flight_hits_who_the_planner_avoids(tracks):
    options = ["--seconds-per-frame", "0.1", "--crossings", "1", "--methods", "planner", "straight"]
    command = [sys.executable, REPO / "benchmarks/crowds.py", tracks, *options, "--results", tracks.parent]
    subprocess.run(command, check=True, capture_output=True, timeout=600)
    rows = {
        name: next(csv.DictReader((tracks.parent / f"square-{name}.csv").read_text().splitlines()))
        for name in ("planner", "straight")
    }
    assert [(row["reached"], row["contacts"]) for row in rows.values()] == [("true", "0"), ("true", "1")]


def test_a_real_crowd_is_crossed():
    scenario = budgeted(crowd_scenario(shared("pedestrians/crowds_zara01.txt"), 0.04))
    log = simulate(crossing(scenario, 0, 100))
    assert (log.reached, log.collisions) == (True, 0)
    assert any(record.tick.problem.obstacles for record in log.ticks)
