"""Stamps that are ahead of the clock, through `Pilot.tick`."""

import numpy as np
import pytest
from support.flying import Flight

from risk_mpc_planner.flight.signals import AutopilotStatus


class SkewedFlight(Flight):
    """`lead` gives the seconds by which the stamp of the input `key` is ahead, at each time."""

    def __init__(self, key, lead):
        super().__init__([(30, 0, 1)], max_speed=2.0)
        self.key, self.lead = key, lead

    def sense(self):
        inputs = super().sense()
        given = getattr(inputs, self.key)
        return inputs._replace(**{self.key: given._replace(stamp=given.stamp + self.lead(self.time))})


@pytest.mark.parametrize("key", ["odometry", "percept"])
def test_a_small_lead_changes_nothing(key):
    skewed, true = (SkewedFlight(key, lambda _, lead=lead: lead).run(2) for lead in (0.2, 0.0))
    assert skewed.position[0] > 2
    assert skewed.positions == pytest.approx(true.positions)


@pytest.mark.parametrize("key", ["odometry", "percept"])
def test_one_stamp_far_ahead_is_a_fault_for_one_tick_and_the_setpoint_does_not_jump(key):
    flight = SkewedFlight(key, lambda time: float(abs(time - 2) < 0.01)).run(3)
    (stopped,) = [tick for tick in flight.ticks if tick.state == "stopped"]
    assert "1.0 s ahead of the clock" in stopped.cause
    assert np.abs(np.diff(flight.commanded("position"), axis=0)).max() < 0.05


@pytest.mark.parametrize(("key", "source"), [("odometry", "odom"), ("percept", "obstacles")])
def test_a_steady_large_lead_stops_the_vehicle_and_names_the_input(key, source):
    flight = SkewedFlight(key, lambda time: 0.5 * (time > 1)).run(4)
    assert (flight.last.state, flight.speed < 0.05) == ("stopped", True)
    assert f"{source}: its stamp is 0.5 s ahead" in flight.last.cause


def test_an_input_that_is_held_ages_from_when_it_was_first_given():
    flight = Flight()
    inputs = flight.sense()
    inputs = inputs._replace(odometry=inputs.odometry._replace(stamp=0.2))
    causes = [flight.pilot.tick(now, inputs).cause for now in (0.0, 0.1, 0.6)]
    assert ["odometry is silent" in cause for cause in causes] == [False, False, True]


def test_a_status_from_the_future_cannot_outlast_its_timeout():
    flight = Flight()
    tick = flight.pilot.tick(0.0, flight.sense()._replace(autopilot=AutopilotStatus(1.0, "offboard")))
    assert "autopilot_status: its stamp is 1.0 s ahead" in tick.cause
