import json
from dataclasses import replace

import numpy as np
import pytest
from support.blind import BlindPilot
from support.data import REPO

from risk_mpc_planner import InputError
from risk_mpc_planner.core.shapes import rotation
from risk_mpc_planner.flight.signals import Odometry
from risk_mpc_planner.formats.places.tracks import Tracks
from risk_mpc_planner.formats.scenarios.scanner import SCANNERS, Scanner
from risk_mpc_planner.formats.scenarios.scenario import load_scenario, scenario_from
from risk_mpc_planner.formats.scenarios.scenery import Crowd
from risk_mpc_planner.formats.scenarios.sensor import PRESETS, Sensor
from risk_mpc_planner.sim.loop import simulate
from risk_mpc_planner.sim.senses import Senses
from risk_mpc_planner.sim.sight import hidden
from risk_mpc_planner.sim.sources import make_source
from risk_mpc_planner.sim.truth import Actual, Actuals
from risk_mpc_planner.space.bodies import Body, spatial
from risk_mpc_planner.space.grid import Grid
from risk_mpc_planner.space.world import Solid, World

BALL = Body("sphere", np.full(3, 0.5))
FLAT = {"model": "point_mass_2d", "start": [0, 0], "waypoints": [[20, 0]], "time_limit": 2}
SPACE = {"model": "point_mass", "start": [0, 0, 0], "waypoints": [[20, 0, 0]]}


def standing(points, sensor, **keys):
    """Balls that stand at `points`, named track 0, track 1 and so on."""
    scenario = scenario_from((FLAT if len(points[0]) == 2 else SPACE) | {"sensor": sensor} | keys)
    tracks = Tracks(np.repeat([-9, 999], len(points)), [*range(len(points))] * 2, np.tile(points, (2, 1)))
    return replace(scenario, tracks=Crowd(tracks, 0.0, BALL))


def scenes(scenario, count=1, yaw=0.0, seed=0):
    start = Odometry(0.0, np.zeros(3), np.zeros(3), rotation(3, yaw))
    senses = Senses(scenario, make_source(scenario, seed), seed, start)
    return [senses.read(index / 10).percept.detections for index in range(count)]


def numbers(scene):
    return [int(each.name.split()[1]) for each in scene]


def places(scene):
    return np.array([each.futures[0].position for each in scene]).reshape(-1, 3)


def test_a_preset_takes_changes_from_the_file_and_from_overrides():
    changed = PRESETS["detector"].changed(noise=0.2)
    assert scenario_from(FLAT | {"sensor": {"preset": "detector", "noise": 0.2}}).sensor == changed
    assert scenario_from(FLAT | {"sensor": "detector"}, overrides={"sensor.noise": 0.2}).sensor == changed
    assert scenario_from(FLAT, overrides={"sensor.noise": 0.2}).sensor == PRESETS["perfect"].changed(
        noise=0.2
    )


@pytest.mark.parametrize(
    ("sensor", "message"),
    [
        ("detecter", "sensor.*detector"),
        ({"nois": 1}, "sensor.nois.*did you mean noise"),
        ({"misses": 2}, "sensor.misses"),
        ({"preset": "detector", "id_swaps": 0.1}, "sensor.id_swaps: needs ids"),
        (1, "sensor: must be a mapping"),
    ],
)
def test_a_bad_sensor_is_named(sensor, message):
    with pytest.raises(InputError, match=message):
        scenario_from(FLAT | {"sensor": sensor})


@pytest.mark.parametrize("dimension", [2, 3])
def test_noise_and_misses_have_their_sizes(dimension):
    point = [3, 1, 2][:dimension]
    errors = np.vstack([*map(places, scenes(standing([point] * 10, {"noise": 0.1, "misses": 0.3}), 150))])
    assert len(errors) == pytest.approx(1050, abs=60)
    assert (errors - spatial(point)).std(axis=0) == pytest.approx(spatial([0.1] * dimension), rel=0.1)


