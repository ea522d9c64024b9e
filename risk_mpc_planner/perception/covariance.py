"""A covariance as a few weighted samples that have its mean and its spread."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core.checks import Array
from .detections import Detection, Future

Mask = NDArray[np.bool_]

NEGLIGIBLE = 0.02  # metres of standard deviation
UNKNOWN = 1e3  # trackers mark an axis that they do not measure by a variance above this, or below 0
MUCH_DOUBT = np.repeat([2.0, 0.5], 3) ** 2  # m^2 and (m/s)^2: taken in place of such a variance
LOOK_AHEAD = 1.0  # seconds: a velocity's uncertainty counts for the distance that it makes in this time


def stated(covariances: Sequence[ArrayLike]) -> tuple[Array, Mask]:
    """Covariances of any size as symmetric [n, 6, 6], and which variances [n, 6] were marked unknown."""
    full = np.zeros((len(covariances), 6, 6))
    for padded, covariance in zip(full, map(np.asarray, covariances), strict=True):
        padded[: len(covariance), : len(covariance)] = covariance
    variances = full.diagonal(axis1=1, axis2=2)
    unknown = (variances < 0) | (variances >= UNKNOWN)
    known = (variances > 0) & ~unknown
    full = (full + full.transpose(0, 2, 1)) / 2 * (known[:, None] & known[:, :, None])
    return full + np.eye(6) * (unknown * MUCH_DOUBT)[:, None], unknown


def samples(covariance: Array) -> tuple[Array, Array]:
    """Offsets [n, 6] of position and velocity, and their weights: the mean, then both ends of each axis.

    The axes are the principal ones of the position LOOK_AHEAD seconds on, whose covariance the samples
    match.
    """
    full = stated([covariance])[0][0]
    ahead = np.hstack([np.eye(3), LOOK_AHEAD * np.eye(3)])
    variances, axes = np.linalg.eigh(ahead @ full @ ahead.T)
    wide = variances > NEGLIGIBLE**2
    count = int(wide.sum())
    # Gauss-Hermite's three points, moved out in 3-D so that the mean keeps some weight.
    spread = 2.0 if count == 3 else np.sqrt(3.0)
    ends = spread * (full @ ahead.T @ axes[:, wide] / np.sqrt(variances[wide])).T
    weight = 1 / (2 * spread**2)
    return np.vstack([np.zeros(6), ends, -ends]), np.array([1 - 2 * count * weight] + [weight] * 2 * count)


def sampled(detection: Detection) -> Detection:
    """The detection with its covariance turned into futures.

    The likeliest future is sampled. The others are only grown by the samples' spread in position, so
    that the count of hypotheses is a sum and not a product.
    """
    if detection.covariance is None or not np.any(detection.covariance):
        return detection
    offsets, weights = samples(np.asarray(detection.covariance, dtype=float))
    if len(weights) == 1:
        return detection._replace(covariance=None)
    likeliest, *others = sorted(detection.futures, key=lambda future: -future.probability)
    # Samples further apart than the body is long would leave gaps that look safe.
    fill = np.maximum(_spread(likeliest, offsets) - likeliest.body.size, 0.0) / 2
    body = likeliest.body.grown(fill) if fill.any() else likeliest.body
    futures = [
        _shifted(likeliest._replace(probability=likeliest.probability * weight, body=body), offset)
        for offset, weight in zip(offsets, weights.tolist(), strict=True)
    ]
    futures += [future._replace(body=future.body.grown(_spread(future, offsets))) for future in others]
    return detection._replace(futures=futures, covariance=None)


def _spread(future: Future, offsets: Array) -> Array:
    """How far the samples' positions lie from the mean, along the body's own axes."""
    turn = future.body.rotation
    return np.abs(offsets[:, :3] if turn is None else offsets[:, :3] @ turn).max(axis=0)


def _shifted(future: Future, offset: Array) -> Future:
    position = future.position + offset[:3]
    if future.points is None:
        return Future.moving(future.probability, future.body, position, offset[3:])
    points = future.points + offset[:3] + np.outer(future.times, offset[3:])
    return future._replace(position=position, points=points)
