"""Random forests and rooms with a way through, and walkers who cross that way.

Each is drawn with its start at the origin and its goal near the x axis, and then turned to a random heading.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from skimage.graph import MCP_Geometric

from risk_mpc_planner.core.shapes import rotation
from risk_mpc_planner.formats.places.tracks import Tracks
from risk_mpc_planner.space.bodies import Body, spatial
from risk_mpc_planner.space.frames import Transform
from risk_mpc_planner.space.world import Solid, World

WALKER = Body("cylinder", np.array([0.5, 0.5, 1.8]))
SECONDS = 90.0  # for which the walkers walk
PASSAGE = 0.9  # m: the narrowest place on the way through, as measured on a lattice
_LATTICE = 0.08  # m
_TRUNK_GAP, _TREE_HEIGHT = 1.1, 8.0  # m
_WALL, _DOOR_HEIGHT = 0.12, 2.1  # m
_END_ROOM = 1.2  # m from the start and the goal to anything standing
_LANE_ROOM = 1.5  # m from the start and the goal to a walker's lane
_DOOR_ROOM = 1.2  # m from the middle of a door to furniture and lanes
_PACE = 1.5  # m/s: walkers are timed to meet a vehicle that is this fast
_TURNING = 1.5  # m/s^2, with which a walker turns back


class Layout(NamedTuple):
    """The way through is sought within `half_width` of the x axis."""

    world: World
    start: np.ndarray
    goal: np.ndarray
    half_width: float
    doors: np.ndarray = np.zeros((0, 2))


class UnknownScene(NamedTuple):
    """`way` [n, 2] leads from the start to the goal at the start's height."""

    world: World
    start: np.ndarray
    goal: np.ndarray
    way: np.ndarray
    walkers: Tracks


def draw_scene(kind: str, seed: int) -> UnknownScene:
    rng = np.random.default_rng([seed, 13])
    while True:
        layout = KINDS[kind](rng)
        if (way := _way_through(layout)) is not None and (lanes := _lanes(layout, way, rng)):
            break
    turn = Transform(rotation(3, rng.uniform(-math.pi, math.pi)), np.zeros(3))
    times = np.arange(-3.0, SECONDS + 1, 0.1)
    places = turn.apply(spatial(np.vstack([_walked(*lane, times) for lane in lanes])))[:, :2]
    walkers = Tracks(np.tile(times, len(lanes)), np.arange(len(lanes)).repeat(len(times)), places)
    ends, way = turn.apply([layout.start, layout.goal]), turn.apply(spatial(way))[:, :2]
    return UnknownScene(layout.world.transformed(turn), *ends, way, walkers)


def _forest(rng: np.random.Generator) -> Layout:
    """About one trunk in 6 m^2. One in six is a thin pole."""
    length, half_width, height = rng.uniform(15, 20), 7.0, rng.uniform(1.2, 1.8)
    start, goal = np.array([0, 0, height]), np.array([length, 0, height])
    trunks = np.zeros((0, 3))  # x, y, width
    while len(trunks) < length * 2 * half_width / 6:
        place = rng.uniform([-1, -half_width], [length + 1, half_width])
        width = rng.uniform(0.04, 0.08) if rng.random() < 1 / 6 else rng.uniform(0.15, 0.8)
        gaps = np.linalg.norm(trunks[:, :2] - place, axis=1) - (trunks[:, 2] + width) / 2
        to_ends = min(math.dist(place, end[:2]) for end in (start, goal)) - width / 2
        if (gaps > _TRUNK_GAP).all() and to_ends > _END_ROOM:
            trunks = np.vstack([trunks, [*place, width]])
    solids = [_rod([x, y, 0], [x, y, _TREE_HEIGHT], width) for x, y, width in trunks]
    beside = trunks[(np.abs(trunks[:, 1]) < 2.5) & (trunks[:, 2] > 0.15), :2]
    for place in rng.permutation(beside)[: rng.integers(0, 4)]:
        root = np.array([*place, height + rng.uniform(-0.3, 0.4)])
        bearing = -math.copysign(math.pi / 2, place[1]) + rng.uniform(-0.8, 0.8)
        tip = root + rng.uniform(1.2, 2.2) * np.array(
            [math.cos(bearing), math.sin(bearing), rng.uniform(0, 0.3)]
        )
        solids.append(_rod(root, tip, rng.uniform(0.06, 0.15)))
    across = [(a, b) for a in beside for b in beside if a[1] < 0 < b[1] and math.dist(a, b) < 5]
    if across and rng.random() < 0.3:
        ends = [[*end, height + rng.uniform(-0.2, 0.2)] for end in across[rng.integers(len(across))]]
        solids.append(_rod(*ends, 0.02))
    return Layout(World(solids, [-np.inf, -np.inf, 0]), start, goal, half_width)


