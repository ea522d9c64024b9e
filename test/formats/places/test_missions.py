"""Ground stations' missions, as local points."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.data import shared

from risk_mpc_planner import InputError
from risk_mpc_planner.formats.places.missions import parse_plan, parse_wpl
from risk_mpc_planner.formats.places.waypoints import read_waypoints

HOME = (45.0, 7.0, 300.0)
# The published WGS 84 lengths of a thousandth of a degree, at latitude 45.
EAST, NORTH = 78.847, 111.132


def plan(items, home=HOME):
    listed = [
        {"command": command, "frame": frame, "params": [0, 0, 0, None, *at]} for command, frame, *at in items
    ]
    return {"fileType": "Plan", "version": 1, "mission": {"plannedHomePosition": list(home), "items": listed}}


def wpl(items, home=HOME):
    rows = [
        (n, 0, frame, command, 0, 0, 0, "nan", *at, 1)
        for n, (command, frame, *at) in enumerate([(16, 0, *home), *items])
    ]
    return "\n".join(["QGC WPL 110", *("\t".join(map(str, row)) for row in rows)])


@pytest.fixture(params=[(plan, parse_plan), (wpl, parse_wpl)], ids=["plan", "wpl"])
def fly(request):
    write, parse = request.param
    return lambda *items, **home: parse(write(items, **home))[:2]


def test_points_are_east_north_and_up_of_home(fly):
    points, notes = fly((22, 3, 0, 0, 10), (16, 3, 45.001, 7.0, 20), (16, 0, 45.0, 7.001, 330))
    np.testing.assert_allclose(points, [[0, 0, 10], [0, NORTH, 20], [EAST, 0, 30]], atol=0.02)
    assert notes == []


def test_what_is_not_flown_is_named(fly):
    points, notes = fly(
        (19, 3, 45.001, 7, 10), (177, 2, 0, 0, 0), (201, 3, 46, 8, 0), (999, 2, 0, 0, 0), (20, 2, 0, 0, 0)
    )
    np.testing.assert_allclose(points, [[0, NORTH, 10], [0, 0, 10]], atol=0.02)
    for note, words in zip(
        notes, ["without the wait", "DO_JUMP", "DO_SET_ROI", "command 999", "not land"], strict=True
    ):
        assert words in note


def test_an_unset_home_is_not_a_place(fly):
    points, notes = fly((16, 3, 45, 7, 10), home=(0, 0, 0))
    np.testing.assert_allclose(points, [[0, 0, 10]], atol=1e-6)
    assert "no home" in notes[0]


@pytest.mark.parametrize(
    ("item", "message"),
    [
        ((16, 10, 45, 7, 5), "NAV_WAYPOINT.*frame: is 10"),
        ((16, 3, 95, 7, 5), "latitude"),
        ((178, 2, 0, 0, 0), "no item"),
    ],
)
def test_refusals(fly, item, message):
    with pytest.raises(InputError, match=message):
        fly(item)


def test_altitudes_above_an_unknown_ground_are_refused_when_mixed(fly):
    with pytest.raises(InputError, match="no home"):
        fly((16, 3, 45, 7, 10), (16, 0, 45, 7, 310), home=(0, 0, 0))


def test_patterns_and_unusable_fences_are_named():
    document = plan([(16, 3, 45, 7, 10)]) | {"geoFence": {"circles": [{}]}}
    document["mission"]["items"].append({"type": "ComplexItem", "complexItemType": "StructureScan"})
    assert parse_plan(document)[1] == [
        "item 2 (StructureScan) is not flown: it holds no waypoints",
        "a part of the geofence is not enforced: geoFence.circles[0]: circle: is missing",
    ]


def test_a_cut_or_shuffled_wpl_file_is_refused():
    header, home, first, second = wpl([(16, 3, 45, 7, 10), (16, 3, 45, 7, 125)]).split("\n")
    with pytest.raises(InputError, match="line 4: must have the 12 fields"):
        parse_wpl("\n".join([header, home, first, second[:-3]]))
    with pytest.raises(InputError, match="order is not clear"):
        parse_wpl("\n".join([header, home, second, first]))


@pytest.mark.parametrize(
    ("name", "count", "height", "notes"),
    [
        ("qgroundcontrol_sample.plan", 5, 50, 2),
        ("qgroundcontrol_sample_with_survey.plan", 8, 50, 5),
        ("mission_planner_sample.txt", 4, 15, 2),
    ],
)
def test_public_samples(name, count, height, notes):
    read = read_waypoints(shared(f"waypoints/{name}"))
    assert read.points[:, 2] == pytest.approx([height] * count, abs=0.01)
    assert len(read.notes) == notes


ITEMS = st.tuples(
    st.sampled_from([16, 16, 17, 20, 21, 22, 178]),
    st.sampled_from([0, 3, 6]),
    st.floats(44.9, 45.1),
    st.floats(6.9, 7.1),
    st.floats(0, 400),
)


@given(st.lists(ITEMS, max_size=6))
def test_both_formats_agree_and_account_for_every_item(items):
    items = [(22, 3, 0, 0, 5), *items]
    points, notes, _ = parse_plan(json.loads(json.dumps(plan(items))))
    assert np.array_equal(points, parse_wpl(wpl(items))[0])
    assert len(points) + sum(note.endswith("is not flown") for note in notes) == len(items)
