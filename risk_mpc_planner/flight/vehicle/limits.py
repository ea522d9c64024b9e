"""The velocities and accelerations that the settings allow, as polytopes with rows of length 1."""

import numpy as np

from ...core.checks import Array
from ...core.polytopes import Polytope, inside_unit_ball, intersection
from ..settings import Settings


def velocity_set(settings: Settings, dimension: int) -> Polytope:
    """|v| <= max_speed, on each axis or in norm, and -max_descent_speed <= v_z <= max_climb_speed."""
    lower, upper = np.full((2, dimension), settings.max_speed)
    if dimension == 3:
        upper[2], lower[2] = settings.vertical_speeds
    return _within(settings, settings.max_speed, Polytope.box(-lower, upper))


def acceleration_set(settings: Settings, on_each_axis: Array) -> Polytope:
    """|a| <= max_acceleration, on each axis or in norm, and |a_i| <= on_each_axis[i]."""
    return _within(settings, settings.max_acceleration, Polytope.box(-on_each_axis, on_each_axis))


def _within(settings: Settings, radius: float, box: Polytope) -> Polytope:
    if settings.limits == "axis":
        return box
    ball, cutting = inside_unit_ball(box.F.shape[1]), box.g < radius
    return intersection(Polytope(ball.F, radius * ball.g), Polytope(box.F[cutting], box.g[cutting]))


def tightened(box: Polytope, more: Polytope) -> Polytope:
    """The intersection of the two. A row of `more` that is parallel to one of `box` adds no row."""
    lengths = np.linalg.norm(more.F, axis=1)
    parallel = (more.F / lengths[:, None]) @ box.F.T > 1 - 1e-12
    bounds = np.where(parallel, (more.g / lengths)[:, None], np.inf).min(axis=0, initial=np.inf)
    new = ~parallel.any(axis=1)
    # A bound that differs by rounding alone stays as it is.
    box = Polytope(box.F, np.where(bounds < (1 - 1e-9) * box.g, bounds, box.g))
    return intersection(box, Polytope(more.F[new], more.g[new]))
