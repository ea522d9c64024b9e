"""Which of an OccupancyGrid's values are walls.

A map holds probabilities from 0 to 100, and -1 for unknown. A Nav2 costmap has the same type, but there only
100 is a wall. Around it lie 99 for the inscribed radius of Nav2's robot, and then costs that fall to 0.
"""

import math

import numpy as np

MAP_KINDS = ("auto", "occupancy", "costmap")
OCCUPIED = 65  # as in map_server
INSCRIBED, LETHAL = 99, 100


def walls(values: np.ndarray, kind: str, unknown_is_free: bool) -> np.ndarray:
    """For values [rows, columns]. The kind `auto` is `occupancy` without the inflation that it recognises."""
    found = values >= (LETHAL if kind == "costmap" else OCCUPIED)
    if kind == "auto" and _is_inflated(values):
        found &= ~_inflation(values)
    return found if unknown_is_free else found | (values < 0)


def _is_inflated(values: np.ndarray) -> bool:
    """Whether most neighbours of lethal cells are inscribed. A mapped wall has a free side."""
    lethal = values >= LETHAL
    rim = np.zeros_like(lethal)
    rim[1:] |= lethal[:-1]
    rim[:-1] |= lethal[1:]
    rim[:, 1:] |= lethal[:, :-1]
    rim[:, :-1] |= lethal[:, 1:]
    neighbours = values[rim & ~lethal]
    return bool(2 * np.count_nonzero(neighbours == INSCRIBED) > len(neighbours))


def _inflation(values: np.ndarray) -> np.ndarray:
    """The cells around lethal ones, as far out as most are occupied. What stands elsewhere stays a wall."""
    from scipy import ndimage

    rings = ndimage.distance_transform_cdt(values < LETHAL)
    cells = np.bincount(rings.ravel())
    is_high = 2 * np.bincount(rings[values >= OCCUPIED], minlength=len(cells)) >= cells
    # The rings are squares, and round inflation fills a square only out to 1 / sqrt(2) of its radius.
    reach = math.sqrt(2) * np.append(is_high, False).argmin()
    return (rings > 0) & (rings <= reach)
