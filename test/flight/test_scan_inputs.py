"""Scans as inputs: sensors that fail, several at once, late and malformed scans, and jumps of the clock."""

import numpy as np
import pytest
from support.ranging import GROUND, RangeSensor, RayBox, ScanFlight, Survey, post, room, turned, wall

import risk_mpc_planner as rm
from risk_mpc_planner.perception.tracking import ImmTracker

KINDS = ["laser", "lidar", "camera"]
HERE = np.array([0, 0, 1.0])
HALL = [GROUND, wall((-5, 2), (9, 2)), wall((-5, -2), (9, -2)), wall((6, -2), (6, 2)), post((4, 1.2))]


def filled(flight, scan, value):
    sensor = flight.sensors[0]
    return sensor.packed(scan.stamp, np.full(len(sensor.rays), value), flight.position, turned(flight.yaw))


FAILURES = {
    "no scan": ("silent", lambda flight, last, scan: []),
    "the same scan": ("silent", lambda flight, last, scan: [last]),
    "old stamps": ("late", lambda flight, last, scan: [scan._replace(stamp=scan.stamp - 5)]),
    "NaN": ("blind", lambda flight, last, scan: [filled(flight, scan, np.nan)]),
    "zeros": ("blind", lambda flight, last, scan: [filled(flight, scan, 0.0)]),
    "covered": ("blind", lambda flight, last, scan: [filled(flight, scan, 0.03)]),
    "empty": ("blind", lambda flight, last, scan: [scan._replace(points=np.zeros((0, 3)), misses=None)]),
    "frozen": ("stale", lambda flight, last, scan: [scan._replace(points=last.points, misses=last.misses)]),
}


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        *(("laser", name) for name in FAILURES if name != "zeros"),
        ("lidar", "zeros"),
        ("lidar", "empty"),
        ("camera", "NaN"),
        ("camera", "covered"),
        ("lidar", "frozen"),
    ],
)
def test_a_failed_sensor_stops_the_flight_by_name_until_it_works(kind, name):
    word, failure = FAILURES[name]
    flight = ScanFlight([RangeSensor(kind, name="front")], HALL, (5, 0, 1), max_speed=1, obstacle_timeout=0.5)
    last = flight.run(0.5).sense().scans[0]
    flight.spoil = lambda scans: failure(flight, last, scans[0])
    flight.run(1, until=lambda flight: flight.last.state == "stopped")
    for _ in range(8):
        assert flight.last.state == "stopped"
        assert "front" in flight.last.cause
        assert word in flight.last.cause
        flight.step()
    assert flight.speed < 0.4
    flight.spoil = lambda scans: scans
    assert flight.run(0.3).last.state == "flying"


@pytest.mark.parametrize(("kind", "value"), [("laser", 0.03), ("lidar", np.nan), ("camera", 0.03)])
def test_a_sensor_that_is_blind_from_the_start_never_lets_it_go(kind, value):
    flight = ScanFlight(kind, HALL, (5, 0, 1))
    flight.spoil = lambda scans: [filled(flight, scans[0], value)]
    assert flight.run(0.5).states == {"stopped"}
    assert "blind" in flight.last.cause
    flight.spoil = lambda scans: scans
    assert flight.run(0.3).last.state == "flying"


