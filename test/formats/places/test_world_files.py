"""RotorPy, Dynobench and map_server worlds."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from support.data import shared

from risk_mpc_planner import InputError
from risk_mpc_planner.formats.places.worlds import read_world

MAP = {
    "image": "map.png",
    "resolution": 0.5,
    "origin": [10, 20, 0],
    "occupied_thresh": 0.65,
    "free_thresh": 0.196,
}
SHADES = np.array(
    [[0, 254, 254], [254, 205, 254]], dtype=np.uint8
)  # a wall at top left, and one unknown cell
BOUNDS = {"extents": [-9, 9, -9, 9, -9, 9]}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("worlds")
    Image.fromarray(SHADES).save(folder / "map.png")
    return folder


def read(folder, document):
    (folder / "world.yaml").write_text(json.dumps(document))
    return read_world(folder / "world.yaml")


def dynobench(*obstacles, dimension=3):
    return {"environment": {"min": [-9] * dimension, "max": [9] * dimension, "obstacles": obstacles}}


@given(st.tuples(*[st.floats(-5, 5)] * 3), st.tuples(*[st.floats(0.1, 5)] * 3))
def test_both_formats_give_the_same_box(folder, centre, size):
    extents = [c + side * s / 2 for c, s in zip(centre, size, strict=True) for side in (-1, 1)]
    points = [centre, np.add(centre, [size[0], 0, 0])]
    for document in (
        {"bounds": BOUNDS, "blocks": [{"extents": extents}]},
        dynobench({"type": "box", "center": centre, "size": size}),
    ):
        assert read(folder, document).distance(points) == pytest.approx([-min(size) / 2, size[0] / 2])


def test_a_flat_dynobench_world(folder):
    document = dynobench({"type": "sphere", "center": [1, 2], "size": [0.5]}, dimension=2)
    world = read(folder, document | {"robots": [{"start": [3, 4, 1.57]}]})
    assert world.distance([[3, 2, 50]]) == pytest.approx([1.5])
    assert (world.start.tolist(), world.upper.tolist()) == ([3, 4, 0], [9, 9, np.inf])


def test_a_map_lies_the_right_way_up(folder):
    world = read(folder, MAP)
    assert (world.distance([[10.25, 20.75], [10.75, 20.25], [10.25, 20.25]]) <= 0).tolist() == [
        True,
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("name", "pixels", "keys"),
    [
        ("a.pgm", SHADES, {}),
        ("b.pgm", SHADES.astype(np.int32) * 257, {}),
        ("c.png", SHADES.astype(np.uint16) * 257, {}),
        ("d.bmp", np.dstack([SHADES] * 3), {}),
        ("e.png", 255 - SHADES, {"negate": 1}),
        ("f.png", np.dstack([SHADES, (SHADES != 205) * np.uint8(255)]), {"mode": "Scale"}),
        ("g.png", np.array([[100, 0, 0], [30, 255, 0]], dtype=np.uint8), {"mode": "raw"}),
    ],
)
def test_kinds_of_image(folder, name, pixels, keys):
    Image.fromarray(pixels).save(folder / name)
    assert read(folder, MAP | {"image": name} | keys).grid.occupied.tolist() == [[0, 1, 0], [1, 0, 0]]


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"walls": []}, "is not a world"),
        ({"bounds": BOUNDS, "block": []}, "blocks: is missing"),
        (
            {"bounds": BOUNDS, "blocks": [{"extents": [0, 0, 0, 1, 1, 1]}]},
            r"blocks\[0\].extents: must be xmin",
        ),
        ({"environment": {"min": [0, 0], "max": [1, 1], "obstacle": []}}, "did you mean obstacles"),
        (dynobench({"type": "octomap", "center": [0] * 3, "size": [1]}), r"obstacles\[0\].type"),
        (MAP | {"image": "absent.pgm"}, "image: .*absent.pgm: cannot be read"),
        (MAP | {"image": "world.yaml"}, "is not a PGM"),
        (MAP | {"image": "cut.pgm"}, "cut short"),
        (MAP | {"resolution": 0}, "resolution"),
        (MAP | {"free_thresh": 0.9}, "free_thresh"),
    ],
)
def test_refusals(folder, document, message):
    (folder / "cut.pgm").write_bytes(b"P5\n4 4\n255\n\xff\xff")
    with pytest.raises(InputError, match=f"world.yaml: .*{message}"):
        read(folder, document)


@pytest.mark.parametrize(
    ("name", "solids"),
    [("double_pillar.json", 2), ("grid_forest.json", 12), ("window.yaml", 4), ("quad_one_obs.yaml", 1)],
)
def test_public_worlds(name, solids):
    assert len(read_world(shared(f"worlds/{name}")).solids) == solids


def test_public_map():
    black = (
        np.frombuffer(shared("maps/depot.pgm").read_bytes()[-604 * 307 :], np.uint8).reshape(307, 604) == 0
    )
    assert np.array_equal(read_world(shared("maps/depot.yaml")).grid.occupied, black[::-1])
