"""pytorch-mppi and ORCA as pilots. Each is behind a Kalman tracker that is told the sensor's true noise.

They have the planner's limits on each axis, no limit on jerk, and their command takes effect at once.
Their constants were chosen on patrols of students003 under the `detector` sense.
"""

from typing import Any, NamedTuple

import numpy as np
from baseline import Baseline
from kalman import KalmanTracker
from optional import peer_package

from risk_mpc_planner import InputError
from risk_mpc_planner.flight.signals import Inputs, Setpoint
from risk_mpc_planner.flight.tick import Tick
from risk_mpc_planner.formats.scenarios.scenario import Scenario
from risk_mpc_planner.space.bodies import spatial

PERIOD = 0.1  # s


class People(NamedTuple):
    """`offsets` are from the vehicle. `keep_out` is the sum of both radii and the margin."""

    offsets: np.ndarray
    velocities: np.ndarray
    keep_out: np.ndarray


class Peer(Baseline):
    def __init__(self, scenario: Scenario, margin: float, seed: int) -> None:
        super().__init__(scenario)
        settings = scenario.settings
        if settings.limits != "axis":
            raise InputError("limits", "must be `axis` for the peers")
        self.period, self.room = PERIOD, settings.robot_radius + margin
        self.max_speed, self.max_acceleration = settings.max_speed, settings.max_acceleration
        self.tracker = KalmanTracker(scenario.sensor.noise if scenario.sensor else 0.0)

    def tick(self, now: float, inputs: Inputs) -> Tick:
        if inputs.percept is not None:
            self.tracker.update(inputs.percept)
        if (odometry := inputs.odometry) is None:
            return Tick(now, "waiting", "")
        position = odometry.position + (now - odometry.stamp) * odometry.velocity
        velocity, (places, velocities) = odometry.velocity[:2], self.tracker.at(now)
        people = People(places - position[:2], velocities, self.tracker.radii + self.room)
        wanted = velocity + PERIOD * self.acceleration(velocity, self.goal - position[:2], people)
        limited = (wanted.clip(-self.max_speed, self.max_speed) - velocity) / PERIOD
        limited = limited.clip(-self.max_acceleration, self.max_acceleration)
        self.command = Setpoint(now, position, odometry.velocity, spatial(limited))
        return Tick(now, "flying", "")

    def acceleration(self, velocity: np.ndarray, goal: np.ndarray, people: People) -> np.ndarray:
        """What to hold for one period. `goal` is measured from the vehicle."""
        raise NotImplementedError


class Mppi(Peer):
    """Each step costs its distance from the goal, and its depth within each person's `keep_out`."""

    SAMPLES, STEPS = 500, 20
    NOISE = 3.0  # m/s^2: the deviation of the sampled accelerations
    TEMPERATURE = 0.5
    DEPTH_PRICE = 1000.0  # in metres from the goal, for each metre of depth
    DISCOUNT = 0.8  # of that price, for each step ahead

    def __init__(self, scenario: Scenario, margin: float, seed: int) -> None:
        super().__init__(scenario, margin, seed)
        self.torch = torch = peer_package("torch")
        torch.set_num_threads(1)
        torch.manual_seed(seed)
        nothing = torch.zeros(self.SAMPLES)
        self.prices = self.DEPTH_PRICE * self.DISCOUNT ** torch.arange(self.STEPS)
        # The whole cost is the terminal one, which sees every step at once.
        self.mppi = peer_package("pytorch_mppi").MPPI(
            self._step,
            lambda *_: nothing,
            4,
            self.NOISE**2 * torch.eye(2),
            num_samples=self.SAMPLES,
            horizon=self.STEPS,
            terminal_state_cost=self._cost,
            lambda_=self.TEMPERATURE,
            u_max=torch.full((2,), self.max_acceleration),
            U_init=torch.zeros(self.STEPS, 2),
        )

    def acceleration(self, velocity: np.ndarray, goal: np.ndarray, people: People) -> np.ndarray:
        ahead = PERIOD * np.arange(1, self.STEPS + 1)[:, None]
        paths = people.offsets + ahead[:, None] * people.velocities
        # Those who cannot be reached at any step cost nothing.
        reach = np.maximum(np.abs(velocity).max(), self.max_speed) * ahead + people.keep_out
        near = (np.abs(paths).max(axis=2) < reach).any(axis=0)
        self._goal, self._paths, self._keep_out, state = (
            self.torch.tensor(each, dtype=self.torch.float32)
            for each in (goal, paths[:, near], people.keep_out[near, None], np.append([0, 0], velocity))
        )
        with self.torch.inference_mode():
            return self.mppi.command(state).numpy().astype(float)

    def _step(self, states: Any, accelerations: Any) -> Any:
        before = states[:, 2:]
        after = before.add(accelerations, alpha=PERIOD).clamp_(-self.max_speed, self.max_speed)
        return self.torch.cat([states[:, :2].add(before + after, alpha=PERIOD / 2), after], dim=1)

    def _cost(self, states: Any, _: Any) -> Any:
        """[samples], from states [1, samples, steps, 4]."""
        positions = states[0, :, :, :2].transpose(0, 1).contiguous()
        depths = (self._keep_out - self.torch.cdist(self._paths, positions)).clamp_(min=0)
        return (positions - self._goal).norm(dim=2).sum(dim=0) + self.prices @ depths.sum(dim=1)


class Orca(Peer):
    """People do not react, so the vehicle makes the whole change u that avoids each of them.

    The library allows the velocities w with (w - v - u / 2) . n >= 0. In a frame that moves at v / 2 that
    is (2 w - v - u) . n >= 0, so there 2 w is the answer with the whole responsibility.
    """

    HORIZON = 1.5  # s
    NEIGHBOURS, RANGE = 30, 8.0

    def acceleration(self, velocity: np.ndarray, goal: np.ndarray, people: People) -> np.ndarray:
        simulator, frame = peer_package("pyrvo").RVOSimulator(), velocity / 2
        simulator.set_time_step(PERIOD)
        horizons = self.HORIZON, self.HORIZON
        fastest = (
            np.sqrt(2) * self.max_speed
        )  # its limit is a circle, so take the one around the axes' limits
        simulator.add_agent((0, 0), self.RANGE, self.NEIGHBOURS, *horizons, 0, fastest / 2, tuple(frame))
        for offset, walking, radius in zip(*people, strict=True):
            simulator.add_agent(tuple(offset), 0, 0, *horizons, radius, 0, tuple(walking - frame))
        preferred = goal * self.max_speed / max(np.abs(goal).max(), 1e-9)
        simulator.set_agent_pref_velocity(0, tuple(preferred / 2))
        simulator.do_step()
        change = (2 * np.array(simulator.get_agent_velocity(0).to_tuple()) - velocity) / PERIOD
        return change / max(1.0, np.abs(change).max() / self.max_acceleration)


PEERS = {"mppi": Mppi, "orca": Orca}