@pytest.mark.parametrize("kind", KINDS)
def test_a_few_stray_returns_do_not_hide_that_a_sensor_is_blind(kind):
    def spoil(ranges):
        ranges[np.arange(len(ranges)) % (len(ranges) // 3) != 7] = np.nan
        return ranges

    survey = Survey(kind).run(0.5, HALL).run(1.5, HALL, spoil=spoil)
    assert "blind" in " ".join(survey.faults)


@pytest.mark.parametrize("kind", ["camera"])
def test_a_blind_sensor_stays_a_fault_and_its_map_stays(kind):
    survey = Survey(kind).run(0.5, HALL)
    survey.run(3, HALL, yaw=lambda t: t - 0.5, spoil=lambda ranges: ranges * np.nan)
    assert "blind" in " ".join(survey.faults)
    assert survey.gap(3.75, 1.2, 1) < 0.2


@pytest.mark.parametrize("kind", ["lidar", "camera"])
def test_a_sensor_is_not_blind_once_the_largest_thing_in_view_has_gone(kind):
    survey = Survey(kind).run(1, [RayBox((2, 0, 1), (0.6, 0.6, 2)), post((4, 2.5), 0.1)])
    assert not survey.run(3, [post((4, 2.5), 0.1)]).faults


def test_each_of_several_sensors_adds_to_the_map_and_has_its_own_faults():
    sensors = [
        RangeSensor("camera", name="front"),
        RangeSensor("camera", name="rear"),
        RangeSensor("laser", name="top"),
    ]
    things, survey = (
        [*room(), RayBox((-3, 0, 0.3), (1, 1, 0.6)), RayBox((3, 0, 0.3), (1, 1, 0.6))],
        Survey("laser"),
    )
    for step in range(20):
        scans = [
            each.scan(survey.time, things, HERE, turned(np.pi * (each.name == "rear"))) for each in sensors
        ]
        survey.show(scans if step < 5 else scans[::2], attitude=np.eye(3))
    assert max(survey.gap(2.5, 0, 0.4), survey.gap(-2.5, 0, 0.4), survey.gap(0, 4.95, 1)) < 0.15
    assert any("rear" in each for each in survey.faults)
    assert not any("front" in each for each in survey.faults)


def test_two_sensors_see_one_walker_once():
    sensors, survey = [RangeSensor(kind, name=kind) for kind in KINDS], Survey("laser")
    for _ in range(15):
        things = [*room(), post((3, survey.time - 1))]
        survey.show([each.scan(survey.time, things, HERE, np.eye(3)) for each in sensors])
    assert len(survey.pilot.inputs.latest().percept.detections) == 1


@pytest.mark.parametrize("kind", KINDS)
def test_a_late_scan_is_placed_at_its_own_stamp(kind):
    survey, things = Survey(kind), room()
    for _ in range(15):
        then = survey.time - 0.3
        place = np.add(HERE, (2 * then, 0, 0))
        strut = post(np.add(place, (0.18, 0.1, 0)), 0.02)
        scan = survey.sensor.scan(then, [*things, strut], place, turned(then))
        survey.show([scan], np.add(HERE, (2 * survey.time, 0, 0)), (2, 0, 0), turned(survey.time))
    assert not survey.faults
    assert len(survey.points) > 100
    assert len(survey.strays(things[1:])) == 0


def test_a_users_tracker_and_predictor_work_beside_scans():
    predicted = []

    class StandStill:
        def predict(self, stamp, detections, settings):
            predicted.extend(detections)
            return detections

    survey = Survey("laser")
    survey.pilot = rm.Pilot(rm.Settings(model="point_mass"), tracker=ImmTracker, predictor=StandStill)
    survey.run(1.5, lambda t: [*room(), post((3, t - 1))])
    assert not survey.faults
    assert predicted[-1].velocity[:2] == pytest.approx((0, 1), abs=0.3)


BAD = {
    "flat points": {"points": np.ones(7)},
    "four columns": {"points": np.ones((9, 4))},
    "ragged": {"points": [[1, 2, 3], [1, 2]]},
    "no points": {"points": None},
    "text": {"points": "cloud"},
    "bad misses": {"misses": np.ones((3, 2))},
    "NaN origin": {"origin": (0, np.nan, 1)},
    "short origin": {"origin": (0, 0)},
    "NaN rotation": {"rotation": np.full((3, 3), np.nan)},
    "quaternion": {"rotation": (0, 0, 0, 1)},
    "mirror": {"rotation": np.diag([1, 1, -1])},
    "NaN stamp": {"stamp": np.nan},
    "no stamp": {"stamp": None},
    "stamp in nanoseconds": {"stamp": 1.7e18},
    "origin far from the vehicle": {"origin": (691_234.5, 5_334_567.8, 521)},
    "absurd origin": {"origin": (1e30, 0, 1)},
}


@pytest.mark.parametrize(
    "name",
    [
        *(name for name in BAD if "far" not in name),
        "origin far from the vehicle",
    ],
)
def test_a_bad_scan_stops_the_flight_until_a_good_one(name):
    flight = ScanFlight("laser", HALL, (5, 0, 1)).run(0.2)
    flight.spoil = lambda scans: [scans[0]._replace(**BAD[name])]
    assert flight.run(0.1).last.state == "stopped"
    assert "scan" in flight.last.cause
    flight.spoil = lambda scans: scans
    assert flight.run(0.2).last.state == "flying"


@pytest.mark.parametrize(
    "scans",
    [
        5,
        [None],
    ],
)
def test_what_is_no_scan_stops_the_flight_until_a_good_one(scans):
    flight = ScanFlight([RangeSensor("laser", name="front")], HALL, (5, 0, 1)).run(0.2)
    flight.spoil = lambda _: scans
    assert flight.run(0.1).last.state == "stopped"
    flight.spoil = lambda scans: scans
    assert flight.run(0.2).last.state == "flying"


def read_only(points):
    points = points.astype(np.float32)
    points.flags.writeable = False
    return points


FORMS = {
    "lists": lambda points: points.tolist(),
    "organised": lambda points: points.reshape(16, -1, 3),
    "columns": np.asfortranarray,
    "halves": lambda points: points.astype(np.float16),
    "big-endian": lambda points: points.astype(">f4"),
    "read-only": read_only,
    "zeros": np.nan_to_num,
    "huge": lambda points: np.vstack([points, np.full((5, 3), 1e300), np.full((5, 3), -np.inf)]),
    "one far return": lambda points: np.vstack([points, (9e5, 0, 0)]),
}


@pytest.mark.parametrize("name", FORMS)
def test_points_may_come_in_any_form(name):
    survey = Survey("lidar")
    scan = survey.sensor.scan(0, HALL, HERE, np.eye(3))
    survey.show([rm.Scan(0, [0, 0, 1], np.eye(3).tolist(), FORMS[name](scan.points))])
    assert not survey.faults
    assert survey.gap(5.95, 0, 1) < 0.2
    assert len(survey.strays(HALL[1:])) == 0


def test_a_stray_far_return_does_not_stretch_what_counts_as_seen():
    flight = ScanFlight(
        [RangeSensor("camera", reach=2.5)], [GROUND], (30, 0, 1), max_speed=8, max_acceleration=2
    )
    flight.spoil = lambda scans: [scans[0]._replace(points=np.vstack([scans[0].points, (0, 0, 65.535)]))]
    flight.run(0.1).spoil = lambda scans: scans
    assert 0.8 < flight.run(2.5).commanded("velocity")[:, 0].max() < np.sqrt(2 * 2 * 2.25)


def test_buffers_may_be_reused_by_the_caller():
    survey, origin, attitude = Survey("lidar"), HERE.copy(), np.eye(3)
    for _ in range(15):
        origin[:], attitude[:] = (2 * survey.time, 0, 1), turned(survey.time)
        scan = survey.sensor.scan(survey.time, HALL, origin, attitude)
        survey.show([scan._replace(origin=origin, rotation=attitude)], origin, (2, 0, 0), attitude.copy())
    assert not survey.pilot.inputs.latest().percept.notes
    assert survey.sights[0].origin.tolist() == [0, 0, 1]


@pytest.mark.parametrize(("kind", "jump"), [("laser", 100), ("lidar", -100)])
def test_scans_go_on_after_a_jump_of_the_clock(kind, jump):
    flight = ScanFlight(kind, HALL, (5, 0, 1))
    flight.time = 200.0
    flight.run(0.5).time += jump
    flight.run(0.3).pilot.resume()
    assert flight.run(0.3).last.state == "flying"
    assert flight.pilot.planned_with.world.distance([(3.75, 1.2, 1)])[0] < 0.2
    assert not any(each.movers for each in flight.pilot.inputs.sights.values())


def test_a_laser_in_the_open_recovers_from_blindness():
    survey = Survey("laser").run(0.3, []).run(0.3, [], spoil=lambda ranges: ranges * np.nan)
    assert "blind" in survey.faults[0]
    assert not survey.run(0.2, []).faults
