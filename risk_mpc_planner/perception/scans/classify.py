"""Tell a scan's points apart: lone returns, thin things, what stands and what moves."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...core.checks import Array, Indices
from ...space.polyline import lengths
from ..settings import PredictionSettings
from .history import History
from .mapping import LONE, MOVING, POLE, SOLID, WIRE
from .movers import Evidence, MoverTracks
from .objects import OPEN, WIDEST, Groups, Objects, objects_of, parted
from .view import View

_WALL, _PANEL, _STRAIGHT = 3.0, 0.9, 0.04  # m: no row of people is so wide, or that wide and so straight
_AROUND_MOVER, _AROUND_CHANGE = 0.45, 0.35  # m from a mover's centre, and from a point that came or went
_FRESH, _BEHIND = 0.45, 0.12  # s in the map, and m behind those, past which a point is no part of a mover
_SHEET = 0.25  # m: a lower patch of something wide is a ceiling or a table top, and no mover
_FEWEST = 4  # points over which a share of evidence is taken


class Returns(NamedTuple):
    """A scan's voxels that are not the ground. `ages` is for how long the map has had each."""

    points: Array
    counts: Array
    ranges: Array
    ages: Array


class Classifier:
    """`blur` is how far inside an outline the points of its voxels lie."""

    def __init__(self, is_flat: bool, blur: float, numbers: Iterator[int]) -> None:
        self._is_flat, self._blur = is_flat, blur
        self.history, self.movers = History(), MoverTracks(numbers)

    def label(self, view: View, returns: Returns, settings: PredictionSettings) -> tuple[Indices, Indices]:
        """The kind of each point, and its track or -1. Whatever is not known to move goes into the map."""
        points, history = returns.points, self.history
        groups, flanks = Groups.linked(points, view), view.flanks(points)
        widths = groups.widths(points)[groups.labels]
        thin = _thin(flanks)
        is_lone = self._lone(view, returns, groups, thin)
        movers = self.movers.expected(view.stamp)
        kinds = self._kinds(points, movers, is_lone, thin, flanks)

        is_straight = groups.thicknesses(points)[groups.labels] < _STRAIGHT
        is_wall = (widths > _WALL) | ((widths > _PANEL) & is_straight)
        appeared = history.appeared(view, points, is_wall, int((groups.counts > 2).sum()))
        left = history.left(view)
        history.add(view, points, np.flatnonzero(kinds == SOLID))

        is_apart = (widths <= WIDEST) & ~is_lone
        joined = self._within(
            view, returns, np.flatnonzero(widths > WIDEST), appeared & ~thin[:, 1], left, movers
        )
        rows, owners = np.append(np.flatnonzero(is_apart), joined), np.full(len(points), -1)
        usual = self.movers.usual_half_width
        objects = objects_of(points[rows], parted(points[rows], view), flanks[rows], view, self._blur, usual)
        # In a planar scan, what is thin may be a leg. In a cloud, it is a pole or a wire.
        thin[:, 1] |= thin[:, 0] & (not self._is_flat)
        evidence = _evidence(
            objects, appeared[rows], left, thin[rows], is_apart[rows], history.doubt(view, objects.centres)
        )
        tracks, moves = self.movers.update(view, objects, evidence, settings)
        owners[rows] = tracks[objects.groups.labels]
        # A panel that appears or moves as a whole stays a wall too: a row of people could be slipped through.
        is_panel = (widths > _PANEL) & is_straight & (groups.means(appeared)[groups.labels] > 0.5)
        kinds[rows[moves[objects.groups.labels] & ~is_panel[rows]]] = MOVING
        owners[is_panel] = -1
        return kinds, owners

    def _kinds(
        self, points: Array, movers: Array, is_lone: np.ndarray, thin: np.ndarray, flanks: Array
    ) -> Indices:
        """One line of a lidar across a walker looks like a wire, and would be as slow to clear."""
        is_wire = thin[:, 1] & (flanks[:, 2:] > OPEN).all(axis=1)  # at the rim of the view, it may be more
        kinds = np.select([is_lone, is_wire, thin.any(axis=1)], [LONE, WIRE, POLE], SOLID)
        rows = np.flatnonzero((kinds == WIRE) | (kinds == POLE))
        if len(rows) and len(movers):
            gaps = cKDTree(movers).query(points[rows, :2], distance_upper_bound=_AROUND_MOVER)[0]
            kinds[rows[gaps < np.inf]] = SOLID
        return kinds

    def _lone(self, view: View, returns: Returns, groups: Groups, thin: np.ndarray) -> np.ndarray:
        """Near the sensor even a wire gives many returns, and dust is seen most often."""
        fewest = 3 + np.floor(3 / returns.ranges) * (not self._is_flat)
        is_lone = groups.sums(returns.counts)[groups.labels] < fewest
        # A speck does not become real by lying near a wall.
        rows = np.flatnonzero(thin.all(axis=1) & ~is_lone)
        specks = Groups.linked(returns.points[rows], view)
        is_lone[rows] = specks.sums(returns.counts[rows])[specks.labels] < fewest[rows]
        return is_lone

    def _within(
        self, view: View, returns: Returns, wide: Indices, appeared: np.ndarray, left: Array, movers: Array
    ) -> Indices:
        """The rows among `wide` that may be a mover who touches a wall, or another of the `movers` [n, 2]."""
        points, found, fresh = returns.points, appeared[wide], returns.ages[wide] < _FRESH
        changes, eye = np.vstack([points[wide[found]], left])[:, :2], view.origin[:2]
        for places, reach in ((changes, _AROUND_CHANGE), (movers, _AROUND_MOVER)):
            if len(places) and fresh.any():
                others = points[wide[fresh], :2]
                gaps, nearest = cKDTree(places, balanced_tree=False).query(others, distance_upper_bound=reach)
                # What lies behind a mover is the wall.
                depths = lengths(others - eye) - lengths(places - eye)[nearest % len(places)]
                found[fresh] |= (gaps < np.inf) & (depths < _BEHIND)
        rows = wide[found]
        if self._is_flat or not len(rows):
            return rows
        patches = Groups.linked(points[rows], view)
        low, high = patches.ends(points[rows, 2])
        return rows[(high - low > _SHEET)[patches.labels]]


def _thin(flanks: Array) -> np.ndarray:
    """[n, 2]: whether there is nothing to either side of a point, and nothing above or below it."""
    right, left, below, above = (flanks > OPEN).T
    under, over = (flanks[:, 2:] == -np.inf).T
    return np.column_stack([right & left, (below & (above | over)) | (above & under)])


def _evidence(
    objects: Objects, appeared: np.ndarray, left: Array, thin: np.ndarray, is_apart: np.ndarray, doubt: Array
) -> Evidence:
    """`left` are the places that something has left. Each counts for the object that is nearest to it."""
    groups, gone = objects.groups, np.zeros(len(objects.centres))
    if len(left) and len(gone):
        gaps, nearest = cKDTree(objects.centres).query(left[:, :2])
        gone += np.bincount(nearest[gaps < objects.radii[nearest] + _AROUND_CHANGE], minlength=len(gone))
    counts = np.maximum(groups.counts, _FEWEST)
    is_pole, is_wire, is_apart = (groups.means(each) > 0.6 for each in (*thin.T, is_apart))
    return Evidence(groups.sums(appeared) / counts, gone / counts, is_pole, is_wire, is_apart, doubt)
