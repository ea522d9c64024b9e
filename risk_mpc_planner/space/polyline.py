"""The geometry of paths: which points matter, and where the vehicle is along them."""

import math
from itertools import pairwise

import numpy as np

from ..core.checks import Array, Indices

SPARSE = 1.0  # m: a point with a neighbour further off than this is a place to visit, not a sample of a curve
_THINNED = 0.1  # m
_STRAIGHT = 0.08  # m: a dense path may be straightened by this much
_SHARP = -0.2  # the cosine of a turn that doubles back
_CHUNK = 512  # bounds the quadratic worst case of straightening


def corners(points: Array, tolerance: float) -> tuple[Indices, np.ndarray]:
    """The points that give the path its shape, and which of them the vehicle must visit.

    Those are the last, the sparse ones, and the tips of sharp turns.
    """
    long = np.linalg.norm(np.diff(points, axis=0), axis=1) > SPARSE + 1e-6
    required = np.append(long, True) | np.append(False, long)
    kept = _thinned(points, required, min(_THINNED, tolerance / 2))
    required[kept[1:-1][turns(points[kept]) < _SHARP]] = True
    anchors = np.union1d(np.flatnonzero(required[kept]), np.arange(0, len(kept), _CHUNK))
    shaping = straightened(points[kept], anchors, min(_STRAIGHT, tolerance / 4))
    return kept[shaping], required[kept[shaping]]


def _thinned(points: Array, required: np.ndarray, spacing: float) -> Indices:
    rows, kept = points.tolist(), [0]
    for index in range(1, len(rows)):
        if required[index] or math.dist(rows[index], rows[kept[-1]]) >= spacing:
            kept.append(index)
    return np.array(kept)


def straightened(points: Array, anchors: Indices, tolerance: float) -> Indices:
    """Douglas and Peucker's simplification, between each pair of anchors."""
    kept, spans = anchors.tolist(), list(pairwise(anchors.tolist()))
    while spans:
        first, last = spans.pop()
        if last - first < 2:
            continue
        away = project(points[first + 1 : last], points[first], points[last])[1]
        if away.max() > tolerance:
            middle = first + 1 + int(away.argmax())
            kept.append(middle)
            spans += [(first, middle), (middle, last)]
    return np.sort(kept)


def unit(vectors: Array) -> Array:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-12)


def lengths(vectors: Array) -> Array:
    """Of the rows [n, axes]. It is several times as fast as np.linalg.norm."""
    return np.sqrt(np.einsum("ij,ij->i", vectors, vectors))


def turns(points: Array) -> Array:
    """The cosine of the turn at each inner point."""
    headings = unit(np.diff(points, axis=0))
    return (headings[:-1] * headings[1:]).sum(axis=1)


def arc_lengths(points: Array) -> Array:
    return np.append(0.0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())


def project(point: Array, start: Array, end: Array) -> tuple[Array, Array]:
    """How far along each segment its nearest point to `point` is, from 0 to 1, and how far away."""
    along, offset = end - start, point - start
    share = np.clip((offset * along).sum(axis=-1) / np.maximum((along * along).sum(axis=-1), 1e-18), 0, 1)
    return share, np.linalg.norm(offset - share[..., None] * along, axis=-1)


def crosses_box(start: Array, end: Array, centre: Array, half: Array) -> bool:
    step = np.where(np.abs(end - start) < 1e-12, 1e-12, end - start)
    faces = np.array([centre - half - start, centre + half - start]) / step
    return bool(max(faces.min(axis=0).max(), 0.0) <= min(faces.max(axis=0).min(), 1.0))


def has_rounded(position: Array, before: Array, corner: Array, after: Array) -> bool:
    """Whether the vehicle is past `corner`, or has cut inside it on to the next segment."""
    inward, outward, offset = unit(corner - before), unit(after - corner), position - corner
    left = -float(offset @ inward)
    aside = float(np.linalg.norm(offset + left * inward))
    return left <= 0 or (left <= aside and float(offset @ (inward + outward)) >= 0)


def at(points: Array, distances: Array) -> Array:
    """The points at these arc lengths."""
    arc = arc_lengths(points)
    return np.column_stack([np.interp(distances, arc, axis) for axis in points.T])


def sampled(points: Array, spacing: float, length: float) -> Array:
    """Evenly along the first `length` metres, and their end."""
    end = min(float(arc_lengths(points)[-1]), length)
    return at(points, np.append(np.arange(0, end, spacing), end))


def cut(points: Array, length: float) -> Array:
    """The first `length` metres."""
    return np.vstack([points[arc_lengths(points) < length], at(points, np.array([length]))])
