"""The baseline of the paper's Table 3: chance-constrained particle control.

Blackmore, Ono, Bektassov and Williams, IEEE Transactions on Robotics 26(3), 2010. Each particle is one
draw of the disturbances and of every obstacle's hypothesis. The inputs are open loop, at most a share
1 - alpha of the particles may fail (touch an obstacle, break a state limit or miss the goal), and their
mean keeps to the limits and reaches the goal. Such plans do not claim (2) to (5), so they are not audited,
and they are used only in that experiment.
"""

import dataclasses
import itertools
import math
from typing import NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from ..core import checks
from ..core.checks import Array, Indices
from ..core.errors import InputError
from ..core.noise import Noise
from ..core.plan import Answer, Policy, Status
from ..core.polytopes import Polytope
from ..core.problem import Problem
from .bigm import backends
from .bigm.control import ControlProgram, solved
from .bigm.cost import Cost
from .bigm.reach import Reach, enclosing_box

_GAP = 1e-3
# Touching a face is not a collision, but rounding could make it one.
_MARGIN = 1e-6


class Particles(NamedTuple):
    offsets: Array  # [particles, N, nx]: what the disturbances add to x_1 .. x_N
    hypotheses: Indices  # [particles, obstacles]: one past the last where the obstacle is absent


class _Faces(NamedTuple):
    """The faces of every *meeting*, which is a pair of one particle and one obstacle or limit.

    A meeting is collision-free at step k if row.(x_k - start) >= needed[k - 1] for at least one of its faces.
    """

    rows: Array  # [faces, nx]
    needed: Array  # [faces, N]
    of_meeting: sparse.csr_array  # [meetings, faces]
    particle: Indices  # [meetings]


def draw(problem: Problem, count: int, rng: np.random.Generator) -> Particles:
    model, noise = problem.model, problem.noise
    shape = (checks.whole("samples", count, 1, 10_000), problem.horizon)
    offsets = noise.values[rng.choice(len(noise.values), shape, p=noise.probabilities)] @ model.D.T
    for k in range(1, problem.horizon):
        offsets[:, k] += offsets[:, k - 1] @ model.A.T
    picks = [o.probabilities.cumsum().searchsorted(rng.random(count), "right") for o in problem.obstacles]
    return Particles(offsets, np.array(picks, dtype=np.int64).reshape(-1, count).T)


def solve(problem: Problem, particles: Particles) -> Answer:
    """The cheapest such plan, to 0.1 %, on HiGHS."""
    backends.load("highs")
    low, high = enclosing_box(problem.input_limits, problem.risk.input_tolerance, problem.horizon)
    if not np.isfinite(high - low).all():
        raise InputError("input_limits", "must bound every input for particle control")
    reach = Reach(_for_the_mean(problem, particles), low, high)
    allowed = math.floor((1 - problem.risk.measure.alpha) * len(particles.offsets) + 1e-9)
    best: Policy | None = None
    cost = math.inf
    for arrival in np.flatnonzero(reach.arrivals) + 1:
        if arrival >= cost:
            break
        faces = _faces(problem, particles, int(arrival))
        status, policy, total = _arriving(reach, faces, allowed, int(arrival), cost)
        if policy is not None:
            best, cost = policy, total
        if status not in ("optimal", "infeasible"):
            return Answer("feasible" if best else "failed", best)
    return Answer("optimal" if best else "infeasible", best)


def _for_the_mean(problem: Problem, particles: Particles) -> Problem:
    """A noise-free, open-loop problem whose limits and goal apply to the mean of the particles."""
    mean = particles.offsets.mean(axis=0)
    goal, limits = (
        Polytope(region.F, region.over(len(mean)) - mean @ region.F.T)
        for region in (problem.goal, problem.state_limits)
    )
    quiet = Noise.none(problem.model.disturbances)
    return dataclasses.replace(problem, noise=quiet, goal=goal, state_limits=limits, feedback=False)


