"""Sets {x : F x <= g}, as hard limits and as priced ones."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from . import checks, limits
from .checks import Array
from .errors import InputError

Bounds = Sequence[float | None] | Array

# Rows f of f·x <= 1, up to signs and cyclic shifts of the axes. Those in 3-D come from a numerical search
# for few faces. An entry of 1 puts a vertex on that axis.
_BALL_FACES: dict[int, list[tuple[float, ...]]] = {
    1: [(1.0,)],
    2: [(1.0, 2**0.5 - 1)],
    3: [(1.0, 0.2772, 0.299), (0.883, 0.6319, 0.0), (0.6269, 0.6269, 0.6269)],
}


@dataclass(frozen=True, eq=False)
class Polytope:
    """F is [rows, size]. g is [rows], or [horizon, rows] for a set that changes from step to step.

    Row j of such a g bounds the input u_j, or the state x_{j+1} that it leads to.
    """

    F: Array
    g: Array

    def __post_init__(self) -> None:
        rows = checks.array("F", self.F, (None, None))
        limits.at_most("F", len(rows), limits.ROWS, "rows")
        bounds = checks.array("g", self.g)
        if bounds.ndim not in (1, 2) or bounds.shape[-1] != len(rows):
            raise InputError("g", f"must have one number for each of the {len(rows)} rows of F")
        self.__dict__.update(F=rows, g=bounds)

    @classmethod
    def everything(cls, size: int) -> "Polytope":
        return cls(np.zeros((0, size)), np.zeros(0))

    @classmethod
    def box(cls, lower: Bounds, upper: Bounds) -> "Polytope":
        """lower <= x <= upper, where None or an infinity is unbounded."""
        low, has_low = _bounds("lower", lower, -np.inf)
        high, has_high = _bounds("upper", upper, np.inf)
        if len(low) != len(high):
            raise InputError("upper", f"has {len(high)} entries, but lower has {len(low)}")
        crossed = np.flatnonzero(has_low & has_high & (low > high))
        if crossed.size:
            raise InputError("lower", f"is above upper at index {crossed[0]}")
        limits.at_most("lower", len(low), limits.STATES, "entries")
        axes = np.eye(len(low))
        return cls(np.vstack([axes[has_high], -axes[has_low]]), np.append(high[has_high], -low[has_low]))

    def over(self, steps: int) -> Array:
        """g as [steps, rows]."""
        return self.g[None].repeat(steps, 0) if self.g.ndim == 1 else self.g[:steps]

    def contains(self, point: Array, tolerance: float = 0.0) -> bool:
        """Whether `point` is inside, at the first step."""
        return bool((self.F @ point <= self.over(1)[0] + tolerance).all())


def intersection(first: Polytope, second: Polytope) -> Polytope:
    return Polytope(np.vstack([first.F, second.F]), np.append(first.g, second.g))


def between(lower: Array, rows: Array, upper: Array) -> Polytope:
    """lower <= rows x <= upper, for the bounds that are finite."""
    high, low = np.isfinite(upper), np.isfinite(lower)
    return Polytope(np.vstack([rows[high], -rows[low]]), np.append(upper[high], -lower[low]))


def recentred(region: Polytope, origin: Array) -> Polytope:
    """The same set, in the coordinates x - origin."""
    return Polytope(region.F, region.g - region.F @ origin)


@functools.cache
def inside_unit_ball(dimension: int) -> Polytope:
    """A polytope P with {|x| <= 0.92} ⊂ P ⊂ {|x| <= 1}, and a vertex at both ends of each axis.

    It has 8 faces in 2-D and 44 in 3-D, with rows of length 1. A change of any sign maps it to itself.
    """
    signs = np.array(list(itertools.product((1.0, -1.0), repeat=dimension)))
    shifted = [np.roll(face, shift) for face in _BALL_FACES[dimension] for shift in range(dimension)]
    rows = np.unique(np.vstack([signs * face for face in shifted]) + 0.0, axis=0)
    lengths = np.linalg.norm(rows, axis=1)
    return Polytope(rows / lengths[:, None], 1 / lengths)


def gauge(region: Polytope, vectors: Array) -> Array:
    """max_i f_i·v / g_i for vectors [..., size], and g > 0: v / gauge is on the boundary of `region`."""
    return (vectors @ region.F.T / region.g).max(axis=-1)


def clipped(region: Polytope, vectors: Array) -> Array:
    """Each of the vectors, shortened if it ends outside `region`."""
    return vectors / np.maximum(gauge(region, vectors), 1.0)[..., None]


def shrunk(region: Polytope, room: Array | float) -> Polytope:
    """f·x <= max(g - |f|·room, g / 2): x may then be off by `room` on each axis, if that leaves half."""
    return Polytope(region.F, np.maximum(region.g - (np.abs(region.F) * room).sum(axis=1), region.g / 2))


def _bounds(key: str, values: Bounds, unbounded: float) -> tuple[Array, np.ndarray]:
    if not isinstance(values, Sequence | np.ndarray) or isinstance(values, str):
        raise InputError(key, "must be a list of numbers, with null for no bound")
    given = [not (value is None or (np.isscalar(value) and value == unbounded)) for value in values]
    finite = [value if has else 0.0 for value, has in zip(values, given, strict=True)]
    return checks.array(key, finite, (None,)), np.array(given, dtype=bool)


@dataclass(frozen=True, eq=False)
class Penalty:
    """A soft limit on the nominal state: step k costs weights[k-1] * max(0, max of F x_k - g)."""

    region: Polytope
    weights: Array

    def __post_init__(self) -> None:
        weights = checks.array("weights", self.weights, (None,))
        if (weights < 0).any():
            raise InputError("weights", "must not be negative")
        object.__setattr__(self, "weights", weights)
