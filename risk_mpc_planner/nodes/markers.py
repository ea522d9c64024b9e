"""What RViz shows. Bodies that look alike share one list marker, which costs a tenth of separate ones."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ..core.checks import Array
from ..flight.tick import Tick
from ..formats.messages import header
from ..perception.bundle import central
from ..perception.detections import Percept
from ..perception.scans.sight import Sight
from ..sim.scan_log import thinned
from ..space.bodies import Body, spatial
from ..space.frames import quaternion_of
from ..space.world import World

Colour = tuple[float, float, float, float]

HYPOTHESIS, PLAN, FALLBACK = (0.95, 0.45, 0.1), (0.1, 0.45, 0.95), (0.9, 0.1, 0.2)
GOAL, WALL, REAL = (0.15, 0.7, 0.3), (0.55, 0.57, 0.6), (0.75, 0.1, 0.1)
RETURN, MOVER, GROUND = (0.95, 0.85, 0.2), (0.6, 0.35, 0.85), (0.55, 0.45, 0.3)
SHOWN = 1000  # hypotheses, nearest first
_CELLS = 50_000
# Each point is a Python object, made on the thread that ticks.
MAP_POINTS = 2000
_MAP_CUBE, _RETURN_DOT = 0.1, 0.05  # m
_TALLEST = 3.0  # m: what a plane describes has no height of its own

_SINGLE = {"box": Marker.CUBE, "sphere": Marker.SPHERE, "cylinder": Marker.CYLINDER}
_LIST = {"box": Marker.CUBE_LIST, "sphere": Marker.SPHERE_LIST}


class Placed(NamedTuple):
    body: Body
    position: Any
    colour: Colour


def array(markers: Iterable[Any], frame: str, now: float) -> Any:
    """The markers, in place of all earlier ones."""
    result, head = [Marker(action=Marker.DELETEALL), *markers], header(frame, now)
    for index, marker in enumerate(result):
        marker.header, marker.id = head, index
    return MarkerArray(markers=result)


def of_tick(tick: Tick, percept: Percept | None, radius: float, tolerance: float) -> list[Any]:
    path, markers = tick.path, []
    colour = FALLBACK if tick.fallback else PLAN
    if percept is not None:
        end = tick.times[-1] if len(path) else tick.time
        markers += _hypotheses(percept, tick.time, end, path[0] if len(path) else tick.origin)
    if len(path):
        markers.append(line("plan", path, (*colour, 1.0), 0.05))
        steps = zip(path[::2], tick.tube[::2], strict=True)
        tube = [
            Placed(Body("sphere", 2 * (half + max(radius, 0.02))), at, (*colour, 0.1)) for at, half in steps
        ]
        markers += solids("tube", tube)
    if tick.goal is not None:
        markers += solids("goal", [Placed(Body("box", [2 * tolerance] * 3), tick.goal, (*GOAL, 0.3))])
    return markers


def of_world(world: World) -> list[Any]:
    placed = [Placed(body, position, (*WALL, 0.8)) for body, position in world.solids]
    markers = solids("walls", placed)
    if (grid := world.grid) is not None:
        rows, columns = np.nonzero(grid.occupied)
        cells = (np.column_stack([columns, rows])[:: 1 + len(rows) // _CELLS] + 0.5) * grid.resolution
        floor = _marker("map", Marker.CUBE_LIST, (grid.resolution, grid.resolution, 0.02), (*WALL, 1.0))
        floor.points = _points(spatial(cells))
        _place(floor, spatial(grid.origin), (0, 0, np.sin(grid.yaw / 2), np.cos(grid.yaw / 2)))
        markers.append(floor)
    return markers


def of_scans(sights: Sequence[Sight], world: World | None) -> list[Any]:
    """The scanned map, the returns of each sensor's last scan, and the movers."""
    markers, scanned = [], None if world is None else world.scanned
    if sights and scanned is not None and len(scanned.points):
        # The nearest points all show, so that a thin pole by the vehicle is not thinned away.
        order, near = np.abs(scanned.points - sights[0].origin).max(axis=1).argsort(), MAP_POINTS // 2
        shown = scanned.points[np.append(order[:near], thinned(order[near:], near))]
        markers.append(_dots("scanned map", Marker.CUBE_LIST, shown, _MAP_CUBE, WALL))
    for kind, colour in (("standing", RETURN), ("moving", MOVER), ("ground", GROUND)):
        if parts := [getattr(sight, kind) for sight in sights if len(getattr(sight, kind))]:
            markers.append(_dots(f"{kind} returns", Marker.POINTS, np.vstack(parts), _RETURN_DOT, colour))
    movers = [mover for sight in sights for mover in sight.movers]
    markers += solids("tracks", [Placed(Body("cylinder", m.size), m.position, (*MOVER, 0.4)) for m in movers])
    # Each line ends where its mover will be in a second.
    ways = (np.array([mover.position, mover.position + mover.velocity]) for mover in movers)
    return markers + [line("track velocities", way, (*MOVER, 1.0), 0.04) for way in ways]