def _faces(problem: Problem, particles: Particles, arrival: int) -> _Faces:
    scene, steps = problem.scene, problem.horizon
    normals = scene.normals @ problem.model.C
    bodies = [
        (normals[first:last], scene.offsets[first:last, 1:])
        for first, last in itertools.pairwise(scene.first_face)
    ]
    # To a particle, a limit is an obstacle with one face.
    at_arrival = np.where(np.arange(steps)[:, None] == arrival - 1, problem.goal.over(steps), np.inf)
    sets = (problem.state_limits.F, problem.state_limits.over(steps)), (problem.goal.F, at_arrival)
    limits = [(-f[None], -g[None]) for F, bounds in sets for f, g in zip(F, bounds.T, strict=True)]
    meetings = []
    for particle, picks in enumerate(particles.hypotheses):
        drawn = (scene.first_hypothesis[:-1] + picks)[picks < np.diff(scene.first_hypothesis)]
        for rows, offsets in [*(bodies[j] for j in drawn), *limits]:
            meetings.append(
                (rows, offsets - rows @ (problem.start + particles.offsets[particle]).T, particle)
            )
    # A dummy meeting that is always collision-free keeps the arrays from being empty.
    meetings.append((np.zeros((1, problem.model.states)), np.full((1, steps), -np.inf), 0))
    each_rows, needed, owners = zip(*meetings, strict=True)
    meeting = np.repeat(np.arange(len(meetings)), [len(rows) for rows in each_rows])
    of_meeting = sparse.csr_array((np.ones(len(meeting)), (meeting, np.arange(len(meeting)))))
    return _Faces(np.vstack(each_rows) + 0.0, np.vstack(needed), of_meeting, np.array(owners))


def _arriving(
    reach: Reach, faces: _Faces, allowed: int, arrival: int, cutoff: float
) -> tuple[Status, Policy | None, float]:
    """The best plan with T = `arrival` and a cost below `cutoff`, with at most `allowed` failed particles.

    Collision constraints are added lazily: a step gets its binaries only once a solution collides there.
    """
    control = ControlProgram(reach)
    cost = Cost(control, cones=False).total
    failed = cp.Variable(faces.particle.max() + 1, boolean=True)
    control.constraints += [control.mu[arrival - 1] == 1, cp.sum(failed) <= allowed]
    if cutoff < math.inf:
        control.constraints.append(cost <= cutoff * (1 - _GAP))
    unguarded = np.ones(arrival, dtype=bool)
    for _ in range(arrival + 1):
        result = backends.run("highs", cp.Problem(cp.Minimize(cost), control.constraints), None, _GAP)
        if not result.solved:
            return result.status, None, math.inf
        beyond = faces.rows @ solved(control.moved)[:arrival].T >= faces.needed[:, :arrival]
        hit = faces.of_meeting @ beyond == 0
        if len(np.unique(faces.particle[hit.any(axis=1)])) <= allowed:
            return result.status, control.policy(), float(solved(cost))
        step = int((hit.sum(axis=0) * unguarded).argmax())
        unguarded[step] = False
        clear = faces.of_meeting @ _beyond(control, faces, step)
        control.constraints.append(clear + failed[faces.particle] >= 1)
    return "failed", None, math.inf


def _beyond(control: ControlProgram, faces: _Faces, step: int) -> cp.Variable:
    """A binary for each face, which may be 1 only if x_{step + 1} is beyond it.

    Parallel faces are sorted by offset, so that being beyond one implies being beyond all the earlier ones.
    One row, f.x >= floor + sum_i rise_i beyond_i, then covers them all, far more tightly than a big M each.
    """
    problem = control.problem
    directions, direction = np.unique(faces.rows, axis=0, return_inverse=True)
    furthest = control.reach.before_arrival(-directions, problem.noise.bounds)[step + 1]
    beyond = cp.Variable(len(faces.rows), boolean=True)
    for index, (row, floor) in enumerate(
        zip(directions, -furthest - directions @ problem.start, strict=True)
    ):
        parallel = np.flatnonzero(direction.ravel() == index)
        stairs = parallel[faces.needed[parallel, step].argsort()]
        rises = np.diff(np.maximum(faces.needed[stairs, step] + _MARGIN, floor), prepend=floor)
        control.constraints.append(control.moved[step] @ row >= floor + rises @ beyond[stairs])
        if len(stairs) > 1:
            control.constraints.append(beyond[stairs[1:]] <= beyond[stairs[:-1]])
    return beyond
