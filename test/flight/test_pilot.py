"""A library user's Pilot checks, tracks and predicts as the nodes do. Only public names are used."""

import copy
import subprocess
import sys

import numpy as np
import pytest
from support.data import REPO, shared
from support.flying import STEP, Flight

import risk_mpc_planner as rm
from risk_mpc_planner.formats.scenarios.scenario import scenario_from
from risk_mpc_planner.sim.loop import simulate, warm_up_times
from risk_mpc_planner.sim.vehicles import make_vehicle

BALL, CRATE = rm.Body("sphere", (0.5, 0.5, 0.5)), rm.Body("box", (1, 1, 3))
GOAL, RADIUS = [[8, 0, 1]], 0.25
VELOCITY = np.array([0, 3.0, 0])


def mover(time):
    """It crosses the path just as a vehicle that takes no notice gets there."""
    return np.array([4.0, 0, 1]) + np.multiply.outer(np.subtract(time, 2.2), VELOCITY)


def gap_to_mover(report, **settings):
    flight = Flight(GOAL, lambda time: [report(mover(time))], model="point_mass_2d", **settings).arrive(
        within=10
    )
    return BALL.distance(flight.positions - mover(STEP * np.arange(len(flight.positions)))).min() - RADIUS


def first_tick(*detections, pilot=None, now=0.0):
    pilot = pilot or rm.Pilot(rm.Settings(model="point_mass", work=5000))
    odometry = rm.Odometry(now, np.array([0.0, 0, 1]), np.zeros(3))
    return pilot.tick(now, rm.Inputs(odometry, rm.Percept(now, "odom", detections)))


@pytest.mark.parametrize(
    "report",
    [
        lambda at: rm.Detection.seen("ball", BALL, at),
        lambda at: rm.Detection.seen("", BALL, at.tolist()),
        lambda at: rm.Detection.seen(0, BALL, at[:2]),
        lambda at: rm.Detection.seen("ball", BALL, at, VELOCITY),
        lambda at: rm.Detection("ball", [rm.Future(1.0, BALL, at)], velocity=VELOCITY),
        lambda at: rm.Detection("ball", [rm.Future(1.0, BALL, at, [0.1], [at + 0.1 * VELOCITY])]),
    ],
    ids=["position", "no id", "numbered, in the plane", "velocity", "velocity of a future", "one point"],
)
def test_a_fast_mover_is_avoided_however_it_is_reported(report):
    assert gap_to_mover(report) > 0.1


def test_without_prediction_the_same_mover_hits():
    assert gap_to_mover(lambda at: rm.Detection.seen("ball", BALL, at), predict="off") < 0


def test_a_covariance_gives_more_room():
    def gap(covariance):
        crate = rm.Detection.seen("crate", CRATE, (4, 0.6, 1), covariance=covariance)
        return Flight(GOAL, [crate], model="point_mass_2d").arrive(within=12).gap_to((4, 0.6, 1), CRATE.size)

    assert gap(0.3**2 * np.eye(3)) > gap(None) + 0.3


@pytest.mark.parametrize("timeout", [1, 0])
@pytest.mark.parametrize(
    "crate",
    [
        rm.Detection("crate", [rm.Future(1.0, CRATE, (4, np.nan, 1))]),
        rm.Detection("crate", [rm.Future(np.nan, CRATE, (4, 0, 1))]),
        rm.Detection("crate", []),
        rm.Detection.seen("crate", rm.Body("box", (1, np.nan, 3)), (4, 0, 1)),
        rm.Detection.seen("crate", CRATE, (4, 0, 1), velocity=(np.inf, 0, 0)),
        rm.Detection.seen("crate", CRATE, (4, 0)),
    ],
    ids=["position", "probability", "no future", "size", "velocity", "no height"],
)
def test_an_obstacle_with_no_known_place_stops_the_vehicle_until_it_is_mended(crate, timeout):
    flight = Flight(GOAL, [crate], obstacle_timeout=timeout).run(1)
    assert flight.states == {"stopped"}
    assert "crate" in flight.last.cause
    assert flight.speed < 1e-3
    flight.scene = []
    assert flight.run(0.5).last.state == "flying"


@pytest.mark.parametrize("scene", [None, [None], ["crate"], iter([])], ids=repr)
def test_what_is_no_scene_at_all_stops_the_vehicle_and_raises_nothing(scene):
    assert Flight(GOAL, scene).run(0.2).states == {"stopped"}


