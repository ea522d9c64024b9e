"""The depth behind a face in (5), and which face each outcome has been given.

A *choice* packs (obstacle, step, hypothesis, level, face) into one integer, most significant first. A
node's choices are kept sorted, so those of one h_k lie side by side.
"""

from typing import NamedTuple

import numpy as np

from ...core.checks import Array, Indices
from ...core.obstacles import Scene
from .arrays import NoiseLevels
from .jit import allocating, inlined, kernel
from .run import Run

FACE_BITS, OUTCOME_BITS = 8, 36
_MOST_CHOICES = 50_000
_RECENT = 32  # directions searched for a match: boxes share a few, and turned ones share none


class Faces(NamedTuple):
    normals: Array
    offsets: Array
    noise_bounds: Array
    direction: Indices  # [faces]: the first face seen that is parallel to this one, or -1
    representatives: Indices  # those first faces
    tubes: Array  # [faces, N + 1]: sum_s sum_c w_c |n.C Phi_s[:, c]|, for those first faces
    versions: Indices  # the roll-out that each tube belongs to
    choices: Indices


@allocating
def new_faces(scene: Scene, levels: NoiseLevels) -> Faces:
    count, steps = scene.offsets.shape
    outcomes = len(scene.probabilities) * len(levels.values) * steps
    return Faces(
        scene.normals,
        scene.offsets,
        levels.bounds,
        np.full(count, -1, np.int64),
        np.empty(count, np.int64),
        np.empty((count, steps)),
        np.full(count, -1, np.int64),
        np.empty(min(outcomes, _MOST_CHOICES) + 1, np.int64),
    )


@inlined
def pack(obstacle: int, step: int, hypothesis: int, level: int) -> int:
    """The choice of face 0 for an outcome. Add a face's number within its hypothesis to choose that."""
    return (((obstacle << 8 | step) << 18 | hypothesis) << 10 | level) << FACE_BITS


@inlined
def unpack(choice: int) -> tuple[int, int, int, int, int]:
    return choice >> 44, choice >> OUTCOME_BITS & 255, choice >> 18 & 262143, choice >> 8 & 1023, choice & 255


@inlined
def choose(run: Run, choices: Indices, choice: int) -> None:
    slot = run.node.choices
    while slot > 0 and choices[slot - 1] > choice:
        choices[slot] = choices[slot - 1]
        slot -= 1
    choices[slot] = choice
    run.node.choices += 1


@inlined
def has_face(run: Run, choices: Indices, outcome: int) -> bool:
    for choice in choices[: run.node.choices]:
        if choice >= outcome:
            return choice >> FACE_BITS == outcome >> FACE_BITS
    return False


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
def depth(run: Run, faces: Faces, outputs: Array, face: int, step: int, level: float) -> tuple[float, int]:
    """depth_i(k), or if swept the larger of it and depth_i(k - 1); and the step that gave it."""
    shared = faces.direction[face]
    if shared < 0 or faces.versions[shared] != run.tubes.version:
        shared = _update_tube(run, faces, outputs, face)
    now = faces.offsets[face, step] - along(faces.normals, face, outputs, 0, step)
    now += level * faces.tubes[shared, step]
    if run.problem.swept:
        before = faces.offsets[face, step - 1] - along(faces.normals, face, outputs, 0, step - 1)
        before += level * faces.tubes[shared, step - 1]
        if before > now:
            return before, step - 1
    return now, step


@kernel
def _update_tube(run: Run, faces: Faces, outputs: Array, face: int) -> int:
    if faces.direction[face] < 0:
        faces.direction[face] = _parallel_face(run, faces.normals, faces.representatives, face)
    shared = faces.direction[face]
    if faces.versions[shared] != run.tubes.version:
        faces.versions[shared], faces.tubes[shared, 0], width = run.tubes.version, 0.0, 0.0
        for k in range(1, (run.node.steps if run.problem.channels > 1 else run.problem.latest_arrival) + 1):
            for c in range(len(faces.noise_bounds)):
                width += faces.noise_bounds[c] * abs(along(faces.normals, shared, outputs, 1 + c, k))
            faces.tubes[shared, k] = width
        run.budget.work += 2e-3 * run.node.steps * len(faces.noise_bounds)
    return shared


@kernel
def _parallel_face(run: Run, normals: Array, representatives: Indices, face: int) -> int:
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
