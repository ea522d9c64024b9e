"""Always a way out: bad starts, silent inputs and a failing solver each end in a named state."""

import pickle

import numpy as np
import pytest
from support.flying import Flight, box
from threadpoolctl import ThreadpoolController

from risk_mpc_planner import audit, solve
from risk_mpc_planner.flight.signals import Inputs, Odometry
from risk_mpc_planner.perception.detections import Detection, Future
from risk_mpc_planner.space.bodies import Body
from risk_mpc_planner.space.world import Solid, World

GOAL, FAR = [[5, 0, 1]], [[30, 0, 1]]
RADIUS = 0.25


class Breakable:
    broken = False

    def __call__(self, *args, **options):
        if self.broken:
            raise RuntimeError("out of order")
        return solve(*args, **options)


@pytest.mark.parametrize("model", ["point_mass", "quadcopter"])
@pytest.mark.parametrize("speed", [3, -3, 9])
def test_a_start_over_the_speed_limit_slows_down_and_flies_on(model, speed):
    flight = Flight(FAR, velocity=(speed, 0, 0), model=model, max_speed=2).run(3.5)
    assert 1.8 < flight.velocity[0] <= 2.01
    assert flight.states == {"flying"}


def test_a_tick_waits_for_no_other_core_and_gives_the_threads_back():
    blas, seen = ThreadpoolController().select(user_api="blas"), []

    def threads():
        return sum(pool["num_threads"] for pool in blas.info())

    def watched(*args, **options):
        seen.append(threads())
        return solve(*args, **options)

    with blas.limit(limits=2):
        before = threads()
        if before == len(blas):
            pytest.skip("no BLAS here has a thread pool to limit")
        Flight(GOAL, solve=watched).run(0.3)
        assert max(seen) < before == threads()


@pytest.mark.parametrize("hard", [False, True])
def test_a_cube_on_the_vehicle_is_left(hard):
    cube = box((0.1, 0, 1))._replace(hard=hard)
    flight = Flight(scene=[cube]).run(4)
    assert Body("box", (1, 1, 1)).distance(flight.position[None] - (0.1, 0, 1)) > RADIUS
    assert flight.last.state == "hovering"
    assert hard or (flight.ticks[0].state == "evading" and "cube" in flight.ticks[0].cause)


def test_a_start_on_the_ground_climbs_into_the_allowed_heights():
    flight = Flight([[3, 0, 0]], start=(0, 0, 0), min_altitude=0.8).arrive(within=4).run(1)
    assert flight.position[2] > 0.79
    assert flight.positions[:, 2].min() > -0.01


def test_a_hovering_vehicle_dodges_and_returns():
    flight = Flight(
        scene=lambda t: [box((4 - 1.5 * t, 0.1, 1), velocity=(-1.5, 0, 0))], model="point_mass_2d"
    ).run(7)
    cube = np.array([(4 - 1.5 * 0.02 * k, 0.1, 1) for k in range(len(flight.positions))])
    assert Body("box", (1, 1, 1)).distance(flight.positions - cube).min() > RADIUS
    assert flight.position == pytest.approx((0, 0, 1), abs=0.1)


def test_a_cube_that_appears_too_late_gets_the_least_risky_manoeuvre():
    flight = Flight(FAR, model="point_mass_2d").run(2)
    centre = flight.position + np.array([1.8, 0.2, 0])
    flight.scene = [box(centre)]
    flight.run(3)
    first = flight.ticks[20]
    assert (first.state, first.fallback) == ("evading", "least_risk")
    assert solve(first.failed).status == "infeasible"
    assert flight.gap_to(centre) > 0
    assert flight.last.state == "flying"
    assert all(audit(tick.problem, tick.policy).passed for tick in flight.ticks)


def test_a_search_with_no_time_still_turns_away_from_what_has_crossed_the_plan():
    flight = Flight(FAR, model="point_mass_2d").run(2)
    flight.pilot.configure(flight.pilot.planner.settings.changed(work=1))
    centre = flight.position + np.array([2.8, 0, 0])
    flight.scene = lambda t: [box(centre - (t - 2, 0, 0), (0.5, 0.5, 2), velocity=(-1, 0, 0))]
    flight.run(3)
    person = centre - np.outer(0.02 * np.arange(151), (1, 0, 0))
    assert Body("box", (0.5, 0.5, 2)).distance(flight.positions[-151:] - person).min() > RADIUS


