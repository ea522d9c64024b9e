"""The warm start of (S9): the least risky of a fan of simple manoeuvres.

A search that is short of time improves on its warm start only a little. Started from the previous plan,
which now runs into an obstacle, it would keep flying there.
"""

import numpy as np

from ...core.checks import Array
from ...core.models import Model
from ...core.plan import Policy
from ...core.polytopes import Polytope, gauge
from ...core.problem import Problem
from ..vehicle.hovering import TrackingAirframe
from ..vehicle.kinematics import responses, roll_out, tube

_HEADINGS = 12
# Each dash's speed, as a share of the cruise speed, and its length, as a share of the time before braking.
_DASHES = ((0.94, 1.0), (0.94, 0.4), (0.47, 1.0), (0.26, 0.4))
_UNFLYABLE = 1.0  # what breaking a limit counts for, in metres of risk for a step
_HARD = 100.0  # the weight of a wall, beside 1 for a certain obstacle
_MOST_ENTRIES = 800_000  # in the table of depths; a larger scene is checked at fewer steps


def least_risky(airframe: TrackingAirframe, problem: Problem, previous: Policy | None) -> Policy:
    """The brake, a dash and then the brake, or `previous`. Their risks are only estimated here."""
    model = problem.model
    controls, states = airframe.brake.steer(problem.start[: airframe.model.states], _velocities(airframe))
    if model is not airframe.model:
        states = _rolled_out(model, problem.start, controls)
    phi = responses(model, airframe.gains)
    # A manoeuvre that breaks a limit can guide the search, but cannot be flown if the search finds nothing.
    broken = np.maximum(
        _beyond(problem.state_limits, states, problem, phi).max(axis=0),
        _beyond(problem.goal, states, problem, phi)[-1],
    )
    risks = np.where(broken > 0, _UNFLYABLE + broken, 0.0)
    if previous is not None:
        states = np.concatenate([states, roll_out(model, problem.start, previous.eta)[1:, None]], axis=1)
        risks = np.append(risks, 0.0)
    costs = (problem.risk_penalty or 0.0) * (risks + _risks(problem, states))
    for penalty in problem.penalties:
        costs += penalty.weights @ _beyond(penalty.region, states, problem, 0 * phi)
    best = int(costs.argmin())
    if previous is not None and best == controls.shape[1]:
        return previous
    return Policy(controls[:, best], airframe.gains)


def _rolled_out(model: Model, start: Array, controls: Array) -> Array:
    """[steps, manoeuvres, nx]: the states after each of `controls` [steps, manoeuvres, nu]."""
    states = controls @ model.B.T
    states[0] += model.A @ start
    for step in range(1, len(states)):
        states[step] += states[step - 1] @ model.A.T
    return states


def _velocities(airframe: TrackingAirframe) -> Array:
    """[steps, manoeuvres, axes]: the velocity that each one aims for."""
    n, steps, dt = airframe.model.dimension, airframe.horizon, airframe.model.dt
    angles = np.arange(_HEADINGS) * (2 * np.pi / _HEADINGS)
    ways = np.pad(np.column_stack([np.cos(angles), np.sin(angles)]), ((0, 0), (0, n - 2)))
    ways = np.vstack([ways, np.eye(n)[2:], -np.eye(n)[2:]])
    fastest = ways / gauge(airframe.cruising, ways)[:, None]
    times, fans = dt * np.arange(steps)[:, None, None], [np.zeros((steps, 1, n))]
    for share, hold in _DASHES:
        speed = share * airframe.settings.max_speed
        fans.append(share * fastest * (times < hold * (steps * dt - airframe.stopping_time(speed))))
    return np.concatenate(fans, axis=1)


def _risks(problem: Problem, states: Array) -> Array:
    """For states [steps, manoeuvres, nx], the risk past its tolerance, with each hypothesis taken alone."""
    scene = problem.scene
    if not problem.obstacles:
        return np.zeros(states.shape[1])
    stride = 1 + len(scene.normals) * states[:, :, 0].size // _MOST_ENTRIES
    seen = (states[::stride] @ problem.model.C.T).astype(np.float32)
    chances = np.column_stack([scene.probabilities, np.maximum(1 - scene.probabilities, 0.0)])
    weights = problem.obstacle_measure.of_rows(np.tile([1.0, 0.0], (len(chances), 1)), chances)
    owner = np.arange(len(scene.hard)).repeat(np.diff(scene.first_hypothesis))
    prices = np.where(scene.hard[owner], _HARD, 1.0)[:, None]
    slopes = prices * np.where(scene.hard[owner], 1.0, weights)[:, None]
    allowed, counts = prices * scene.tolerances[owner, ::stride], np.diff(scene.first_face)
    worst = np.zeros(seen.shape[:2])
    # Hypotheses with as many faces go together, since a minimum over whole blocks is much the fastest.
    for count in np.unique(counts):
        group = np.flatnonzero(counts == count)
        faces = scene.first_face[group] + np.arange(count)[:, None]
        along = scene.normals[faces.ravel()].astype(np.float32) @ seen.reshape(-1, seen.shape[2]).T
        along = along.reshape(*faces.shape, *seen.shape[:2])
        along -= scene.offsets[faces, 1::stride, None].astype(np.float32)
        risks = -slopes[group, :, None] * along.max(axis=0) - allowed[group, :, None]
        worst = np.maximum(worst, risks.max(axis=0))
    return stride * worst.sum(axis=0)


def _beyond(region: Polytope, states: Array, problem: Problem, phi: Array) -> Array:
    """[steps, manoeuvres]: by how much (2) fails."""
    bounds = region.over(len(states)) - tube(region.F, phi, problem.state_spread)
    return (states @ region.F.T - bounds[:, None]).max(axis=2, initial=0.0)