def line(name: str, points: Array, colour: Colour, width: float) -> Any:
    marker = _marker(name, Marker.LINE_STRIP, (width, 0, 0), colour)
    marker.points = _points(points - points[0])
    _place(marker, points[0])
    return marker


def solids(name: str, placed: Sequence[Placed]) -> list[Any]:
    groups: dict[object, list[Placed]] = defaultdict(list)
    for index, each in enumerate(placed):
        kind, size, rotation, _ = each.body
        look = (kind, *size, None if rotation is None else rotation.tobytes())
        groups[look if kind in _LIST else index].append(each)
    return [_solid(name, group) for group in groups.values()]


def _hypotheses(percept: Percept, now: float, end: float, centre: Array) -> list[Any]:
    """Each one where it is, its way until the plan ends, and more faintly where it will be then."""
    futures = [future for detection in percept.detections for future in detection.futures]
    if len(futures) > SHOWN:
        futures = [future for detection in percept.detections for future in central(detection.futures)]
    if len(futures) > SHOWN:
        futures = sorted(futures, key=lambda future: np.abs(future.position - centre).max())[:SHOWN]
    placed, ways = [], _marker("ways", Marker.LINE_LIST, (0.03, 0, 0), (*HYPOTHESIS, 1.0))
    seconds, points, colours = np.linspace(now, end, 4) - percept.stamp, [], []
    for future in futures:
        way, shade = future.at(seconds), 0.08 + 0.6 * float(future.probability)
        placed.append(Placed(future.body, way[0], (*HYPOTHESIS, shade)))
        if np.abs(way[-1] - way[0]).max() > 0.05:
            placed.append(Placed(future.body, way[-1], (*HYPOTHESIS, shade / 2)))
            points += _points(way[[0, 1, 1, 2, 2, 3]] - centre)
            colours += [_colour((*HYPOTHESIS, shade + 0.3))] * 6
    ways.points, ways.colors = points, colours
    _place(ways, centre)
    return solids("hypotheses", placed) + ([ways] if points else [])


def _solid(name: str, group: Sequence[Placed]) -> Any:
    body, origin, colour = group[0]
    turn = np.eye(3) if body.rotation is None else body.rotation
    size = (*body.size[:2], _TALLEST if body.size[2] > 100 else body.size[2])
    if body.vertices is not None:
        from ..evaluation.meshes import mesh_of

        mesh = mesh_of(body.vertices.clip((-np.inf, -np.inf, -50), (np.inf, np.inf, 50)))
        marker = _marker(name, Marker.LINE_LIST, (0.04, 0, 0), colour)
        marker.points = _points(mesh.corners[mesh.edges.ravel()])
    elif len(group) == 1:
        marker = _marker(name, _SINGLE[body.kind], size, colour)
    else:
        marker = _marker(name, _LIST[body.kind], size, colour)
        marker.points = _points((np.array([each.position for each in group]) - origin) @ turn)
        marker.colors = [_colour(each.colour) for each in group]
    _place(marker, origin, quaternion_of(turn))
    return marker


def _dots(name: str, kind: int, points: Array, size: float, colour: tuple[float, float, float]) -> Any:
    marker = _marker(name, kind, (size, size, size), (*colour, 1.0))
    marker.points = _points(points - points[0])
    _place(marker, points[0])
    return marker


def _marker(name: str, kind: int, scale: Sequence[float], colour: Colour) -> Any:
    marker = Marker(ns=name, type=kind, color=_colour(colour))
    marker.scale.x, marker.scale.y, marker.scale.z = map(float, scale)
    return marker


def _place(marker: Any, position: Any, quaternion: Any = (0, 0, 0, 1)) -> None:
    at, turn = marker.pose.position, marker.pose.orientation
    at.x, at.y, at.z = map(float, position)
    turn.x, turn.y, turn.z, turn.w = map(float, quaternion)


def _points(rows: Array) -> list[Any]:
    return [Point(x=x, y=y, z=z) for x, y, z in rows.tolist()]


def _colour(colour: Colour) -> Any:
    return ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=colour[3])