def test_memory_does_not_grow_with_the_ticks():
    flight = Flight(FAR, [box((3, 0, 1))], model="point_mass_2d", work=2000)

    def held_after(seconds):
        flight.run(seconds)
        return len(pickle.dumps(flight.pilot.planner))

    assert held_after(2) == pytest.approx(held_after(6), rel=0.2)


def test_a_thin_wall_that_appears_too_late_is_braked_for_and_not_dashed_through():
    flight = Flight(FAR, model="point_mass_2d").run(2)
    centre, size = flight.position + np.array([1.4, 0, 0]), (0.02, 50, 50)
    flight.scene = [box(centre, size)]
    assert "evading" in flight.run(3).states
    assert flight.positions[:, 0].max() < centre[0]


def test_a_solver_that_raises_gets_the_previous_plan_and_then_the_brake():
    solver = Breakable()
    flight = Flight(FAR, model="point_mass_2d", solve=solver).run(2)
    solver.broken = True
    flight.run(3)
    assert [flight.ticks[k].state for k in (20, 35, -1)] == ["previous_plan", "previous_plan", "braking"]
    assert "RuntimeError: out of order" in flight.last.cause
    assert flight.speed < 0.02
    solver.broken = False
    assert flight.run(1.5).speed > 2


def test_the_previous_plan_is_dropped_once_the_scene_crosses_it():
    solver = Breakable()
    flight = Flight(FAR, model="point_mass_2d", solve=solver).run(2)
    centre = flight.position + np.array([3, 0, 0])
    solver.broken, flight.scene = True, [box(centre)]
    flight.run(3)
    assert flight.ticks[20].state == "braking"
    assert flight.gap_to(centre) > RADIUS


@pytest.mark.parametrize(("source", "name"), [("percept", "obstacles"), ("odometry", "odometry")])
def test_silence_stops_the_vehicle_until_it_ends(source, name):
    flight = Flight(FAR, model="point_mass_2d").run(1.5)
    flight.silent = {source}
    flight.run(3)
    assert flight.last.state == "stopped"
    assert flight.last.cause.startswith(name)
    assert flight.speed < 0.1
    flight.silent = set()
    assert flight.run(1.5).speed > 2


def test_silent_obstacles_are_still_avoided():
    flight = Flight(scene=[box((4, 0, 1), velocity=(-1, 0, 0))], model="point_mass_2d").run(0.1)
    flight.silent = {"percept"}
    flight.run(4)
    assert Body("box", (1, 1, 1)).distance(flight.position[None] - (4 - flight.time, 0, 1)) > RADIUS


@pytest.mark.parametrize(("timeout", "state"), [(1, "stopped"), (0, "flying")])
def test_no_obstacle_message_is_not_an_empty_scene_unless_so_set(timeout, state):
    flight = Flight(GOAL, obstacle_timeout=timeout)
    flight.silent = {"percept"}
    assert flight.run(0.3).states == {state}


def test_a_silent_route_ends_in_a_hover():
    flight = Flight(FAR, model="point_mass_2d").run(1.5)
    for _ in range(30):
        flight.pilot.inputs.take(flight.sense(), flight.time)
        tick = flight.pilot.plan(flight.time)
        flight.coast(0.1)
    assert tick.state == "stopped"
    assert "waypoint manager" in tick.cause
    assert flight.speed < 0.1


def test_nan_in_odometry_is_refused_with_a_reason():
    flight, bad = Flight(GOAL), Odometry(0.0, np.array([np.nan, 0, 1]), np.zeros(3))
    assert flight.pilot.tick(0.0, Inputs(bad)).state == "waiting"
    assert flight.pilot.setpoint(0.0) is None
    flight.run(1)
    tick = flight.pilot.tick(flight.time, flight.sense()._replace(odometry=bad._replace(stamp=flight.time)))
    assert tick.state == "stopped"
    assert "odometry position: must be finite" in tick.cause
    assert np.isfinite(flight.pilot.setpoint(flight.time + 1).position).all()


def test_an_unusable_obstacle_brakes_rather_than_being_dropped():
    flight = Flight(FAR, model="point_mass_2d").run(1)
    flight.scene = [
        Detection("odd", [Future(1.0, Body("box", (1, 1, 1)), np.array([3.0, 0, 1]))], tolerance=-1)
    ]
    flight.run(2.5)
    assert flight.last.state == "braking"
    assert "tolerance" in flight.last.cause
    assert flight.speed < 0.05