@pytest.mark.parametrize(
    ("sensor", "yaw", "seen"),
    [
        ({}, 0, [0, 1, 2, 3, 4]),
        ({"range": 3.5}, 0, [0, 2, 4]),
        ({"occlusion": True}, 0, [0, 2, 3, 4]),
        ({"field_of_view": 90}, 0, [0, 1, 3]),
        ({"field_of_view": 90}, -np.pi + 0.1, [2]),
        ({"vertical_field_of_view": 60}, 0, [0, 1, 2, 4]),
    ],
)
def test_what_is_in_view(sensor, yaw, seen):
    points = [[2, 0, 0], [4, 0.45, 0], [-3, 0.1, 0], [4, 0, 3], [0, 3, 0]]
    assert numbers(scenes(standing(points, sensor), yaw=yaw)[0]) == seen


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize(
    "body", [BALL, Body("cylinder", (0.6, 0.6, 1.0)), Body("box", (1.0, 0.4, 0.7), rotation(3, 0.5))]
)
def test_lines_of_sight_agree_with_distances_along_them(body, dimension):
    rng, centre = np.random.default_rng(0), np.array([1.0, 0.2, 0.1])
    eye, targets = np.zeros(dimension), rng.uniform([0, -1, -1], [3, 1, 1], (200, 3))[:, :dimension]
    lines = np.linspace(0, 1, 300)[:, None, None] * targets - centre[:dimension]
    gaps = body.distance(lines.reshape(-1, dimension)).reshape(300, -1)
    blocked, sure = gaps.min(axis=0) < 0, np.abs(gaps.min(axis=0)) > 0.01
    assert 10 < blocked.sum() < 190
    by_obstacle = hidden(eye, targets, Actuals.of([Actual("", body, centre)]), None)
    by_wall = hidden(eye, targets, Actuals.of([]), World([Solid(body, centre)]))
    assert (by_obstacle == blocked & (gaps[-1] > 0))[sure].all()
    assert (by_wall == blocked)[sure].all()


def test_a_map_hides_what_is_behind_its_cells():
    cells = np.zeros((40, 40), bool)
    cells[15:25, 30] = True
    scenario = standing([[3, 0], [0.7, 0], [3, 3]], {"occlusion": True})
    assert numbers(scenes(replace(scenario, world=World(grid=Grid(cells, 0.1, (-2, -2)))))[0]) == [1, 2]


def test_false_alarms_fall_in_view_at_their_rate():
    sensor = {"false_alarms": 3, "range": 5, "field_of_view": 90, "vertical_field_of_view": 40}
    x, y, z = np.vstack([*map(places, scenes(standing([[99, 0, 0]], sensor), 100, yaw=np.pi / 2))]).T
    assert len(x) == pytest.approx(300, abs=50)
    assert (np.abs(x) <= y).all()
    assert 4.5 < np.linalg.norm([x, y, z], axis=0).max() <= 5
    assert 15 < np.degrees(np.arctan2(np.abs(z), np.hypot(x, y))).max() <= 20


def test_ids_may_be_absent_swapped_or_new():
    points = [[2, 0], [2, 1], [9, 9], [9, 8]]
    nameless = scenes(standing(points, {"ids": False, "shuffled": True}), 20)
    assert {each.name for scene in nameless for each in scene} == {""}
    assert len({places(scene).tobytes() for scene in nameless}) > 5
    swapped = {tuple(numbers(scene)) for scene in scenes(standing(points, {"id_swaps": 0.2}), 50)}
    assert swapped == {(0, 1, 2, 3), (1, 0, 2, 3), (0, 1, 3, 2), (1, 0, 3, 2)}
    renamed = {each.name for scene in scenes(standing(points, {"id_changes": 0.1}), 100) for each in scene}
    assert 25 < len(renamed) < 65


def test_given_hypotheses_keep_their_name_and_move_together():
    box = {"name": "box", "size": [1, 1], "position": [3, 0]}
    box["hypotheses"] = [{"probability": 0.5}, {"probability": 0.5, "translation": [0, 20]}]
    ((told,),) = scenes(
        scenario_from(FLAT | {"obstacles": [box], "sensor": {"preset": "detector", "misses": 0}})
    )
    near, far = (future.position for future in told.futures)
    assert (told.name, told.predict) == ("box", False)
    assert far - near == pytest.approx([0, 20, 0])
    assert 0 < np.linalg.norm(near - [3, 0, 0]) < 0.4


def flown(scenario, speed=1.5, seed=0):
    pilot = BlindPilot(speed)
    return simulate(scenario, seed, pilot=pilot), pilot


def test_a_late_scene_is_stamped_and_seen_from_where_it_was_taken():
    log, _ = flown(standing([[4, 0]], {"delay": 0.5, "rate": 5, "range": 3}))
    new = [record for record in log.ticks[1:] if record.percept is not None]
    assert [record.time - record.percept.stamp for record in new] == pytest.approx([0.5] * 10)
    in_range = [np.interp(record.percept.stamp, log.times, log.positions[:, 0]) >= 1 for record in new]
    assert [bool(record.percept.detections) for record in new] == in_range
    assert 0 < sum(in_range) < 10


