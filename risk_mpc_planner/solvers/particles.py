"""The baseline of the paper's Table 3: chance-constrained particle control.

Blackmore, Ono, Bektassov and Williams, IEEE Transactions on Robotics 26(3), 2010. Each particle is one
draw of the disturbances and of every obstacle's hypothesis. The inputs are open loop, at most a share
1 - alpha of the particles may touch an obstacle at any step, and the particles' mean keeps to the state
limits and reaches the goal. Its plans do not claim (2) to (5), so they are not audited, nor ever flown.
"""

import dataclasses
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
from .bigm.cost import Cost
from .bigm.motion import Motion, solved
from .bigm.reach import Reach, enclosing_box

_GAP = 1e-3
# Touching a face is not a collision, but rounding could make it one.
_MARGIN = 1e-6


class Particles(NamedTuple):
    offsets: Array  # [particles, N, nx]: what the disturbances add to x_1 .. x_N
    hypotheses: Indices  # [particles, obstacles]: one past the last where the obstacle is absent


class _Faces(NamedTuple):
    """A meeting is a particle and an obstacle. It is clear if rows.x_k >= needed for one of its faces."""

    rows: Array  # [faces, nx]
    needed: Array  # [faces, N], on the nominal state less the start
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


def solve(problem: Problem, particles: Particles, deadline: float | None = None) -> Answer:
    """The cheapest such plan, to 0.1 %, on HiGHS. `deadline` is on time.perf_counter's clock."""
    backends.load("highs")
    low, high = enclosing_box(problem.input_limits, problem.risk.input_tolerance, problem.horizon)
    if not np.isfinite(high - low).all():
        raise InputError("input_limits", "must bound every input for particle control")
    reach, faces = Reach(_for_the_mean(problem, particles), low, high), _faces(problem, particles)
    allowed = math.floor((1 - problem.risk.measure.alpha) * len(particles.offsets) + 1e-9)
    best: Policy | None = None
    cost = math.inf
    for arrival in np.flatnonzero(reach.arrivals) + 1:
        if arrival >= cost:
            break
        status, policy, total = _arriving(reach, faces, allowed, int(arrival), cost, deadline)
        if policy is not None:
            best, cost = policy, total
        if status not in ("optimal", "infeasible"):
            return Answer("feasible", best) if best else Answer("failed" if status == "failed" else "timeout")
    return Answer("optimal" if best else "infeasible", best)


def _for_the_mean(problem: Problem, particles: Particles) -> Problem:
    mean = particles.offsets.mean(axis=0)
    goal, limits = (
        Polytope(region.F, region.over(len(mean)) - mean @ region.F.T)
        for region in (problem.goal, problem.state_limits)
    )
    quiet = Noise.none(problem.model.disturbances)
    return dataclasses.replace(problem, noise=quiet, goal=goal, state_limits=limits, feedback=False)


def _faces(problem: Problem, particles: Particles) -> _Faces:
    scene = problem.scene
    particle, obstacle = np.nonzero(particles.hypotheses < np.diff(scene.first_hypothesis))
    drawn = scene.first_hypothesis[obstacle] + particles.hypotheses[particle, obstacle]
    faces = np.array([face for j in drawn for face in range(*scene.first_face[j : j + 2])], dtype=int)
    meeting = np.repeat(np.arange(len(drawn)), np.diff(scene.first_face)[drawn])
    rows = scene.normals[faces] @ problem.model.C + 0.0
    moved = np.einsum("fx,fkx->fk", rows, problem.start + particles.offsets[particle[meeting]])
    of_meeting = sparse.csr_array(
        (np.ones(len(faces)), (meeting, np.arange(len(faces)))), shape=(len(drawn), len(faces))
    )
    return _Faces(rows, scene.offsets[faces, 1:] - moved, of_meeting, particle)


def _arriving(
    reach: Reach, faces: _Faces, allowed: int, arrival: int, cutoff: float, deadline: float | None
) -> tuple[Status, Policy | None, float]:
    """The best plan of one length. A step gets its binaries only once a solution collides there."""
    motion = Motion(reach)
    cost = Cost(motion, cones=False).total
    failed = cp.Variable(faces.particle.max(initial=0) + 1, boolean=True)
    motion.constraints += [motion.mu[arrival - 1] == 1, cp.sum(failed) <= allowed]
    if cutoff < math.inf:
        motion.constraints.append(cost <= cutoff * (1 - _GAP))
    unguarded = np.ones(arrival, dtype=bool)
    for _ in range(arrival + 1):
        outcome = backends.run("highs", cp.Problem(cp.Minimize(cost), motion.constraints), deadline, _GAP)
        if not outcome.solved:
            return outcome.status, None, math.inf
        beyond = faces.rows @ solved(motion.moved)[:arrival].T >= faces.needed[:, :arrival]
        hit = faces.of_meeting @ beyond == 0
        if len(np.unique(faces.particle[hit.any(axis=1)])) <= allowed:
            return outcome.status, motion.policy(), float(solved(cost))
        step = int((hit.sum(axis=0) * unguarded).argmax())
        unguarded[step] = False
        clear = faces.of_meeting @ _beyond(motion, faces, step)
        motion.constraints.append(clear + failed[faces.particle] >= 1)
    return "failed", None, math.inf


def _beyond(motion: Motion, faces: _Faces, step: int) -> cp.Variable:
    """A binary for each face, which may be 1 only if x_{step + 1} is beyond it.

    Parallel faces are a staircase: clearing one clears all below it. One row for the whole staircase is
    much tighter than a big M for each face.
    """
    problem = motion.problem
    directions, direction = np.unique(faces.rows, axis=0, return_inverse=True)
    furthest = motion.reach.before_arrival(-directions, problem.noise.bounds)[step + 1]
    beyond = cp.Variable(len(faces.rows), boolean=True)
    for index, (row, floor) in enumerate(
        zip(directions, -furthest - directions @ problem.start, strict=True)
    ):
        parallel = np.flatnonzero(direction.ravel() == index)
        stairs = parallel[faces.needed[parallel, step].argsort()]
        rises = np.diff(np.maximum(faces.needed[stairs, step] + _MARGIN, floor), prepend=floor)
        motion.constraints.append(motion.moved[step] @ row >= floor + rises @ beyond[stairs])
        if len(stairs) > 1:
            motion.constraints.append(beyond[stairs[1:]] <= beyond[stairs[:-1]])
    return beyond