def _rooms(rng: np.random.Generator) -> Layout:
    """Three rooms in a row, between skewed walls with a door in each."""
    half_width, ceiling, height = rng.uniform(3, 4), rng.uniform(2.6, 3.2), rng.uniform(1.2, 1.5)
    borders = np.append(0, rng.uniform(5, 6.5, 3).cumsum()) - 1.8
    start, goal = np.array([0, 0, height]), np.array([borders[-1] - 1.8, rng.uniform(-1, 1), height])
    corners = [(borders[x], side * half_width) for x, side in ((0, -1), (-1, -1), (-1, 1), (0, 1), (0, -1))]
    solids, doors = [_wall(a, b, 0, ceiling) for a, b in pairwise(corners)], []
    for border in borders[1:-1]:
        skew = rng.uniform(-0.3, 0.3)
        along, foot = np.array([math.sin(skew), math.cos(skew)]), np.array([border, 0])
        aside = (
            rng.choice([-1, 1]) * rng.uniform(1, half_width - 1.1)
            if rng.random() < 0.5
            else rng.uniform(-0.5, 0.5)
        )
        half, far = rng.uniform(1.0, 1.4) / 2, half_width / along[1]
        a, b, c, d = (foot + s * along for s in (-far, aside - half, aside + half, far))
        solids += [_wall(a, b, 0, ceiling), _wall(b, c, _DOOR_HEIGHT, ceiling), _wall(c, d, 0, ceiling)]
        doors.append((b + c) / 2)
    if rng.random() < 0.3:
        # A dead end: an alcove that opens toward the first door.
        x, y, half = borders[1:3].mean(), np.clip(doors[0][1], -1, 1), rng.uniform(0.9, 1.2)
        alcove = [(x - 0.8, y - half), (x + 0.8, y - half), (x + 0.8, y + half), (x - 0.8, y + half)]
        solids += [_wall(a, b, 0, ceiling) for a, b in pairwise(alcove)]
    for _ in range(rng.integers(5, 10)):
        place = rng.uniform([borders[0], -half_width], [borders[-1], half_width])
        parts = _furniture(place, ceiling, rng)
        footprint = World(parts)
        if (
            footprint.distance(doors).min() > _DOOR_ROOM
            and footprint.distance([start[:2], goal[:2]]).min() > _END_ROOM
        ):
            solids += parts
    world = World(solids, [-np.inf, -np.inf, 0], [np.inf, np.inf, ceiling])
    return Layout(world, start, goal, half_width, np.array(doors))


KINDS = {"forest": _forest, "rooms": _rooms}


def _furniture(place: np.ndarray, ceiling: float, rng: np.random.Generator) -> list[Solid]:
    """A pillar, a shelf, a cabinet, or a table on four legs."""
    kind, turn = rng.integers(4), rotation(3, rng.uniform(0, math.pi))
    if kind == 0:
        return [_rod([*place, 0], [*place, ceiling], rng.uniform(0.2, 0.5))]
    if kind < 3:
        size = np.array([rng.uniform(0.8, 1.6), 0.4, 2.0] if kind == 1 else [1.0, 0.6, rng.uniform(0.8, 1.3)])
        return [Solid(Body("box", size, turn), np.array([*place, size[2] / 2]))]
    feet = spatial(place) + np.array([(x, y, 0) for x in (-0.7, 0.7) for y in (-0.35, 0.35)]) @ turn.T
    top = Solid(Body("box", np.array([1.5, 0.8, 0.04]), turn), np.array([*place, 0.74]))
    return [top, *(_rod(foot, [*foot[:2], 0.72], 0.05) for foot in feet)]


