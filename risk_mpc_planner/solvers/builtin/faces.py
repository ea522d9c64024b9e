"""The depth of the vehicle behind an obstacle's face in (5), and the faces that a node has chosen.

An *outcome* of h_k is a hypothesis of the obstacle together with a noise level. A *choice* assigns an outcome
the one face that the vehicle must stay outside. It is stored as one integer: see `pack` and `unpack`. A
node's choices are kept sorted, so those of one h_k are adjacent, in order of hypothesis and then level.
"""

from typing import NamedTuple

import numpy as np

from ...core.checks import Array, Indices
from ...core.obstacles import Scene
from .arrays import NOMINAL, NoiseLevels
from .jit import allocating, inlined, kernel
from .run import Run

# The fields of a packed choice, from the least significant up. The obstacle takes the remaining bits.
# Each width covers a limit in core/limits.py.
_FACE_BITS = 8  # FACES
_LEVEL_BITS = 10  # NOISE_VALUES
_HYPOTHESIS_BITS = 18  # SCENE_FACES, since a hypothesis has at least one face
_STEP_BITS = 8  # HORIZON

_LEVEL_SHIFT = _FACE_BITS
_HYPOTHESIS_SHIFT = _LEVEL_SHIFT + _LEVEL_BITS
_STEP_SHIFT = _HYPOTHESIS_SHIFT + _HYPOTHESIS_BITS
_OBSTACLE_SHIFT = _STEP_SHIFT + _STEP_BITS
_FACE_MASK, _LEVEL_MASK, _HYPOTHESIS_MASK, _STEP_MASK = (
    (1 << bits) - 1 for bits in (_FACE_BITS, _LEVEL_BITS, _HYPOTHESIS_BITS, _STEP_BITS)
)

_MOST_CHOICES = 50_000
# How many of the latest normals are searched for a parallel one. Aligned boxes share a few normals and
# rotated boxes share none, so a longer search would find little.
_RECENT = 32


class FaceChoice(NamedTuple):
    """An unpacked choice."""

    obstacle: int
    step: int  # k
    hypothesis: int  # an index into the scene's hypotheses
    level: int  # an index into NoiseLevels.values
    face: int  # counted from the hypothesis's first face


class FaceDepth(NamedTuple):
    value: float  # in metres; negative outside the face
    step: int  # k, or k - 1 if the problem is swept and the start of the step is the deeper end


class Faces(NamedTuple):
    """The scene's faces, a cache of the tube's width along each normal, and the current node's choices."""

    normals: Array  # [faces, dimension]: n_i
    offsets: Array  # [faces, N + 1]: b_{i,k}
    noise_bounds: Array  # [nd]: w_c
    direction: Indices  # [faces]: the face's representative, or -1 until it is needed
    representatives: Indices  # one face for each distinct normal, up to sign; parallel faces share its tube
    tubes: Array  # [faces, N + 1]: sum_{s <= k} sum_c w_c |n.C Phi_s[:, c]|, for representatives only
    versions: Indices  # [faces]: the run.tubes.version at which each row of `tubes` was computed
    choices: Indices  # packed and sorted; the first run.node.choices are in use


@allocating
def new_faces(scene: Scene, levels: NoiseLevels) -> Faces:
    count, steps = scene.offsets.shape
    outcomes = len(scene.probabilities) * len(levels.values) * steps
    return Faces(
        normals=scene.normals,
        offsets=scene.offsets,
        noise_bounds=levels.bounds,
        direction=np.full(count, -1, np.int64),
        representatives=np.empty(count, np.int64),
        tubes=np.empty((count, steps)),
        versions=np.full(count, -1, np.int64),
        choices=np.empty(min(outcomes, _MOST_CHOICES) + 1, np.int64),
    )


@inlined
def pack(obstacle: int, step: int, hypothesis: int, level: int) -> int:
    """An outcome, packed as the choice of its face 0. Adding i gives the choice of its face i."""
    return (
        obstacle << _OBSTACLE_SHIFT
        | step << _STEP_SHIFT
        | hypothesis << _HYPOTHESIS_SHIFT
        | level << _LEVEL_SHIFT
    )


