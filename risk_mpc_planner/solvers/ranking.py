"""Pick the cheapest of many sampled paths, as a warm start. Compiled, and never a plan by itself.

A path's risk is that of (5) at the largest noise level, with one tube for all paths.
"""

import threading
from typing import Any, NamedTuple

import numpy as np

from ..core import limits
from ..core.checks import Array, Indices
from ..core.obstacles import Scene, stack
from ..core.problem import Problem
from .builtin.cache import compiling
from .builtin.faces import along
from .builtin.jit import allocating, finite, inlined, kernel
from .builtin.measures import KINDS, MEAN, Loss, new_loss, risk_of
from .builtin.run import RUN, Run
from .builtin.vectors import dot

_DEEPEST = 0.5  # m: a soft violation counts no further, so that one large obstacle cannot mask the others
_HARD = 100.0  # the weight of a hard violation, beside 1 for a soft one
_MOST_TESTS, _FACES_IN_A_TEST = 1_000_000, 100  # a test is of one step against one obstacle: a few ns

_compiled: Any = None
_compile_lock = threading.Lock()


class Blocks(NamedTuple):
    """Runs of one obstacle's hypotheses that have the same normals, which are tested together."""

    first: Indices  # [blocks + 1]: hypotheses
    of_obstacle: Indices  # [obstacles + 1]: blocks
    offsets: Array  # [N + 1, faces]: b_{i,k} with the tube, ordered in each block by face and then hypothesis
    outermost: Array  # [N + 1, faces]: the block's largest, stored at the faces of its first hypothesis
    scratch: Array  # [3, faces]: n_i·y at both ends of a step, and the depth in each hypothesis


def prepare() -> None:
    global _compiled
    with _compile_lock:
        if _compiled is None:
            with compiling(_cheapest) as function:
                one = np.zeros(1)
                function(
                    np.zeros(1, RUN),
                    stack([], 1, 1, 0.0, 0.0),
                    np.zeros((1, 2, 1)),
                    one,
                    np.zeros((2, 1)),
                    one,
                )
            function.disable_compile()
            _compiled = function


