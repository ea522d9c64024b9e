"""The geofence of a mission file."""

import json

import numpy as np
import pytest

from risk_mpc_planner import InputError, Settings, read_geofence
from risk_mpc_planner.formats.places.waypoints import read_waypoints
from risk_mpc_planner.formats.scenarios.scenario import scenario_from

HOME = [45.0, 7.0, 300.0]
# The published WGS 84 lengths of a thousandth of a degree, at latitude 45.
EAST, NORTH = 78.847, 111.132
FIELD = [[44.999, 6.999], [45.001, 6.999], [45.001, 7.001], [44.999, 7.001]]
SHED = [[45.0004, 7.0], [45.0006, 7.0], [45.0006, 7.0002]]
BOW_TIE = [FIELD[index] for index in (0, 2, 1, 3)]
MAST = [45.0, 7.0005]
GO = (16, 0, 45.0001, 7.0)


def polygon(corners, inclusion=True):
    return {"inclusion": inclusion, "polygon": corners, "version": 1}


def circle(centre, radius, inclusion=False):
    return {"circle": {"center": centre, "radius": radius}, "inclusion": inclusion, "version": 1}


def plan(fence, items=(GO,)):
    listed = [{"command": c, "frame": 3, "params": [size, 0, 0, 0, *at, 10]} for c, size, *at in items]
    return json.dumps(
        {"version": 1, "geoFence": fence, "mission": {"plannedHomePosition": HOME, "items": listed}}
    )


def wpl(items):
    rows = [(0, 1, 0, 16, 0, 0, 0, 0, *HOME, 1)]
    rows += [(n, 0, 3, c, size, 0, 0, 0, *at, 10, 1) for n, (c, size, *at) in enumerate(items, 1)]
    return "\n".join(["QGC WPL 110", *("\t".join(map(str, row)) for row in rows)])


def vertices(command, corners):
    return [(command, len(corners), *corner) for corner in corners]


ZONES = {"version": 2, "polygons": [polygon(FIELD), polygon(SHED, False)], "circles": [circle(MAST, 5)]}
ITEMS = [*vertices(5001, FIELD), *vertices(5002, SHED), (5004, 5, *MAST)]


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "mission").write_text(text)
        return tmp_path / "mission"

    return save


@pytest.mark.parametrize("text", [plan(ZONES), wpl([GO, *ITEMS])], ids=["plan", "wpl"])
def test_zones_are_metres_east_and_north_of_home(saved, text):
    points, notes, zones = read_waypoints(saved(text))
    assert (len(points), notes, zones) == (1, (), read_geofence(saved(text)))
    spots = [(1 - EAST, 0), (0, NORTH + 2), (EAST / 2, 7), (1, 0.55 * NORTH)]
    assert Settings(geofence_zones=zones).fence.room(spots) == pytest.approx([1, -2, 1.95, -1], abs=0.06)


@pytest.mark.parametrize("text", [plan(ZONES, ()), wpl(ITEMS)], ids=["plan", "wpl"])
def test_a_fence_file_needs_no_waypoints(saved, text):
    assert read_geofence(saved(text)) == read_geofence(saved(plan(ZONES)))


def test_older_and_newer_plans(saved):
    old = read_geofence(saved(plan({"version": 1, "polygon": FIELD})))
    assert old == read_geofence(saved(plan({"version": 2, "polygons": [polygon(FIELD)]})))
    at_home = circle(MAST, 30, True) | {"homeCentered": True, "version": 2}
    assert read_geofence(saved(plan({"circles": [at_home]}))) == pytest.approx([5003, 30, 0, 0], abs=1e-6)


def test_two_polygons_of_one_size_stay_apart(saved):
    other = [[latitude - 0.001, longitude] for latitude, longitude in SHED]
    zones = read_geofence(saved(wpl(vertices(5002, SHED) + vertices(5002, other))))
    assert len(Settings(geofence_zones=zones).fence.zones) == 2


def beside_the_mast(*polygons):
    return plan({"polygons": list(polygons), "circles": [circle(MAST, 5)]})


@pytest.mark.parametrize(
    ("text", "reason", "kept"),
    [
        (beside_the_mast(polygon(BOW_TIE)), "geoFence.polygons[0]: crosses itself", 1),
        (beside_the_mast(polygon([])), "at least 3", 1),
        (beside_the_mast({"polygon": FIELD}), "inclusion: is missing", 1),
        (beside_the_mast(polygon([[95, 7], *FIELD])), "latitude", 1),
        (beside_the_mast(polygon(SHED), polygon([[44, 7], [44, 8], [43, 7]])), "do not overlap", 1),
        (wpl([GO, *vertices(5001, FIELD)[:3], ITEMS[-1]]), "line 4: must go on for 4 items", 1),
        (wpl([GO, (5003, "nan", *MAST)]), "line 4", 0),
        (plan(ZONES | {"version": 3}), "version: is 3", 0),
        (plan("none"), "must be a mapping", 0),
    ],
    ids=range(9),
)
def test_a_mission_with_a_bad_zone_opens_and_says_so_but_a_fence_file_is_refused(saved, text, reason, kept):
    _, (note,), zones = read_waypoints(saved(text))
    assert "geofence is not enforced" in note
    assert reason in note
    assert len(zones) == 4 * kept
    with pytest.raises(InputError) as refusal:
        read_geofence(saved(text))
    assert reason in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (plan({"version": 2, "polygons": [], "circles": []}), "holds no geofence"),
        ("x,y\n1,2\n", "must be a Q"),
    ],
    ids=["empty", "table"],
)
def test_a_fence_file_must_hold_a_fence(saved, text, reason):
    with pytest.raises(InputError, match=reason):
        read_geofence(saved(text))


@pytest.mark.parametrize(
    "keys",
    [
        {"waypoints": "mission"},
        {"geofence_file": "mission"},
        {"waypoints": "mission", "geofence_file": "mission"},
    ],
)
def test_a_scenario_adds_the_fence_to_its_own(saved, keys):
    own = {
        "model": "point_mass",
        "start": [0, 0, 1],
        "waypoints": [[1, 0, 1]],
        "geofence_zones": [5004, 1, 9, 9],
    }
    path = saved(plan(ZONES))
    scenario = scenario_from(own | keys, path.parent)
    assert np.array_equal(scenario.airframe.settings.geofence_zones, [5004, 1, 9, 9, *read_geofence(path)])