@inlined
def unpack(choice: int) -> FaceChoice:
    return FaceChoice(
        obstacle=choice >> _OBSTACLE_SHIFT,
        step=choice >> _STEP_SHIFT & _STEP_MASK,
        hypothesis=choice >> _HYPOTHESIS_SHIFT & _HYPOTHESIS_MASK,
        level=choice >> _LEVEL_SHIFT & _LEVEL_MASK,
        face=choice & _FACE_MASK,
    )


@inlined
def end_of_loss(run: Run, choices: Indices, first: int) -> int:
    """The end of the choices that share the obstacle and step of choices[first], and so belong to one h_k."""
    end = first + 1
    while end < run.node.choices and choices[end] >> _STEP_SHIFT == choices[first] >> _STEP_SHIFT:
        end += 1
    return end


@inlined
def choose(run: Run, choices: Indices, choice: int) -> None:
    """Insert `choice` into the current node's sorted choices."""
    slot = run.node.choices
    while slot > 0 and choices[slot - 1] > choice:
        choices[slot] = choices[slot - 1]
        slot -= 1
    choices[slot] = choice
    run.node.choices += 1


@inlined
def has_face(run: Run, choices: Indices, outcome: int) -> bool:
    """Whether the current node has chosen a face for the packed `outcome`."""
    low, high = 0, run.node.choices
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if choices[middle] < outcome else (low, middle)
    return low < run.node.choices and choices[low] >> _FACE_BITS == outcome >> _FACE_BITS


@inlined
def along(normals: Array, face: int, outputs: Array, channel: int, step: int) -> float:
    """n.C x_k for channel 0, and n.C Phi_k[:, c] for channel 1 + c."""
    total = normals[face, 0] * outputs[channel, step, 0]
    if normals.shape[1] > 1:
        total += normals[face, 1] * outputs[channel, step, 1]
    if normals.shape[1] > 2:
        total += normals[face, 2] * outputs[channel, step, 2]
    return total


@inlined
def depth(run: Run, faces: Faces, outputs: Array, face: int, step: int, level: float) -> FaceDepth:
    """depth_i(k) = b_{i,k} - n_i.C x_k + d sum_{s <= k} sum_c w_c |n_i.C Phi_s[:, c]|, for d = `level`.

    If the problem is swept, the larger of depth_i(k) and depth_i(k - 1).
    """
    shared = faces.direction[face]
    if shared < 0 or faces.versions[shared] != run.tubes.version:
        shared = _update_tube(run, faces, outputs, face)
    now = faces.offsets[face, step] - along(faces.normals, face, outputs, NOMINAL, step)
    now += level * faces.tubes[shared, step]
    if run.problem.swept:
        before = faces.offsets[face, step - 1] - along(faces.normals, face, outputs, NOMINAL, step - 1)
        before += level * faces.tubes[shared, step - 1]
        if before > now:
            return FaceDepth(before, step - 1)
    return FaceDepth(now, step)


@kernel
def _update_tube(run: Run, faces: Faces, outputs: Array, face: int) -> int:
    """Bring the cached tube along the normal of `face` up to date. Returns its row in `faces.tubes`."""
    if faces.direction[face] < 0:
        faces.direction[face] = _parallel_face(run, faces.normals, faces.representatives, face)
    shared = faces.direction[face]
    if faces.versions[shared] != run.tubes.version:
        faces.versions[shared], faces.tubes[shared, 0], width = run.tubes.version, 0.0, 0.0
        # With K fixed the tube never changes, so it is computed once for every T.
        last = run.node.steps if run.problem.channels > 1 else run.problem.latest_arrival
        for k in range(1, last + 1):
            for c in range(len(faces.noise_bounds)):
                width += faces.noise_bounds[c] * abs(along(faces.normals, shared, outputs, 1 + c, k))
            faces.tubes[shared, k] = width
        run.budget.work += 2e-3 * run.node.steps * len(faces.noise_bounds)
    return shared


@kernel
def _parallel_face(run: Run, normals: Array, representatives: Indices, face: int) -> int:
    """A recent representative that is parallel to `face`. If there is none, `face` becomes one."""
    for other in representatives[max(0, run.tubes.directions - _RECENT) : run.tubes.directions]:
        same, opposite = 0.0, 0.0
        for axis in range(normals.shape[1]):
            same += abs(normals[face, axis] - normals[other, axis])
            opposite += abs(normals[face, axis] + normals[other, axis])
        if min(same, opposite) < 1e-14:
            return other
    representatives[run.tubes.directions] = face
    run.tubes.directions += 1
    return face
