"""Cover the occupied cells of a grid with few octagons."""

import functools
import math

import numpy as np

from ..core.checks import Array, Indices

SLACK = 0.1  # metres that an octagon may reach past the occupied cells
HOLLOW = 1.6  # metres: a sealed space no longer than this is the inside of something, like a shelf
_DIRECTIONS = np.array([(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)])


def octagons(occupied: np.ndarray, rows: slice, columns: slice, resolution: float) -> Array:
    """[pieces, 8]: extents along the normals of `Shape.disc`, in cells from the corner of that window."""
    if not occupied[rows, columns].any():
        return np.zeros((0, 8))
    # A shelf may lie across the window's edge.
    border = min(int(HOLLOW / resolution) + 4, rows.stop - rows.start)
    top, left = min(rows.start, border), min(columns.start, border)
    around = occupied[rows.start - top : rows.stop + border, columns.start - left : columns.stop + border]
    cells = around.astype(np.int8) - ~_coverable(around, resolution)
    window = cells[top : top + rows.stop - rows.start, left : left + columns.stop - columns.start]
    return _cover(window.tobytes(), window.shape)


def _coverable(occupied: np.ndarray, resolution: float) -> np.ndarray:
    """The cells close to an occupied one, and the small spaces that those seal off."""
    from scipy import ndimage

    steps = int(SLACK / resolution + 1e-6)
    close = ndimage.binary_dilation(occupied, iterations=steps) if steps else occupied
    spaces, _ = ndimage.label(~close)
    sealed = [
        all(
            span.start > 0 and span.stop < size and span.stop - span.start <= HOLLOW / resolution
            for span, size in zip(box, close.shape, strict=True)
        )
        for box in ndimage.find_objects(spaces)
    ]
    return np.array([True, *sealed])[spaces]


@functools.lru_cache(maxsize=256)
def _cover(packed: bytes, shape: tuple[int, ...]) -> Array:
    """Cached, as maps are often sent again."""
    cells = np.frombuffer(packed, dtype=np.int8).reshape(shape)
    occupied, forbidden = cells > 0, cells < 0
    found, waiting = [], [(0, shape[0], 0, shape[1])]
    while waiting:
        top, bottom, left, right = waiting.pop()
        y, x = occupied[top:bottom, left:right].nonzero()
        sides = (_DIRECTIONS @ np.array([x + left, y + top])).max(axis=1)
        if _is_clear(sides, forbidden):
            found.append(sides)
            continue
        top, bottom, left, right = -sides[6], sides[2] + 1, -sides[4], sides[0] + 1
        part = occupied[top:bottom, left:right]
        (row_area, row), (column_area, column) = _best_cut(part), _best_cut(part.T)
        if row_area <= column_area:
            waiting += [(top, top + row, left, right), (top + row, bottom, left, right)]
        else:
            waiting += [(top, bottom, left, left + column), (top, bottom, left + column, right)]
    # From the cells' indices to their outermost corners.
    return (_merged(np.array(found), forbidden) + _DIRECTIONS.clip(0).sum(axis=1)) / np.hypot(*_DIRECTIONS.T)


def _is_clear(sides: Indices, forbidden: np.ndarray) -> bool:
    """Whether no forbidden cell is in the octagon of the cells with _DIRECTIONS (x, y) <= sides."""
    top, left = -sides[6], -sides[4]
    y, x = forbidden[top : sides[2] + 1, left : sides[0] + 1].nonzero()
    return not (_DIRECTIONS[1::2] @ np.array([x + left, y + top]) <= sides[1::2, None]).all(axis=0).any()


def _merged(pieces: Indices, forbidden: np.ndarray) -> Indices:
    """Join neighbours that the cuts parted for nothing, the smallest first."""
    alive = np.ones(len(pieces), dtype=bool)
    for index in np.argsort(pieces.sum(axis=1), kind="stable"):
        alive[index] = False
        touching = (pieces[index] + np.roll(pieces, 4, axis=1)).min(axis=1) >= -2
        for other in np.flatnonzero(alive & touching):
            if _is_clear(joined := np.maximum(pieces[index], pieces[other]), forbidden):
                pieces[other] = joined
                break
        else:
            alive[index] = True
    return pieces[alive]


def _best_cut(part: np.ndarray) -> tuple[float, int]:
    """The row to cut before so that the boxes around both halves are smallest, and their area."""
    rows = np.flatnonzero(part.any(axis=1))
    if len(rows) < 2:
        return math.inf, 0
    first, last = part[rows].argmax(axis=1), part.shape[1] - part[rows, ::-1].argmax(axis=1)

    def areas(order: slice) -> Array:
        widths = np.maximum.accumulate(last[order]) - np.minimum.accumulate(first[order])
        return (widths * (np.abs(rows[order] - rows[order][0]) + 1))[order]

    # Ties go to the middle, so that a closed room is halved and not peeled row by row.
    total = (
        areas(slice(None))[:-1] + areas(slice(None, None, -1))[1:] + 1e-3 * np.abs(rows[1:] - len(part) / 2)
    )
    return float(total.min()), int(rows[1 + total.argmin()])
