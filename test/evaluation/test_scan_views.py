"""Scans, their map and their movers in traces, pictures and reports."""

import json
import pickle

import numpy as np
import pytest
from PIL import Image, ImageColor
from support.traces import scanned_trace

from risk_mpc_planner.evaluation import figures, trails
from risk_mpc_planner.evaluation.picture import save_picture
from risk_mpc_planner.evaluation.report import flight
from risk_mpc_planner.sim.scan_log import MAP_POINTS, MapHistory


def test_the_history_of_a_map_knows_when_each_point_was_there():
    history = MapHistory()
    for time, xs in enumerate([[1, 2], [2], [1, 2]]):
        history.update(time, np.outer(xs, [1.0, 0, 0]), np.zeros(len(xs), bool))
    assert [sorted(history.points[history.at(t), 0]) for t in (-1, 0.5, 1.5, 9)] == [[], [1, 2], [2], [1, 2]]


def test_the_history_of_a_long_flight_is_bounded_and_keeps_a_lone_pole():
    history, rng = MapHistory(), np.random.default_rng(0)
    for step in range(30):
        points = np.vstack([rng.random((4000, 3)) * (10, 10, 3) + (5 * step, 0, 0), (-5, -5, 1)])
        history.update(step, points, np.zeros(len(points), bool))
        assert len(history.points) <= MAP_POINTS
    assert [-5, -5, 1] in history.points[history.at(3)].tolist()
    assert np.ptp(history.points[history.at(3), 0]) < 35


def test_a_long_trace_of_scans_is_no_larger(monkeypatch):
    monkeypatch.setattr(trails, "POINTS", 200)
    short, long = scanned_trace(400), scanned_trace(1600)
    ((times, _),) = long.trails.ways()
    assert (len(times), times[0]) == (200, 0)
    assert len(pickle.dumps(long.stills())) < 1.1 * len(pickle.dumps(short.stills()))
    assert len(json.dumps(flight.data(long)["stills"])) < 1.1 * len(json.dumps(flight.data(short)["stills"]))


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_picture_shows_the_map_and_the_tracks(tmp_path, dimension):
    save_picture(tmp_path / "scans.png", scanned_trace(20, dimension))
    pixels = np.asarray(Image.open(tmp_path / "scans.png").convert("RGB"))
    for colour in (figures.WALL, figures.MOVER):
        assert (pixels == ImageColor.getrgb(colour)).all(axis=2).sum() > 50