def test_the_last_good_scene_is_still_avoided_while_a_bad_one_stops_the_vehicle():
    flight = Flight(GOAL, [rm.Detection.seen("crate", CRATE, (2, 0, 1))]).run(0.5)
    flight.scene = [rm.Detection.seen("crate", CRATE, (np.nan, 0, 1))]
    tick = flight.run(0.1).last
    assert (tick.state, set(tick.risks)) == ("stopped", {"crate"})


@pytest.mark.parametrize("probability", [-0.5, 0, 3])
def test_an_impossible_probability_is_taken_as_certain_and_noted(probability):
    flight = Flight(GOAL, [rm.Detection("crate", [rm.Future(probability, CRATE, (4, 0.1, 1))])])
    assert flight.arrive(within=10).gap_to((4, 0.1, 1), CRATE.size) > RADIUS
    assert "crate" in flight.last.notes[0]


def test_a_scene_stamped_on_another_clock_stops_the_vehicle():
    inputs = rm.Inputs(rm.Odometry(0.0, np.zeros(3), np.zeros(3)), rm.Percept(1.7e9, "odom", []))
    tick = rm.Pilot().tick(0.0, inputs)
    assert (tick.state, "ahead of the clock" in tick.cause) == ("stopped", True)


def test_without_a_timeout_one_old_scene_serves_for_good_and_none_is_no_obstacle():
    pilot, odometry = rm.Pilot(rm.Settings(obstacle_timeout=0, work=5000)), (np.zeros(3), np.zeros(3))
    scene = rm.Percept(0.0, "map", [rm.Detection("crate", [rm.Future(1.0, CRATE, (2, 0, 1))])])
    ticks = [
        pilot.tick(now, rm.Inputs(rm.Odometry(now, *odometry), percept))
        for now, percept in ((500.0, scene), (500.1, None))
    ]
    assert [(tick.state, set(tick.risks)) for tick in ticks] == [("hovering", {"crate"}), ("hovering", set())]


def test_a_reset_forgets_the_tracks():
    pilot = rm.Pilot(rm.Settings(model="point_mass", work=5000))

    def speed(now):
        tick = first_tick(rm.Detection.seen("ball", BALL, (2, now, 1)), pilot=pilot, now=now)
        return np.ptp(tick.problem.obstacles[0].hypotheses[0].path[:11, 1])

    assert [speed(0.1 * step) for step in range(5)][::4] == pytest.approx([0, 1], abs=0.2)
    pilot.reset()
    assert speed(0.5) == 0


def test_a_copy_of_a_pilot_flies_on_alone():
    flight = Flight(GOAL, lambda time: [rm.Detection.seen("ball", BALL, mover(time))]).run(1)
    other = copy.deepcopy(flight)
    assert np.array_equal(flight.run(1).positions, other.run(1).positions)


class Northward:
    """A tracker that knows better, and remembers an obstacle that is not seen."""

    def track(self, stamp, detections, settings):
        hidden = rm.Detection.seen("hidden", BALL, (0, -2, 1))
        return [*(each._replace(velocity=(0, 1, 0)) for each in detections), hidden]


def test_a_users_tracker_feeds_the_built_in_predictor():
    pilot = rm.Pilot(rm.Settings(model="point_mass", work=5000), tracker=Northward)
    problem = first_tick(rm.Detection.seen("ball", BALL, (2, 0, 1)), pilot=pilot).problem
    ball, hidden = problem.obstacles
    assert (hidden.name, len(hidden.hypotheses), len(ball.hypotheses)) == ("hidden", 1, 18)
    assert np.diff(ball.hypotheses[0].path, axis=0)[0] / problem.model.dt == pytest.approx([0, 1, 0])


