"""Nav2's costmaps and their updates on `map`, beside the maps of SLAM."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage
from support.bags import command, cruise, header, make, odometry, write_bag

from risk_mpc_planner.flight.pilot import Pilot
from risk_mpc_planner.flight.settings import InputSettings
from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.messages.maps import for_map_topic
from risk_mpc_planner.formats.messages.topics import MAP, MAP_UPDATES, ODOM
from risk_mpc_planner.space.grid import Grid

CELL = 0.05
WALL, POST, NOTHING = np.zeros((3, 100, 120), bool)
WALL[20:80, 30:32] = POST[50, 90] = True


def inflated(lethal, inscribed=0.22, radius=0.55, scaling=3.0):
    """As Nav2's inflation layer and its publisher compute it."""
    gap = ndimage.distance_transform_edt(~lethal) * CELL
    cost = (252 * np.exp(-scaling * (gap - inscribed))).astype(int)
    falling = np.where((gap <= radius) & (cost > 0), 1 + 97 * (cost - 1) // 251, 0)
    return np.select([lethal, gap <= inscribed], [100, 99], falling)


def whole(values, time=0.0):
    empty = messages.grid_message(Grid(np.zeros(values.shape, bool), CELL), "odom", time, make)
    return replace(empty, data=values.astype(np.int8).ravel())


def update(values, x=0, y=0, time=0.0, frame="odom"):
    size = {"height": len(values), "width": values.shape[1]}
    return make(MAP_UPDATES.type, header=header(time, frame), x=x, y=y, data=values.ravel(), **size)


def after(*sent, **options):
    """The walls and the faults."""
    pilot = Pilot(options=InputSettings(**options))
    ODOM.deliver(odometry(10.0), pilot, 10.0)
    for message in sent:
        (MAP if hasattr(message, "info") else MAP_UPDATES).deliver(message, pilot, 10.0)
    inputs = pilot.inputs.latest()
    return inputs.world and inputs.world.grid.occupied, inputs.faults


@pytest.mark.parametrize("lethal", [WALL, POST, WALL | POST], ids=["wall", "post", "both"])
@pytest.mark.parametrize("layer", [(0.22, 0.55, 3.0), (0.05, 0.3, 10.0), (0.5, 2.0, 0.5), (0.3, 0.3, 1.0)])
def test_only_the_lethal_cells_of_a_costmap_are_walls(lethal, layer):
    assert np.array_equal(after(whole(inflated(lethal, *layer)))[0], lethal)


def test_a_map_of_probabilities_keeps_all_its_walls():
    random, thick = np.random.default_rng(0), ndimage.binary_dilation(WALL, iterations=2)
    for low, high in ((65, 100), (90, 100), (99, 99), (100, 100)):
        values = np.where(
            thick, random.integers(low, high + 1, WALL.shape), random.integers(0, 65, WALL.shape)
        )
        assert np.array_equal(after(whole(values))[0], thick)


def test_what_no_lethal_cell_explains_stays_a_wall_unless_the_kind_is_set():
    values = np.where(POST, 80, inflated(WALL))
    assert np.array_equal(after(whole(values))[0], WALL | POST)
    assert np.array_equal(after(whole(values), map_kind="costmap")[0], WALL)
    assert np.array_equal(after(whole(values), map_kind="occupancy")[0], values >= 65)


def test_the_topics_name_settles_the_kind():
    names = ("/local_costmap/costmap", "/map")
    assert [for_map_topic(InputSettings(), name).map_kind for name in names] == ["costmap", "auto"]
    assert for_map_topic(InputSettings(map_kind="occupancy"), names[0]).map_kind == "occupancy"


@pytest.mark.parametrize("free", [False, True])
def test_unknown_cells_of_a_costmap_follow_their_own_setting(free):
    found, _ = after(whole(np.where(POST, -1, inflated(WALL))), unknown_is_free=free)
    assert np.array_equal(found, WALL if free else WALL | POST)


def test_updates_add_and_remove_walls():
    empty, post = whole(0 * WALL), update(inflated(POST)[30:70, 75:], 75, 30)
    assert np.array_equal(after(empty, post)[0], POST)
    assert np.array_equal(after(whole(inflated(WALL)), post, update(0 * WALL[:, :60]))[0], POST)
    # The lethal cells lie outside this update.
    assert np.array_equal(after(whole(inflated(WALL)), update(inflated(WALL)[:, 32:], 32))[0], WALL)


def test_the_stamps_order_an_update_and_a_map_that_cross():
    empty, older, newer = whole(0 * WALL, 5.0), update(100 * POST, time=4.0), update(100 * POST, time=6.0)
    for sent, expected in (((newer, empty), POST), ((older, empty), NOTHING), ((empty, older), NOTHING)):
        found, faults = after(*sent)
        assert (np.array_equal(found, expected), faults) == (True, ())
    assert "has not come yet" in after(newer)[1][0]


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (update(100 * POST, x=1), "do not fit"),
        (update(100 * POST[:5], y=-1), "do not fit"),
        (update(100 * POST, frame="map"), "'map'"),
        (replace(update(100 * POST), width=3), "12000 cells"),
    ],
)
def test_a_bad_update_is_a_fault_and_leaves_the_map(bad, reason):
    found, faults = after(whole(100 * WALL), bad)
    assert (np.array_equal(found, WALL), reason in faults[0]) == (True, True)
    assert after(whole(100 * WALL), bad, whole(100 * WALL))[1] == ()


def test_a_patched_grid_has_the_pieces_of_a_new_one():
    cells = np.zeros((130, 600), bool)
    cells[60:64, 10:590] = True
    patched = Grid(cells, CELL).patched(50, 250, np.eye(20, dtype=bool))
    cells = cells.copy()
    cells[50:70, 250:270] = np.eye(20)
    boxes = [
        np.vstack([np.hstack([tile.low, tile.high]) for tile in grid.pieces(np.zeros(2), np.full(2, 99))])
        for grid in (patched, Grid(cells, CELL))
    ]
    assert np.array_equal(*boxes)


@pytest.mark.parametrize(("cost", "is_wall"), [(99, False), (100, True)])
def test_a_replay_applies_the_updates_of_a_costmap(tmp_path, capsys, cost, is_wall):
    across = update(np.full((20, 2), cost), x=8)
    rows = [("/local/costmap", 100.0, whole(0 * WALL)), ("/local/costmap_updates", 100.0, across)]
    flown = cruise(0.6)
    figures = command(capsys, "replay", write_bag(tmp_path / "bag", [flown[0], *rows, *flown[1:]]))[1]
    assert figures["topics"]["/local/costmap_updates"]["read"] == 1
    assert (figures["min_clearance"] is not None and figures["min_clearance"] < 0) == is_wall