def _rod(first, last, width: float) -> Solid:
    x, y, z = np.subtract(last, first)
    turn = rotation(3, math.atan2(y, x), math.atan2(math.hypot(x, y), z)) if x or y else None
    return Solid(
        Body("cylinder", np.array([width, width, math.hypot(x, y, z)]), turn), np.add(first, last) / 2
    )


def _wall(first, last, bottom: float, top: float) -> Solid:
    x, y = np.subtract(last, first)
    body = Body("box", np.array([math.hypot(x, y), _WALL, top - bottom]), rotation(3, math.atan2(y, x)))
    return Solid(body, np.append(np.add(first, last) / 2, (bottom + top) / 2))


def _way_through(layout: Layout) -> np.ndarray | None:
    """The shortest level way that is PASSAGE wide."""
    world, start, goal, half_width, _ = layout
    if world.distance([start, goal]).min() < _END_ROOM - 0.2:
        return None
    low = np.array([-1.0, -half_width])
    x, y = np.mgrid[low[0] : goal[0] + 1 : _LATTICE, low[1] : half_width : _LATTICE]
    room = world.distance(np.column_stack([x.ravel(), y.ravel(), np.full(x.size, start[2])]), PASSAGE)
    search = MCP_Geometric(np.where(room.reshape(x.shape) >= PASSAGE / 2, 1.0, -1.0))
    first, last = (tuple(((end[:2] - low) / _LATTICE).round().astype(int)) for end in (start, goal))
    if not np.isfinite(search.find_costs([first], [last])[0][last]):
        return None
    return low + _LATTICE * np.array(search.traceback(last))


def _lanes(layout: Layout, way: np.ndarray, rng: np.random.Generator) -> list[tuple]:
    """Three or four straight lanes across the way, as the arguments of `_walked`. None if they do not fit."""
    flown = np.append(0, np.linalg.norm(np.diff(way, axis=0), axis=1).cumsum())
    steps, wanted, lanes = np.arange(-40, 41) * 0.1, rng.integers(3, 5), []
    for _ in range(200):
        index = rng.integers(5, len(way) - 5)
        x, y = way[index + 5] - way[index - 5]
        bearing = math.atan2(y, x) + rng.choice([-1, 1]) * rng.uniform(math.pi / 4, 3 * math.pi / 4)
        heading = np.array([math.cos(bearing), math.sin(bearing)])
        blocked = steps[~_walkable(layout, way[index] + steps[:, None] * heading)]
        behind, ahead = (
            -blocked[blocked <= 0].max(initial=-4.1) - 0.1,
            blocked[blocked >= 0].min(initial=4.1) - 0.1,
        )
        if min(behind, ahead) < 1.0 or behind + ahead < 3.0:
            continue
        crosses_at = 1.0 + flown[index] / _PACE + rng.uniform(-1, 1)
        lanes.append((way[index], heading, behind, ahead, rng.uniform(0.6, 1.4), crosses_at))
        if len(lanes) == wanted:
            return lanes
    return []


def _walkable(layout: Layout, places: np.ndarray) -> np.ndarray:
    heights = np.linspace(0.1, WALKER.size[2], 7)
    points = np.column_stack([places.repeat(len(heights), axis=0), np.tile(heights, len(places))])
    free = layout.world.distance(points, 1.0).reshape(len(places), -1).min(axis=1) > WALKER.size[0] / 2 + 0.1
    for spots, room in (
        (np.array([layout.start, layout.goal])[:, :2], _LANE_ROOM),
        (layout.doors, _DOOR_ROOM),
    ):
        free &= (np.linalg.norm(places[:, None] - spots, axis=2) > room).all(axis=1)
    return free


def _walked(
    middle, heading, behind: float, ahead: float, speed: float, crosses_at: float, times
) -> np.ndarray:
    """To and fro at `speed`. A moving average makes each turn one of steady deceleration."""
    length, turn = behind + ahead, 2 * speed / _TURNING
    moments = times[:, None] + np.linspace(-turn / 2, turn / 2, 41) - crosses_at
    along = np.abs((behind + speed * moments + length) % (2 * length) - length).mean(axis=1) - behind
    return middle + along[:, None] * heading
