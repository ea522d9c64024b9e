"""Remember the obstacles that the tracker does not follow, while they are missing from the scenes."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from ..core.checks import Array
from .association import Matcher
from .covariance import stated
from .detections import Detection, restamped

MOST_HYPOTHESES = 2000  # remembered at once; the most recently seen are kept
SLACK = 0.25  # m that an obstacle may be off its expected place, however small it is ...
DRIFT = 2.5  # ... or m/s since the last scene, for up to half a second
_CLOCK_BACK = 0.5  # s


class Deletion(str):
    """A note of a scene: the source says that the obstacle of this name is gone, so it is not remembered."""


class Memory:
    """For the scenes of one source. An obstacle is missing if nothing has its name or its place."""

    def __init__(self) -> None:
        self._matcher = Matcher()
        self._kept: list[tuple[float, Detection]] = []  # with the stamp of the last sighting, newest first
        self._stamp = -math.inf

    def missing(
        self, stamp: float, untracked: Sequence[Detection], scene: Sequence[Detection], seconds: float
    ) -> list[Detection]:
        """Those seen within `seconds` that `scene` lacks, as of `stamp`. Remembers its `untracked` ones."""
        step, self._stamp = stamp - self._stamp, stamp
        kept = [each for each in self._kept if -_CLOCK_BACK <= stamp - each[0] <= seconds + 1e-6 and seconds]
        names = {each.name for each in scene} - {""}
        if all(each.name in names for _, each in kept):
            kept = []
        carried = [_carried(each, stamp - then) for then, each in kept]
        rows = self.absent(carried, scene, step)
        counts = np.cumsum([len(carried[row].futures) for row in rows])
        rows = rows[: int(counts.searchsorted(MOST_HYPOTHESES, side="right"))]
        # One whose name has gone to another obstacle is known by its place from now on.
        own = [carried[row].name if carried[row].name not in names else "" for row in rows]
        self._kept = [(stamp, each) for each in untracked]
        self._kept += [
            (kept[row][0], kept[row][1]._replace(name=name)) for row, name in zip(rows, own, strict=True)
        ]
        return [carried[row]._replace(name=name) for row, name in zip(rows, own, strict=True)]

    def forget(self, names: Collection[str]) -> None:
        self._kept = [each for each in self._kept if each[1].name not in names]

    def absent(self, earlier: Sequence[Detection], scene: Sequence[Detection], step: float) -> list[int]:
        """The rows of `earlier` that are not in `scene`, which comes `step` seconds after the last one."""
        if not earlier or not scene:
            return list(range(len(earlier)))
        (old, old_widths), (new, new_widths) = _places(earlier), _places(scene)
        slack = max(SLACK, DRIFT * min(abs(step), 0.5))
        rows = {each.name: row for row, each in enumerate(scene) if each.name}
        namesake = np.array([rows.get(each.name, -1) for each in earlier])
        near = np.column_stack([namesake, self._matcher.nearest(old, new, 4)])
        reach = np.maximum(1.01 * np.minimum(old_widths[:, None], new_widths[near]), slack)
        overlaps = (np.linalg.norm(old[:, None] - new[near], axis=2) <= reach) & (near >= 0)
        # A detection with the name and the place of one obstacle cannot stand for its neighbour too.
        overlaps[:, 1:] &= ~np.isin(near[:, 1:], namesake[overlaps[:, 0]]) & ~overlaps[:, :1]
        # A name at a new place is a jump, unless another obstacle was there: then the list was renumbered.
        jumped = (namesake >= 0) & ~np.isin(namesake, near[overlaps])
        return np.flatnonzero(~overlaps.any(axis=1) & ~jumped).tolist()


def _places(detections: Sequence[Detection]) -> tuple[Array, Array]:
    """Where each most likely is, and its least level width."""
    futures = [max(each.futures, key=lambda future: future.probability) for each in detections]
    sizes = np.array([future.body.size for future in futures], dtype=float)
    return np.array([future.position for future in futures], dtype=float), sizes[:, :2].min(axis=1)


def _carried(detection: Detection, age: float) -> Detection:
    """The detection `age` seconds after its sighting."""
    futures = [
        future
        if future.points is None
        else restamped(future._replace(times=np.asarray(future.times), points=np.asarray(future.points)), age)
        for future in detection.futures
    ]
    covariance = detection.covariance
    if covariance is not None and len(covariance) == 6:
        ahead = np.eye(6) + age * np.eye(6, k=3)
        covariance = ahead @ stated([covariance])[0][0] @ ahead.T
    return detection._replace(futures=futures, covariance=covariance, unseen=max(age, 0.0))