def test_far_obstacles_are_left_out_and_near_ones_kept():
    cube = Body("box", (1, 1, 1))
    places = [(2, 1, 1), (3.5, -1, 1), *((15 + 2 * (k % 10), 2 * (k // 10) - 10, 1) for k in range(98))]
    scene = [
        Detection(str(k), [Future(1 / 3, cube, np.add(place, (0, y, 0))) for y in (-0.2, 0, 0.2)])
        for k, place in enumerate(places)
    ]
    crowded, sparse = Flight(GOAL, scene).run(1), Flight(GOAL, scene[:2]).run(1)
    assert all(set(tick.risks) == {"0", "1"} for tick in crowded.ticks)
    assert np.array_equal(crowded.positions, sparse.positions)


def test_a_clock_that_jumps_back_starts_afresh():
    flight = Flight(FAR, model="point_mass_2d").run(2)
    flight.time, flight.position, flight.velocity = 0.0, np.array([0.0, 0, 1]), np.zeros(3)
    flight.run(0.1)
    assert flight.setpoints[-1].position == pytest.approx((0, 0, 1), abs=0.01)
    assert flight.run(1.5).speed > 2


def test_slow_ticks_keep_the_setpoints_continuous():
    flight = Flight([[8, 0, 1]], model="point_mass_2d").run(0.1)
    for _ in range(12):
        now, inputs = (
            flight.time,
            flight.sense()._replace(leg=flight.pilot.route.update(flight.time, flight.position)),
        )
        flight.coast(0.5)
        flight.pilot.planner.tick(now, inputs, delay=0.5)
    assert flight.pilot.done
    assert np.abs(np.diff(flight.commanded("acceleration"), axis=0)).max() <= 0.02 * 20.01


def test_if_ticks_cease_the_setpoints_end_at_rest_short_of_a_wall():
    world = World([Solid(Body("box", (0.2, 100, 100)), np.array([5.0, 0, 1]))])
    flight = Flight(FAR, world=world, model="point_mass_2d").run(1.5)
    flight.coast(8)
    assert flight.speed < 1e-3
    assert world.distance(flight.positions).min() > RADIUS


def test_stop_gives_the_point_of_rest_and_outlasts_later_ticks():
    flight = Flight(FAR, model="point_mass_2d").run(1.5)
    last = flight.pilot.planner.stop(flight.time)
    assert not last.velocity.any()
    assert flight.run(4).position == pytest.approx(last.position, abs=0.01)


def test_a_vehicle_that_is_held_back_keeps_its_setpoint_near():
    flight = Flight(FAR, model="point_mass_2d")
    for _ in range(30):
        flight.position, flight.velocity = np.array([0.0, 0, 1]), np.zeros(3)
        flight.step()
    assert flight.commanded("position")[:, 0].max() < 0.8


def test_old_odometry_does_not_count_as_a_tracking_error():
    prompt, late, past = Flight(GOAL).run(2), Flight(GOAL), []
    for _ in range(20):
        past.append(late.sense().odometry)
        late.ticks.append(late.pilot.tick(late.time, late.inputs._replace(odometry=past[-4:][0])))
        late.coast(0.1)
    assert late.positions == pytest.approx(prompt.positions, abs=0.01)


def test_a_steady_wind_widens_the_margin_by_the_error_it_causes():
    flight = Flight([[7, 0, 1]], [box((4, 0.3, 1))], model="point_mass_2d")
    flight.wind = np.array([0, 1.6, 0])
    assert flight.arrive(within=6).gap_to((4, 0.3, 1)) > RADIUS


def test_a_body_twist_is_turned_into_the_world():
    quarter_turn = np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]])
    odometry = Odometry.from_body_twist(0.0, np.zeros(3), quarter_turn, np.array([1.0, 0, 0]), np.zeros(3))
    flight = Flight(model="quadcopter")
    flight.pilot.tick(0.0, Inputs(odometry))
    assert flight.pilot.setpoint(0.0).velocity == pytest.approx((0, 1, 0))
    assert flight.pilot.setpoint(0.0).yaw == pytest.approx(np.pi / 2)