def cheapest(problem: Problem, paths: Array, costs: Array, tube: Array, violation_prices: Array) -> int:
    """The index of the path [N + 1, axes] with the least sum of its cost, priced risk and violations of (5).

    `tube` [N + 1, axes] is how far noise moves a path. `violation_prices` [N] are for a metre past (5).
    """
    prepare()
    # The first path is likely to be good, and so lets most of the others be given up early.
    runs, order = np.zeros(1, RUN), np.append(0, 1 + costs[1:].argsort(kind="stable"))
    # No deadline can stop this, so a large scene gets fewer paths.
    tests = paths[:, :, 0].size * (len(problem.obstacles) + len(problem.scene.normals) // _FACES_IN_A_TEST)
    order = order[:: 1 + tests // _MOST_TESTS]
    settings, measure = runs[0]["problem"], problem.obstacle_measure
    settings["measure"], settings["alpha"] = KINDS.get(type(measure), MEAN), measure.alpha
    settings["mean_share"] = problem.price_mean_share
    arrays = (np.ascontiguousarray(each) for each in (paths[order], costs[order], tube, violation_prices))
    return int(order[_compiled(runs, problem.scene, *arrays)])


def _cheapest(runs: Array, scene: Scene, paths: Array, costs: Array, tube: Array, prices: Array) -> int:
    blocks, loss = _blocks(scene, tube), new_loss(len(scene.probabilities), prices)
    best, least = 0, np.inf
    for index in range(len(paths)):
        total = costs[index]
        for step in range(1, paths.shape[1]):
            if total >= least:
                break
            for obstacle in range(len(scene.hard)):
                count = _depths(scene, blocks, loss, paths, index, obstacle, step)
                if count:
                    total += _charge(runs[0], scene, loss, count, obstacle, step, prices[step - 1])
        if total < least:
            best, least = index, total
    return best


@allocating
def _blocks(scene: Scene, tube: Array) -> Blocks:
    faces, steps = scene.offsets.shape
    blocks = Blocks(
        np.zeros(len(scene.first_face), np.int64),
        np.zeros(len(scene.first_hypothesis), np.int64),
        np.empty((steps, faces)),
        np.full((steps, faces), -np.inf),
        np.empty((3, faces)),
    )
    count = 0
    for obstacle in range(len(scene.hard)):
        for j in range(scene.first_hypothesis[obstacle], scene.first_hypothesis[obstacle + 1]):
            count += j == scene.first_hypothesis[obstacle] or not _same_normals(scene, j - 1, j)
            blocks.first[count] = j + 1
        blocks.of_obstacle[obstacle + 1] = count
    for block in range(count):
        first, size, sides = _extent(scene, blocks, block)
        for index in range(size * sides):
            face, j, i = first + index, index // sides, index % sides
            for k in range(steps):
                offset = scene.offsets[face, k]
                for axis in range(tube.shape[1]):
                    offset += abs(scene.normals[face, axis]) * tube[k, axis]
                blocks.offsets[k, first + i * size + j] = offset
                blocks.outermost[k, first + i] = max(blocks.outermost[k, first + i], offset)
    return blocks


@inlined
def _extent(scene: Scene, blocks: Blocks, block: int) -> tuple[int, int, int]:
    """A block's first face, its count of hypotheses, and the count of faces of each."""
    j = blocks.first[block]
    return scene.first_face[j], blocks.first[block + 1] - j, scene.first_face[j + 1] - scene.first_face[j]


@inlined
def _same_normals(scene: Scene, one: int, other: int) -> bool:
    first, shift = scene.first_face[other], scene.first_face[other] - scene.first_face[one]
    same = scene.first_face[other + 1] - first == shift
    for face in range(first, first + shift if same else 0):
        for axis in range(scene.normals.shape[1]):
            same &= scene.normals[face, axis] == scene.normals[face - shift, axis]
    return same


@inlined
def _depths(
    scene: Scene, blocks: Blocks, loss: Loss, paths: Array, index: int, obstacle: int, step: int
) -> int:
    """Fill `loss` with the positive swept depths in the obstacle's hypotheses, and return their count."""
    count, before, after, depths = 0, blocks.scratch[0], blocks.scratch[1], blocks.scratch[2]
    for block in range(blocks.of_obstacle[obstacle], blocks.of_obstacle[obstacle + 1]):
        first, size, sides = _extent(scene, blocks, block)
        for i in range(sides):
            before[i] = along(scene.normals, first + i, paths, index, step - 1)
            after[i] = along(scene.normals, first + i, paths, index, step)
            if (
                min(
                    before[i] - blocks.outermost[step - 1, first + i],
                    after[i] - blocks.outermost[step, first + i],
                )
                >= 0
            ):
                size = 0
                break
        for j in range(size):
            depths[j] = limits.MAGNITUDE
        for i in range(sides if size else 0):
            early, late = (
                blocks.offsets[step - 1, first + i * size :],
                blocks.offsets[step, first + i * size :],
            )
            _deepen(depths, early, before[i], late, after[i], size)
        for j in range(size):
            loss.values[count], loss.probabilities[count] = (
                depths[j],
                scene.probabilities[blocks.first[block] + j],
            )
            count += depths[j] > 0 and loss.probabilities[count] > 0
    return count


@finite
def _deepen(depths: Array, early: Array, before: float, late: Array, after: float, count: int) -> None:
    """Take one more face into the minimum over faces."""
    for j in range(count):
        depths[j] = min(depths[j], max(early[j] - before, late[j] - after))


@kernel
def _charge(run: Run, scene: Scene, loss: Loss, count: int, obstacle: int, step: int, price: float) -> float:
    risk, mean = risk_of(run, loss, count, scene.hard[obstacle]), dot(loss.values, loss.probabilities, count)
    excess = max(risk - scene.tolerances[obstacle, step - 1], 0.0)
    violation = _HARD * excess if scene.hard[obstacle] else min(excess, _DEEPEST)
    return (
        scene.prices[obstacle, step - 1] * (risk + run.problem.mean_share * (mean - risk)) + price * violation
    )
