"""A scan as a range image, which says of any point whether the sensor saw past it.

Columns are azimuths and rows are sines of elevation, in axes of the sensor's own whose z is roughly up.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...core.checks import Array
from ...space.compiled import compiled, inner
from ...space.seen import CELL, SeenSpace

COLUMNS = 720
PIXEL = math.tau / COLUMNS  # rad
HORIZON = int(1 / PIXEL) + 1  # the row of elevation 0
ROWS = 2 * HORIZON + 1
_F = np.float32
_MARKED = 2.2  # m above and below the sensor, within which free space is noted
_SURELY = 0.8  # of the open range, within which a return that was not there before is new
_FLANK = 0.06  # m from a point to the space beside it
_WIDEST = 30  # columns to each side that a lookup may span


class View(NamedTuple):
    """`image` holds the rows from `first_row` on: the least range around each pixel.

    It is 0 where the sensor does not look, and infinity where it had no return. It is NaN where it had
    none and is only assumed to look. Space without a return is free out to `open_range`.
    A pixel from `miss_range` on is the end of a ray that met nothing.
    `turn` takes the world's axes to the image's. `spacing` is the pixels between beams, across and upward,
    and `turn_rate` is how fast the sensor turned, in rad/s.
    """

    stamp: float
    origin: Array
    turn: Array
    image: np.ndarray
    first_row: int
    open_range: float
    miss_range: float
    spacing: tuple[int, int]
    turn_rate: float = 0.0

    def look(
        self, points: Array, aside: float = 0.0, angle: float = 0.0, reach: float = math.inf
    ) -> tuple[Array, Array]:
        """The range of each point [n, 3 or more], and the least pixel within `aside` metres and `angle`.

        Beyond `reach`, that is 0.
        """
        return _look(self.image, self.first_row, self.origin, self.turn, points, aside, angle, reach)

    def saw_past(
        self, points: Array, slack: float = 0.0, angle: float = 0.0, needs_return: bool = False
    ) -> np.ndarray:
        """Whether the points were in free space, even if they are `slack` metres and `angle` off."""
        ranges, pixels = self.look(points, slack, angle)
        free = (
            np.where(pixels < self.miss_range, pixels, 0.0)
            if needs_return
            else np.where(pixels == np.inf, _SURELY * self.open_range, pixels)
        )
        return free > ranges + _tolerance(ranges) + slack

    def met(self, points: Array, slack: float, angle: float) -> np.ndarray:
        """Whether the beams around each point ended at it."""
        ranges, pixels = self.look(points, slack, angle)
        return np.abs(pixels - ranges) <= _tolerance(ranges) + slack

    def flanks(self, points: Array) -> Array:
        """[n, 4]: by how much the beams to the right, left, below and above reach past each point.

        It is minus infinity outside the field of view.
        """
        return _flanks(self.image, self.first_row, self.origin, self.turn, points, *self.spacing)

    def faces(self, points: Array, reach: float) -> np.ndarray:
        """Whether the points are in the field of view and in range, hidden or not."""
        ranges, pixels = self.look(points)
        return (pixels != 0) & (ranges <= reach)

    def mark_free(self, seen: SeenSpace, reach: float) -> None:
        corner = CELL * seen.corner - self.origin
        _mark(self.image, self.first_row, self.turn, self.open_range, reach, seen.cells, corner)


def _tolerance(ranges: Array) -> Array:
    """By how much a ray must pass a point to show that it is not there. Stereo noise grows as range²."""
    return 0.08 + 0.004 * ranges * ranges


@compiled
def locate(points: np.ndarray, turn: np.ndarray, pixels: np.ndarray, ranges: np.ndarray) -> None:
    """The range of each point, and its index in a whole image. All are single floats, which vectorises."""
    flat = points.reshape(-1)
    for index in range(len(points)):
        x, y, z = _turned(turn, flat[3 * index], flat[3 * index + 1], flat[3 * index + 2])
        distance = np.sqrt(x * x + y * y + z * z)
        if not _F(0) < distance < _F(1e6):
            x, y, z, distance = _F(1), _F(0), _F(0), _F(0)
        pixels[index], ranges[index] = _row(z, distance + _F(1e-9)) * COLUMNS + _column(x, y), distance


@compiled
def _look(
    image: np.ndarray,
    first_row: int,
    origin: Array,
    turn: Array,
    points: Array,
    aside: float,
    angle: float,
    reach: float,
) -> tuple[Array, Array]:
    ranges, pixels = np.empty(len(points)), np.empty(len(points))
    for index in range(len(points)):
        a, b, c = points[index, 0] - origin[0], points[index, 1] - origin[1], points[index, 2] - origin[2]
        x, y, z = _turned(turn, a, b, c)
        ranges[index] = distance = math.sqrt(x * x + y * y + z * z) + 1e-9
        row, least = _row(z, distance) - first_row, 0.0
        if 0 <= row < len(image) and distance <= reach:
            column, width = _column(x, y), int(min((aside / distance + angle) / PIXEL, _WIDEST))
            least = image[row, column]
            for step in range(1, width + 1):
                for other in (image[row, column - step], image[row, column + step - COLUMNS]):
                    least = other if other < least else least
        pixels[index] = least
    return ranges, pixels


@compiled
def _flanks(
    image: np.ndarray, first_row: int, origin: Array, turn: Array, points: Array, across: int, upward: int
) -> Array:
    result = np.empty((len(points), 4))
    for index in range(len(points)):
        a, b, c = points[index, 0] - origin[0], points[index, 1] - origin[1], points[index, 2] - origin[2]
        x, y, z = _turned(turn, a, b, c)
        distance = math.sqrt(x * x + y * y + z * z) + 1e-9
        row, column = _row(z, distance) - first_row, _column(x, y)
        beyond = 1 + int(min(_FLANK / PIXEL / distance, _WIDEST))
        for side in range(4):
            step = (2 * (side % 2) - 1) * (beyond + (across if side < 2 else upward))
            i, j = (row, (column + step) % COLUMNS) if side < 2 else (row + step, column)
            pixel = image[i, j] if 0 <= i < len(image) else 0.0
            result[index, side] = -np.inf if pixel == 0 else pixel - distance if pixel < 1e30 else np.inf
    return result


@compiled
def _mark(
    image: np.ndarray,
    first_row: int,
    turn: Array,
    open_range: float,
    reach: float,
    cells: np.ndarray,
    corner: Array,
) -> None:
    for i in range(cells.shape[0]):
        for j in range(cells.shape[1]):
            a, b = corner[0] + CELL * i, corner[1] + CELL * j
            for k in range(cells.shape[2] if a * a + b * b < reach * reach else 0):
                if not cells[i, j, k] and abs(corner[2] + CELL * k) <= _MARKED:
                    x, y, z = _turned(turn, a, b, corner[2] + CELL * k)
                    distance = math.sqrt(x * x + y * y + z * z) + 1e-9
                    row = _row(z, distance) - first_row
                    if 0 <= row < len(image):
                        pixel = image[row, _column(x, y)]
                        cells[i, j, k] = (pixel if pixel < 1e30 else open_range) > distance


@inner
def _turned(turn: np.ndarray, x: Any, y: Any, z: Any) -> tuple[Any, Any, Any]:
    return (
        turn[0, 0] * x + turn[0, 1] * y + turn[0, 2] * z,
        turn[1, 0] * x + turn[1, 1] * y + turn[1, 2] * z,
        turn[2, 0] * x + turn[2, 1] * y + turn[2, 2] * z,
    )


@inner
def _row(z: Any, distance: Any) -> Any:
    return np.int32(z / distance * _F(1 / PIXEL) + _F(HORIZON + 0.5))


@inner
def _column(x: Any, y: Any) -> Any:
    """By a polynomial that is within 0.1° of atan2, and several times as fast."""
    ratio = min(abs(x), abs(y)) / (max(abs(x), abs(y)) + _F(1e-30))
    angle = ratio * (_F(math.pi / 4) + (_F(1) - ratio) * (_F(0.2447) + _F(0.0663) * ratio))
    angle = _F(math.pi / 2) - angle if abs(y) > abs(x) else angle
    angle = _F(math.pi) - angle if x < 0 else angle
    column = np.int32((_F(math.tau) - angle if y < 0 else angle) * _F(1 / PIXEL) + _F(0.5))
    return column if column < COLUMNS else np.int32(0)