def test_a_point_mass_looks_where_its_setpoint_faces():
    log, _ = flown(standing([[9, 0], [0, 9]], {"field_of_view": 60}, waypoints=[[0, 20]]))
    assert (log.ticks[0].reported, log.ticks[-1].reported) == (["track 0"], ["track 1"])


def test_odometry_is_late_and_noisy_but_the_log_is_true():
    log, pilot = flown(standing([[9, 9]], {"odometry_delay": 0.2, "odometry_noise": 0.05}))
    told = [pilot.inputs[round(record.time, 6)].odometry for record in log.ticks]
    assert [each.stamp for each in told] == pytest.approx([record.time - 0.2 for record in log.ticks])
    errors = [each.position[:2] - record.position for each, record in zip(told[2:], log.ticks, strict=False)]
    assert np.std(errors) == pytest.approx(0.05, rel=0.35)


def test_a_seed_gives_the_same_world_and_errors_whatever_flies():
    def seen(sensor, speed=1.5, seed=0):
        log, _ = flown(scenario_from(FLAT | {"movers": {"count": 3}, "sensor": sensor}), speed, seed)
        return np.vstack([places(record.percept.detections) for record in log.ticks]), log.positions

    (exact, path), (noisy, same_path) = seen(None), seen({"noise": 0.1})
    assert (path == same_path).all()
    assert seen("perfect")[0] == pytest.approx(exact)
    assert seen({"noise": 0.2}, speed=0.3)[0] - exact == pytest.approx(2 * (noisy - exact))
    assert not np.allclose(seen({"noise": 0.1}, seed=1)[0] - seen(None, seed=1)[0], noisy - exact)


def test_movers_are_seen_before_the_start():
    _, pilot = flown(scenario_from(FLAT | {"movers": {"count": 1}, "time_limit": 0.1}))
    early = [places(inputs.percept.detections).tobytes() for now, inputs in pilot.inputs.items() if now < 0]
    assert len(set(early)) == 10


def test_the_shipped_fliers_are_sensed_in_three_dimensions():
    log = simulate(load_scenario("airspace", {"time_limit": 0.5}))
    assert {record.tick.state for record in log.ticks} <= {"flying", "evading"}
    told = [each for record in log.ticks for each in record.percept.detections]
    assert {each.name for each in told} == {""}
    assert np.ptp(places(told)[:, 2]) > 1


def test_the_manual_has_every_key_with_its_default():
    page = (REPO / "docs/scenarios.md").read_text("utf-8")

    def shown(value, unit):
        text = f"{value:g}" if isinstance(value, float) else json.dumps(value)
        return f"{text} {unit}".strip()

    for spec in Sensor.specs():
        assert f"| `{spec.name}` | {shown(spec.default, spec.unit)} | {spec.help} |" in page
    for spec in Scanner.specs():
        values = " | ".join(shown(getattr(each, spec.name), spec.unit) for each in SCANNERS.values())
        if spec.name != "kind" and not spec.name.startswith("odometry"):
            assert f"| `{spec.name}` | {values} | {spec.help} |" in page


def test_no_mover_starts_on_the_vehicle():
    tight = scenario_from(FLAT | {"movers": {"count": 20, "lower": [-1, -1], "upper": [1, 1]}})
    assert np.linalg.norm(make_source(tight).truth(0.0).positions, axis=1).min() > 0.5
    with pytest.raises(InputError, match="movers: have no room"):
        make_source(scenario_from(FLAT | {"movers": {"lower": [0, 0], "upper": [0.1, 0.1]}}))


def test_the_planner_flies_on_imperfect_odometry_of_a_general_model():
    model = {"A": [[1, 0.5], [0, 1]], "B": [[0.125], [0.5]], "C": [[1, 0]], "D": [[0.125], [0.5]], "dt": 0.5}
    keys = {
        "model": model,
        "start": [0, 0],
        "waypoints": [[4]],
        "noise": {"values": [-0.05, 0.05]},
        "work": 5000,
    }
    exact, noisy = (simulate(scenario_from(keys | {"sensor": {"odometry_noise": x}})) for x in (0, 0.01))
    assert noisy.reached
    assert not np.array_equal(exact.positions, noisy.positions)
