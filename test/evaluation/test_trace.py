import json
import math
import pickle

import numpy as np
import pytest
from PIL import Image

from risk_mpc_planner import Hypothesis, InputError, Obstacle, Shape
from risk_mpc_planner.evaluation.meshes import drawn_corners, mesh_of
from risk_mpc_planner.evaluation.picture import save_picture
from risk_mpc_planner.evaluation.report import flight
from risk_mpc_planner.evaluation.trace import SAMPLES, STILLS, Frame, Trace
from risk_mpc_planner.space.bodies import corners_of

BOX = Shape.box([1, 1, 1])
OBSTACLES = [Obstacle([Hypothesis(0.5, BOX, [[0, 2, 0], [1, 2, 0]])])]


def long_trace(ticks):
    trace = Trace("long", "replay")
    for k in range(ticks):
        frame = Frame(
            k / 10, np.array([k / 100, 0, 1]), None, None, OBSTACLES, (), 1.0, 0.01, 0.04, 2.0, "flying"
        )
        if k == 1237:
            frame = frame._replace(clearance=-0.1, risk=0.5, tick_ms=80.0, fallback=True, state="evading")
        trace.add(frame)
    return trace


def test_a_long_trace_is_no_larger_and_keeps_its_worst_moment():
    short, long = long_trace(3200), long_trace(12_800)
    assert len(pickle.dumps(long)) < 1.1 * len(pickle.dumps(short))
    assert len(json.dumps(flight.data(long))) < 1.1 * len(json.dumps(flight.data(short)))
    assert SAMPLES / 2 <= len(long.samples) <= SAMPLES
    assert STILLS / 2 <= len(long.stills()) <= STILLS + 2
    (worst,) = (sample for sample in long.samples if sample.fallback)
    assert (worst.clearance, worst.risk, worst.tick_ms) == (-0.1, 0.5, 80)
    assert {123.7, 1279.9} <= {still.frame.time for still in long.stills()}
    assert (long.tick_ms(0.5), long.tick_ms(1)) == pytest.approx((2, 80), rel=0.01)


def test_a_crowded_moment_draws_the_nearest_and_counts_the_rest():
    trace = Trace("crowd")
    trace.add(Frame(0, np.zeros(3), obstacles=[Obstacle.certain(BOX, [x, 0, 0]) for x in range(500, 0, -1)]))
    (still,) = trace.stills()
    assert [sketch.path[0, 0] for sketch in still.hypotheses] == list(range(1, 501 - still.hidden))
    assert still.hidden > 0


def test_what_is_unknown_or_far_from_zero_still_makes_strict_json():
    trace = Trace("map")
    trace.add(Frame(1.7e9, np.array([5e5 + 1, 4e6 + 2, 3]), clearance=math.inf, risk=math.nan))
    trace.add(Frame(1.7e9 + 1, np.full(3, math.nan)))
    data = json.loads(json.dumps(flight.data(trace), allow_nan=False))
    assert (data["time"], data["clearance"], data["path"]) == ([0], [None], [[1, 2, 3]])


def test_a_box_has_twelve_edges():
    assert [len(part) for part in mesh_of(corners_of(BOX))] == [8, 12, 12]


def test_a_line_through_all_heights_can_be_drawn():
    line = Shape(BOX.normals, 500 * np.abs(BOX.normals[:, 2]), 500.0)
    assert np.ptp(mesh_of(drawn_corners(line)).corners, axis=0) == pytest.approx([0, 0, 1.8], abs=0.01)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_a_picture_shows_the_flight_and_replaces_nothing(tmp_path, dimension):
    trace, path = Trace(r"$\frac{$ is only a name"), tmp_path / "flight.png"
    for k in range(3):
        trace.add(Frame(k, np.full(dimension, k), bodies=[(Shape.box([1] * dimension), np.ones(dimension))]))
    save_picture(path, trace)
    pixels = np.asarray(Image.open(path).convert("RGB"))
    assert (pixels == (0x15, 0x65, 0xC0)).all(axis=2).sum() > 300
    with pytest.raises(InputError, match="already exists"):
        save_picture(path, trace)