def test_a_users_predictor_gets_each_scene_once_and_never_the_futures_that_were_given():
    calls = []

    class EitherSide:
        def predict(self, stamp, detections, settings):
            calls.append((stamp, [each.name for each in detections]))
            futures = [rm.Future(0.5, BALL, (2, y, 1)) for y in (-1, 1)]
            return [each._replace(futures=futures) for each in detections]

    pilot = rm.Pilot(rm.Settings(model="point_mass", work=5000), predictor=EitherSide)
    given = rm.Detection("crate", [rm.Future(0.3, CRATE, (-2, 0, 1))])
    scene = rm.Percept(0.0, "odom", [rm.Detection.seen("ball", BALL, (2, 0, 1)), given])
    for now in (0.0, 0.1):
        tick = pilot.tick(now, rm.Inputs(rm.Odometry(now, np.array([0.0, 0, 1]), np.zeros(3)), scene))
    assert calls == [(0.0, ["ball"])]
    assert [each.probabilities.tolist() for each in tick.problem.obstacles] == [[0.5, 0.5], [0.3]]


@pytest.mark.parametrize(("stage", "method"), [("tracker", "track"), ("predictor", "predict")])
@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda seen: [], "was given 1 obstacles, but returned 0"),
        (lambda seen: [seen[0]._replace(velocity=(np.nan, 0, 0))], "its velocity is NaN"),
        (lambda seen: [seen[0]._replace(futures=[])], "has no hypothesis"),
        (lambda seen: 1 / 0, "ZeroDivisionError"),
    ],
    ids=["drops it", "NaN", "no future", "raises"],
)
def test_a_users_stage_that_loses_an_obstacle_stops_the_vehicle(stage, method, answer, words):
    faulty = type("Faulty", (), {method: lambda self, stamp, seen, settings: answer(seen)})
    tick = first_tick(rm.Detection.seen("ball", BALL, (2, 0, 1)), pilot=rm.Pilot(**{stage: faulty}))
    assert (tick.state, words in tick.cause) == ("stopped", True)


@pytest.mark.parametrize("tracker", [Northward(), dict])
def test_what_is_not_a_trackers_class_is_refused_before_flight(tracker):
    with pytest.raises(rm.InputError, match="tracker: must be a class"):
        rm.Pilot(tracker=tracker)


@pytest.fixture(scope="module")
def crossing():
    people = {"file": str(shared("pedestrians/crowds_zara01.txt")), "seconds_per_frame": 0.04}
    route = {"model": "point_mass_2d", "start": [7, 0], "waypoints": [[7, 10]], "work": 30_000}
    log = simulate(scenario_from(route | {"tracks": people | {"start_time": 220.0}}))
    assert (log.reached, log.collisions) == (True, 0)
    assert np.ptp(log.positions[:, 0]) > 1, "the crowd must force a detour"
    return log


def test_the_manuals_program_crosses_as_simulate_does_but_for_the_gusts(crossing):
    words = [REPO / "docs/examples/crossing.py", shared("pedestrians/crowds_zara01.txt"), "220"]
    rows = [
        line.split() for line in subprocess.check_output([sys.executable, *words], text=True).splitlines()
    ]
    flown = np.array([row[1:3] for row in rows if row[3] != "waiting"], dtype=float)
    assert rows[-1][3] == "arrived"
    # Later, a centimetre can decide on which side a person is passed.
    assert flown[:15] == pytest.approx(np.array([each.position for each in crossing.ticks[:15]]), abs=0.1)
    assert len(flown) == pytest.approx(len(crossing.ticks), rel=0.2)


def test_on_the_simulators_vehicle_bare_positions_give_the_very_same_flight(crossing):
    log, scenario = crossing, crossing.scenario
    vehicle = make_vehicle(scenario, np.random.default_rng([0, 1]))
    person = rm.Body("cylinder", (0.5, 0.5, 1.8))

    def scene(now):
        names, positions, _ = scenario.tracks.tracks.at(220.0 + now)
        return rm.Percept(
            now, "", [rm.Detection.seen(name, person, at) for name, at in zip(names, positions, strict=True)]
        )

    pilot, flown = rm.Pilot(rm.Settings(model="point_mass_2d", work=30_000)), []
    pilot.follow([[7, 10]])
    for now in warm_up_times(scenario):
        pilot.tick(now, rm.Inputs(None, scene(now)))
    for record in log.ticks:
        odometry = vehicle.odometry(record.time)
        flown.append(odometry.position[:2])
        pilot.tick(record.time, rm.Inputs(odometry, scene(record.time)))
        for step in range(5):
            vehicle.advance(pilot.setpoint(record.time + step * STEP), STEP)
    assert np.array(flown) == pytest.approx(np.array([record.position for record in log.ticks]), abs=1e-4)
