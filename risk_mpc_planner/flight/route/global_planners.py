"""Paths through a static world, for the local planner to follow: scikit-image's search, or OMPL's RRT."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ...core import checks
from ...core.checks import Array
from ...core.errors import InputError
from ...space.bodies import spatial
from ...space.fence import Fence
from ...space.world import World
from .lattice import COMFORT, Lattice

_CELLS = (250_000, 4_000_000)  # the finer lattice is tried only if the coarser has no passage
_RRT_ITERATIONS = 300_000
_CHECK_SPACING = 0.04  # metres
_SCANNED_BAND = 0.25  # metres above and below its ends that a path through a scanned map may use
_FENCE_ROOM = 0.15  # metres past the radius that the local planner needs beside a geofence


class NoPath(InputError):
    """The input is sound, but there is no way to the goal."""


@dataclass(frozen=True, eq=False)
class _FencedWorld(World):
    """A world in which all that is outside the fence is solid."""

    fence: Fence | None = None

    def distance(self, points: ArrayLike, cap: float = math.inf) -> Array:
        assert self.fence is not None
        return np.minimum(super().distance(points, cap), self.fence.room(points))

    def extent(self) -> Array:
        assert self.fence is not None
        return np.vstack([super().extent(), spatial(self.fence.inner_corners())])


def find_path(
    world: World,
    start: ArrayLike,
    goal: ArrayLike,
    radius: float,
    planner: str = "astar",
    seed: int = 0,
    fence: Fence | None = None,
) -> Array:
    """The corners [n, dimension] of a path from `start` to `goal` for a vehicle of this radius.

    An end that is outside `fence` is joined in a straight line to the nearest place inside.
    """
    path = _search(world, start, goal, radius, planner, seed)
    if fence is None:
        return path
    # Most paths are well inside, and a large fence would make the lattice coarse.
    room, fence_alone = radius + _FENCE_ROOM, _FencedWorld(fence=fence)
    if min(_clearance(fence_alone, *segment, room) for segment in itertools.pairwise(path)) >= room:
        return path
    first, last = (
        end if fence.room(end)[0] > 0 else fence.nearest_inside(end, room) for end in path[[0, -1]]
    )
    fenced = _FencedWorld(
        world.solids, world.lower, world.upper, world.grid, scanned=world.scanned, fence=fence
    )
    path = np.vstack([path[0], _search(fenced, first, last, radius, planner, seed), path[-1]])
    return path[np.append(True, np.diff(path, axis=0).any(axis=1))]


def _search(world: World, start: ArrayLike, goal: ArrayLike, radius: float, planner: str, seed: int) -> Array:
    search = GLOBAL_PLANNERS[checks.choice("global_planner", planner, GLOBAL_PLANNERS)]
    first = checks.array("start", start, (None,))
    ends = np.array([first, checks.array("goal", goal, first.shape)])
    for key, end in zip(("start", "goal"), ends, strict=True):
        place = ", ".join(f"{value:g}" for value in end)
        if world.room(end)[0] < -radius:
            raise InputError(key, f"({place}) is outside the world's bounds")
        if world.distance(end)[0] <= 0:
            raise NoPath(key, f"({place}) is inside an obstacle")
    if len(first) == 3 and not world.solids and (world.scanned is None or world.scanned.tall.all()):
        # A grid, or a planar laser's map, is the same at all heights.
        flat = _search(world, ends[0, :2], ends[1, :2], radius, planner, seed)
        flown = np.append(0.0, np.linalg.norm(np.diff(flat, axis=0), axis=1).cumsum() + 1e-9)
        return np.column_stack([flat, np.interp(flown, flown[[0, -1]], ends[:, 2])])
    if len(first) == 3 and world.scanned is not None:
        # A scanned wall ends where the sensor's view does, and the ground is not in the map.
        low = max(world.lower[2], ends[:, 2].min() - radius - _SCANNED_BAND)
        high = min(world.upper[2], ends[:, 2].max() + radius + _SCANNED_BAND)
        world = replace(world, lower=[*world.lower[:2], low], upper=[*world.upper[:2], high])
    if _clearance(world, ends[0], ends[1], radius + COMFORT) >= radius + COMFORT:
        return ends
    for cells in _CELLS:
        lattice = Lattice(world, ends, radius, cells)
        free = lattice.widest_passage()
        if free is not None:
            return _straightened(world, np.vstack([ends[0], search(lattice, free, seed), ends[1]]), radius)
    raise NoPath("goal", f"cannot be reached: no passage to it is {2 * radius:g} m wide")


def _astar(lattice: Lattice, free: np.ndarray, seed: int) -> Array:
    """The cheapest lattice path, which is the one that A* returns. Nearness to a wall costs extra."""
    from skimage.graph import MCP_Geometric

    nearness = (lattice.radius + COMFORT - lattice.clearance) / COMFORT
    search = MCP_Geometric(np.where(free, 1 + 4 * nearness**2, -1.0), sampling=tuple(lattice.steps))
    search.find_costs([lattice.ends[0]], [lattice.ends[1]])
    return lattice.point(np.array(search.traceback(lattice.ends[1])))


def _rrt(lattice: Lattice, free: np.ndarray, seed: int) -> Array:
    """RRT-Connect, in the lattice's own coordinates."""
    try:
        from ompl import base, geometric, util
    except ImportError:
        raise InputError("global_planner", "rrt needs OMPL: pip install ompl, or use astar") from None

    util.setLogLevel(util.LogLevel.LOG_NONE)
    util.RNG.setSeed(seed % (2**31 - 1) + 1)
    axes = range(free.ndim)
    space, bounds = base.RealVectorStateSpace(free.ndim), base.RealVectorBounds(free.ndim)
    for axis in axes:
        bounds.setLow(axis, -0.49)
        bounds.setHigh(axis, free.shape[axis] - 0.51)
    space.setBounds(bounds)
    setup = geometric.SimpleSetup(space)
    setup.setStateValidityChecker(lambda state: bool(free[tuple(round(state[axis]) for axis in axes)]))
    information = setup.getSpaceInformation()
    information.setStateValidityCheckingResolution(min(0.5 / space.getMaximumExtent(), 0.1))
    start, goal = space.allocState(), space.allocState()
    for axis in axes:
        start[axis], goal[axis] = (float(end[axis]) for end in lattice.ends)
    setup.setStartAndGoalStates(start, goal)
    planner = geometric.RRTConnect(information)
    planner.setRange(1.0 / float(lattice.steps.max()) + 2)
    setup.setPlanner(planner)
    # A count, not the clock, so that one seed gives one path.
    iterations = itertools.count()
    setup.solve(base.PlannerTerminationCondition(lambda: next(iterations) > _RRT_ITERATIONS))
    if not setup.haveExactSolutionPath():
        raise NoPath("global_planner", "rrt did not find the passage to the goal; astar will")
    path = setup.getSolutionPath()
    states = [path.getState(index) for index in range(path.getStateCount())]
    return lattice.point(np.array([[state[axis] for axis in axes] for state in states]))


GLOBAL_PLANNERS: dict[str, Callable[[Lattice, np.ndarray, int], Array]] = {"astar": _astar, "rrt": _rrt}


def _clearance(world: World, start: Array, end: Array, cap: float) -> float:
    count = min(int(np.linalg.norm(end - start) / _CHECK_SPACING) + 2, 100_000)
    return float(world.distance(np.linspace(start, end, count), cap).min())


def _straightened(world: World, path: Array, radius: float) -> Array:
    """Cut corners wherever the short cut is about as far from the walls as the path that it replaces."""
    cap = radius + COMFORT
    room = np.array([_clearance(world, *segment, cap) for segment in itertools.pairwise(path)])
    kept = [0]
    while (here := kept[-1]) < len(path) - 1:
        ahead = np.unique(np.geomspace(1, len(path) - 1 - here, 24).round().astype(int))[::-1] + here
        for there in ahead.tolist():
            least = room[here:there].min()
            needed = max(least - 0.03, min(least, radius))
            if there == here + 1 or _clearance(world, path[here], path[there], cap) >= needed:
                kept.append(there)
                break
    return path[kept]
