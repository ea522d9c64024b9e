"""Reduce a scan to the nearest surface in each pixel of its range image, and smooth that surface's noise.

Unsmoothed, a stereo camera's noise makes a far wall half a metre thick, and closes the doors in it.
"""

from typing import NamedTuple

import numpy as np

from ...core.checks import Array
from ...space.compiled import compiled, inner
from .view import COLUMNS, ROWS, locate

NOISE_BINS = 16  # of 1 m of range each
_SPAN = 2  # pixels to each side over which a range is smoothed
_GATE = 5.0  # times the median roughness: a neighbour further off is another surface
_STEEPEST = 0.03  # of the range, from one pixel to the next
_LEARNING = 1.01  # the factor by which each sample moves that median


class Pixels(NamedTuple):
    """`image` [ROWS, COLUMNS] is the range, or infinity. A pixel is `blocked` if the vehicle itself is in it.

    `points` [n, 4] are the pixels' returns in the sensor's frame, each with how many it stands for.
    """

    image: np.ndarray
    blocked: np.ndarray
    points: np.ndarray

    @classmethod
    def of(cls, points: np.ndarray, axes: Array, body: Array, roughness: Array) -> "Pixels":
        """`axes` take the sensor's to the image's. `body` is the vehicle's centre and radius.

        `roughness` [NOISE_BINS] is how far a range lies off its neighbours'. It is learnt in place.
        """
        pixels, ranges = np.empty(len(points), np.int32), np.empty(len(points), np.float32)
        locate(points, axes.astype(np.float32), pixels, ranges)
        image, blocked = np.full(ROWS * COLUMNS, np.inf, np.float32), np.zeros(ROWS * COLUMNS, bool)
        room = min(len(points), len(image))
        sums, places = np.empty((room, 4), np.float32), np.empty(room, np.int32)
        count = _gather(
            points, pixels, ranges, body, image, np.empty(len(image), np.int32), blocked, sums, places
        )
        smooth = image.copy()
        _smooth(image, smooth, sums[:count], places, roughness)
        return cls(smooth.reshape(ROWS, COLUMNS), blocked.reshape(ROWS, COLUMNS), sums[:count])


@compiled
def _gather(
    points: np.ndarray,
    pixels: np.ndarray,
    ranges: np.ndarray,
    body: Array,
    image: np.ndarray,
    slots: np.ndarray,
    blocked: np.ndarray,
    sums: np.ndarray,
    places: np.ndarray,
) -> int:
    """Sum the returns of each pixel's nearest surface, and put its first range into `image`."""
    count, inside = 0, np.sqrt(body[0] ** 2 + body[1] ** 2 + body[2] ** 2) + body[3]
    for index in range(len(points)):
        pixel, distance = pixels[index], ranges[index]
        x, y, z = points[index, 0], points[index, 1], points[index, 2]
        if distance <= inside and (
            not distance or (x - body[0]) ** 2 + (y - body[1]) ** 2 + (z - body[2]) ** 2 <= body[3] ** 2
        ):
            blocked[pixel] |= distance > 0
            continue
        depth, nearer = 0.06 + 0.01 * min(distance * distance, 40.0), image[pixel] - distance
        if nearer > depth:
            if nearer == np.inf:
                slots[pixel], places[count] = count, pixel
                count += 1
            image[pixel], slot = distance, slots[pixel]
            sums[slot, 0], sums[slot, 1], sums[slot, 2], sums[slot, 3] = x, y, z, 1.0
        elif nearer > -depth:
            slot = slots[pixel]
            sums[slot, 0] += x
            sums[slot, 1] += y
            sums[slot, 2] += z
            sums[slot, 3] += 1.0
    for slot in range(count):
        image[places[slot]] = (
            np.sqrt(sums[slot, 0] ** 2 + sums[slot, 1] ** 2 + sums[slot, 2] ** 2) / sums[slot, 3]
        )
    return count


@compiled
def _smooth(
    image: np.ndarray, smooth: np.ndarray, sums: np.ndarray, places: np.ndarray, roughness: Array
) -> None:
    """Neighbours count only in opposite pairs, so that a slanted surface and an edge stay where they are."""
    for slot in range(len(sums)):
        pixel = places[slot]
        own, offset, weight = image[pixel], 0.0, 1.0
        band = min(int(own), NOISE_BINS - 1)
        gate = _GATE * roughness[band]
        for step in range(1, _SPAN + 1):
            error = _pair(image, pixel, step, gate + step * _STEEPEST * own)
            if error < np.inf:
                rate = _LEARNING if abs(error) > roughness[band] else 1 / _LEARNING
                roughness[band] = min(max(roughness[band] * rate, 0.002), 0.02 + 0.004 * own * own)
            for upward in range(4):
                if upward:
                    error = _pair(image, pixel, step * (COLUMNS + upward - 2), gate + step * _STEEPEST * own)
                if abs(error) < gate:
                    offset, weight = offset + 2 * error, weight + 2
        smooth[pixel] = own + offset / weight
        scale = smooth[pixel] / (own * sums[slot, 3])
        for axis in range(3):
            sums[slot, axis] *= scale


@inner
def _pair(image: np.ndarray, pixel: int, step: int, most: float) -> float:
    """How far the mean of two opposite neighbours lies behind the pixel. Infinity if either is far off."""
    if not step <= pixel < len(image) - step:
        return np.inf
    first, second = image[pixel - step] - image[pixel], image[pixel + step] - image[pixel]
    return (first + second) / 2 if max(abs(first), abs(second)) < most else np.inf
