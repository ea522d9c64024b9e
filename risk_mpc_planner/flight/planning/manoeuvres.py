"""The warm start among obstacles: the cheapest of a fan of simple manoeuvres, or the previous policy.

The solver keeps to the side of each obstacle that its warm start takes, unless it has time to search. Started
from the previous plan alone, it would keep flying at a gap that has closed.
"""

import functools

import numpy as np

from ...core.checks import Array
from ...core.plan import Policy
from ...core.polytopes import Polytope, gauge
from ...core.problem import Problem
from ...core.shapes import rotation
from ...solvers import ranking
from ..vehicle.hovering import TrackingAirframe
from ..vehicle.kinematics import responses, roll_out, tube
from .pricing import violation_prices

# A manoeuvre dodges at one velocity, flies on at another, and brakes in time to end at rest.
_DODGES = ((0.99, 12), (0.5, 8))  # each share of the cruise speed, with its count of headings
_DODGE_TIMES = (0.2, 0.4, 0.7)  # shares of the time before braking
_ONWARD = (0.0, 0.7, -0.7)  # rad from the way of travel
_UNFLYABLE = 300.0  # the cost of breaking a limit at all, and of each unit beyond it
_EFFORT = 0.3  # the share of a manoeuvre's effort that counts: the solver will smooth it


def best(airframe: TrackingAirframe, problem: Problem, previous: Policy | None, way: Array) -> Policy:
    """`way` leads from the start to the end of the reference. Costs and risks are only estimated here."""
    model = problem.model
    controls, states = airframe.brake.steer(problem.start[: airframe.model.states], _fan(airframe, way))
    if model is not airframe.model:
        states = roll_out(model, problem.start, controls)[1:]
    phi = responses(model, airframe.gains)
    # A manoeuvre that breaks a limit can guide the search, but cannot be flown if the search finds nothing.
    broken = np.maximum(
        _beyond(problem.state_limits, states, problem, phi).max(axis=0),
        _beyond(problem.goal, states[-1:], problem, phi)[0],
    )
    costs = (
        _UNFLYABLE * ((broken > 1e-6) + broken)
        + _EFFORT * np.abs(controls).sum(axis=0) @ problem.input_weights
    )
    if previous is not None:
        states = np.concatenate([roll_out(model, problem.start, previous.eta)[1:, None], states], axis=1)
        costs = np.append(_EFFORT * np.abs(previous.eta).sum(axis=0) @ problem.input_weights, costs)
    for penalty in problem.penalties:
        costs += penalty.weights @ _beyond(penalty.region, states, problem, 0 * phi)
    paths = np.concatenate([np.broadcast_to(problem.start, states[:1].shape), states]) @ model.C.T
    spread = np.pad(tube(model.C, phi, problem.noise.bounds), ((1, 0), (0, 0)))
    index = ranking.cheapest(problem, paths.transpose(1, 0, 2), costs, spread, violation_prices(airframe))
    if previous is not None and index == 0:
        return previous
    return Policy(controls[:, index - (previous is not None)], airframe.gains)


def _fan(airframe: TrackingAirframe, way: Array) -> Array:
    """[steps, manoeuvres, axes]: the velocity that each one aims for."""
    n, (dodges, switches, moving) = airframe.model.dimension, _dodges(airframe)
    # As fast as the reference goes on average, so that a manoeuvre does not overshoot the goal.
    onward = np.array([rotation(n, angle) @ way for angle in _ONWARD]) / (moving.sum() * airframe.model.dt)
    reach = gauge(airframe.cruising, onward)[:, None]
    onward = onward / np.where(reach > 0.7, reach / _DODGES[0][0], 1.0)
    first = np.vstack([dodges, onward])
    then = np.vstack([onward, np.zeros(n)])
    both = np.where(switches[:, :, None, None, None], first[:, None], then).reshape(len(moving), -1, n)
    return (
        np.concatenate([np.broadcast_to(first, (len(moving), *first.shape)), both], axis=1)
        * moving[:, None, None]
    )


@functools.lru_cache(maxsize=4)
def _dodges(airframe: TrackingAirframe) -> tuple[Array, np.ndarray, np.ndarray]:
    """The velocities [dodges, axes], and whether each step is within each dodge time, and before braking."""
    n, times = airframe.model.dimension, airframe.model.dt * np.arange(airframe.horizon)
    velocities = [np.zeros((1, n))]
    for share, count in _DODGES:
        angles = (np.arange(count) + 0.5 * (count % 8 > 0)) * (2 * np.pi / count)
        ways = np.pad(np.column_stack([np.cos(angles), np.sin(angles)]), ((0, 0), (0, n - 2)))
        ways = np.vstack([ways, np.eye(n)[2:], -np.eye(n)[2:]])
        velocities.append(share * ways / gauge(airframe.cruising, ways)[:, None])
    flying = airframe.horizon * airframe.model.dt - airframe.stopping_time(airframe.settings.max_speed)
    flying = max(flying, airframe.model.dt)
    return np.vstack(velocities), times[:, None] < flying * np.array(_DODGE_TIMES), times < flying


def _beyond(region: Polytope, states: Array, problem: Problem, phi: Array) -> Array:
    """[steps, manoeuvres]: by how much (2) fails, in the last steps of the horizon that `states` holds."""
    bounds = (region.over(problem.horizon) - tube(region.F, phi, problem.state_spread))[-len(states) :]
    return (region.F @ states.transpose(0, 2, 1) - bounds[:, :, None]).max(axis=1, initial=0.0)
