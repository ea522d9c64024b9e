import numpy as np
import pytest

from risk_mpc_planner.formats.scenarios.scenario import scenario_from
from risk_mpc_planner.sim.sources import make_source

BASE = {"model": "point_mass_2d", "start": [0, 0], "waypoints": [[8, 0]]}


def source(seed=0, folder=".", **keys):
    return make_source(scenario_from(BASE | keys, folder), seed)


def box(*hypotheses):
    return [{"size": [1, 1], "position": [4, 0], "hypotheses": list(hypotheses)}]


@pytest.mark.parametrize(
    ("rule", "expected"), [("told", [0.6, 0.2]), ("uniform", [0.4, 0.4]), ("reversed", [0.2, 0.6])]
)
def test_the_real_hypothesis_is_drawn_by_the_true_probabilities(rule, expected):
    obstacles = box({"probability": 0.6}, {"probability": 0.2, "translation": [0, 1]})
    world = source(obstacles=obstacles, truth={"probabilities": rule, "redraw_every": 1})
    drawn = [actual.position[1] for time in range(1500) for actual in world.truth(time)]
    assert [drawn.count(y) / 1500 for y in (0, 1)] == pytest.approx(expected, abs=0.04)
    assert [future.probability for future in world.observe(7).detections[0].futures] == [0.6, 0.2]


def test_one_of_the_told_futures_is_the_real_one_and_they_start_from_the_present():
    obstacles = box(*({"probability": 0.5, "velocity": [0, speed]} for speed in (1, -1)))
    world = source(obstacles=obstacles, truth={"redraw_every": 2})
    futures = world.observe(6.5).detections[0].futures
    assert all(future.position == pytest.approx(world.truth(6.5)[0].position) for future in futures)
    assert sum(np.allclose(future.at(1.0), world.truth(7.5)[0].position) for future in futures) == 1


@pytest.mark.parametrize(
    ("body", "distance"),
    [
        ({"radius": 1}, 4.0),
        ({"size": [2, 4], "yaw": np.pi / 2}, np.hypot(1, 3)),
        ({"vertices": [[0, 0], [1, 0], [0, 1]]}, 6 / np.sqrt(2)),
        ({"halfspaces": {"F": [[1, 0], [-1, 0], [0, 1], [0, -1]], "g": [4, -2, 2, -1]}}, 2.0),
    ],
)
def test_each_kind_of_body_keeps_its_shape(body, distance):
    (actual,) = source(obstacles=[body | {"position": [0, 0]}]).truth(0)
    assert actual.body.distance(np.array([[3.0, 4.0]])) == pytest.approx([distance])


def test_movers_wander_in_their_region_at_about_their_speed():
    world = source(movers={"count": 6, "speed": 0.8, "lower": [-2, -3], "upper": [9, 3]})
    paths = np.array([[actual.position for actual in world.truth(0.1 * k)] for k in range(600)])
    assert (np.abs(paths - (3.5, 0, 0)) <= (5.5, 3, 0)).all()
    assert np.linalg.norm(np.diff(paths, axis=0), axis=2).mean() == pytest.approx(0.08, rel=0.15)
    assert np.linalg.norm(paths[0], axis=1).min() > 1.5


def test_of_a_recording_the_planner_sees_only_the_present(tmp_path):
    (tmp_path / "people.txt").write_text("0\t7\t0\t0\n10\t7\t1\t0\n20\t7\t1\t5\n30\t8\t2\t2\n")
    world = source(
        folder=tmp_path, tracks={"file": "people.txt", "seconds_per_frame": 0.1, "start_time": 0.5}
    )
    (seen,) = world.observe(0.0).detections
    assert (seen.velocity, seen.futures[0].points) == (None, None)
    assert seen.futures[0].position[:2] == pytest.approx([0.5, 0])
    assert [[actual.counts for actual in world.truth(time)] for time in (0.4, 0.5, 2.0)] == [[0], [1], []]
