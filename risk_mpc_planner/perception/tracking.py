"""The built-in tracker: a filtered state and its covariance for each obstacle, whether seen now or not."""

import math
from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from ..core.checks import Array, Indices
from . import motion
from .association import FASTEST, Matcher, log_likelihood_ratio
from .covariance import Mask
from .detections import Detection, Future
from .settings import PredictionSettings
from .sightings import Sightings
from .source import SourceModel

TUNED_WINDOW = 0.4  # s: the `predict_window` at which the process noise is as motion.py gives it
SETTLED = 3  # sightings, after which a track is no false alarm
REACQUIRE = 1.5  # s for which a lost track can be taken up again, however short `obstacle_memory` is
CLOCK_BACK, CLOCK_AHEAD = 0.5, 2.5  # s: a larger step between two scenes is a jump of the clock
MOST_LOST = 1000  # tracks kept while they are out of sight
SEEN_ODDS = np.log(
    [9.0, 1.5, 0.5, 0.3]
)  # that a track is seen, after it was missed in 0, 1, 2 or more scenes
DOUBT = 1.0  # taken from those log odds for each sighting that a track is short of SETTLED
_INSTANT = 1e-4  # s
_SAME_PLACE = 1e-5  # m
_RESTING = 0.25  # s at exactly one place, after which an obstacle that has moved is taken to stand

_TRACK = np.dtype(
    [
        ("bank", float, (6, motion.MODES, 3)),
        ("estimate", float, (6, 3)),  # at the last sighting
        ("places", float, (2, 3)),  # the last sighting and the one before it
        ("times", float, 2),
        ("born", float),
        ("moved", float, 3),  # when each coordinate last changed
        ("correlation", float, (3, 3)),
        ("size", float),
        ("hits", int),
        ("missed", int),  # scenes in a row
        ("number", int),
        ("name", object),
        ("detection", object),
    ]
)
Tracks = NDArray[np.void]


class ImmTracker:
    """Assigns each scene's sightings to tracks by likelihood, filters them, and coasts the other tracks."""

    def __init__(self) -> None:
        self.source, self._matcher = SourceModel(), Matcher()
        self._tracks: Tracks = np.zeros(0, _TRACK)
        self._stamp, self._sighted, self._count = -math.inf, -math.inf, 0

    def track(
        self, stamp: float, detections: Sequence[Detection], settings: PredictionSettings
    ) -> list[Detection]:
        """The detections in their order, then the coasting tracks. Each has a 6 x 6 covariance at `stamp`."""
        step, self._stamp = stamp - self._stamp, stamp
        keep = max(settings.obstacle_memory, REACQUIRE)
        # An empty MarkerArray is stamped on arrival, ahead of a late sensor's next scene. That is no jump.
        has_jumped = stamp < self._sighted - CLOCK_BACK or step > max(CLOCK_AHEAD, keep)
        self._sighted = stamp if detections or has_jumped else self._sighted
        old = self._tracks[:0] if has_jumped else self._tracks
        seen = Sightings.of(detections)
        partner = self._match(old, seen)
        recent = (stamp - old["times"][:, 0] <= keep) | (old["missed"] < 2)
        lost = recent & (old["missed"] < _patience(old) + 3)
        lost[partner[partner >= 0]] = False
        self._join_trails(old, lost, partner, seen)

        rows = np.flatnonzero(partner >= 0)
        tracks = np.zeros(len(detections), _TRACK) if not len(old) else old[partner]
        agility = (TUNED_WINDOW / settings.predict_window) ** 2
        self._filter(tracks, rows, seen, agility)
        self._start(tracks, np.flatnonzero(partner < 0), seen)
        tracks["name"], tracks["size"], tracks["missed"] = seen.names, seen.sizes, 0
        tracks["correlation"], tracks["detection"] = seen.correlation, _objects(detections)
        estimate = self._estimate(tracks, seen, agility)
        settled = tracks["hits"] >= SETTLED
        self.source.learn_motion(estimate[1, settled], estimate[4, settled], abs(step))

        hidden = np.flatnonzero(lost)[:MOST_LOST]
        self._tracks = np.zeros(len(tracks) + len(hidden), _TRACK)
        self._tracks[: len(tracks)], self._tracks[len(tracks) :] = tracks, old[hidden]
        self._tracks["missed"][len(tracks) :] += abs(step) > _INSTANT
        return self._report(len(tracks), settings.obstacle_memory)

    def forget(self, names: Collection[str]) -> None:
        self._tracks = self._tracks[[name not in names for name in self._tracks["name"]]]

    def _match(self, tracks: Tracks, seen: Sightings) -> Indices:
        """The track of each sighting, or -1."""
        if not len(tracks) or not len(seen.names):
            return np.full(len(seen.names), -1)
        dt = self._stamp - tracks["times"][:, :1]
        place, velocity, variance = motion.coasted(tracks["estimate"].transpose(1, 0, 2), dt)[:3]
        near = self._matcher.nearest(seen.positions, place)
        by_name = dict(zip(tracks["name"][::-1].tolist(), range(len(tracks) - 1, -1, -1), strict=True))
        namesake = np.array([by_name.get(name, -1) if name else -1 for name in seen.names])
        far = (namesake >= 0) & (near != namesake[:, None]).all(axis=1)
        near[far, -1] = namesake[far]

        errors = seen.positions[:, None] - place[near]
        turn = (1 + 0.1 * (velocity * velocity).sum(axis=1, keepdims=True)) * np.minimum(dt * dt, 0.25)
        wide = _jump(tracks["size"]) + turn
        noise = seen.noise(self.source.noise)[:, None]
        heights = float(place[:, 2].var() + variance[:, 2].mean() + self.source.noise[2])
        gains = log_likelihood_ratio(errors, variance[near] + noise, noise, wide[near], heights)
        odds = SEEN_ODDS[np.minimum(tracks["missed"], 3)] - DOUBT * np.maximum(SETTLED - tracks["hits"], 0)
        gains += odds[near] - np.minimum(4 * np.log(seen.sizes[:, None] / tracks["size"][near]) ** 2, 4.0)

        named = (seen.names != "")[:, None] & (tracks["name"] != "")[near]
        if named.any():
            same = near == namesake[:, None]
            likeliest = named & (gains == gains.max(axis=1, keepdims=True)) & (gains > 2)
            self.source.learn_ids(int((likeliest & same).sum()), int(likeliest.sum()))
            trust = self.source.id_trust
            gains += np.where(same, math.log1p(10 * trust / (1.05 - trust)), named * math.log(1.05 - trust))
            # Only an id can tell at the second sighting that an obstacle is fast.
            fast = same & (tracks["hits"] == 1)[near] & (trust > 0.5)
            if fast.any():
                fast &= np.linalg.norm(errors, axis=2) <= FASTEST * dt[near, 0]
                gains[fast] = np.maximum(gains[fast], 0.1)
        return self._matcher.assign(near, gains, len(tracks))

    def _join_trails(self, tracks: Tracks, lost: Mask, partner: Indices, seen: Sightings) -> None:
        """Make one track of two that were seen once, if a new sighting lies in line with them."""
        ages = self._stamp - tracks["times"][:, 0]
        once = np.flatnonzero(lost & (tracks["hits"] == 1) & (tracks["missed"] < 3) & (ages > _INSTANT))
        new = np.flatnonzero(partner < 0)
        if not len(new) or len(once) < 2:
            return
        places = tracks["places"][:, 0]
        rows, first, second = self._matcher.trails(
            seen.positions[new], places[once], ages[once], self.source.noise
        )
        first, second = once[first], once[second]
        tracks["places"][second, 1], tracks["times"][second, 1] = places[first], tracks["times"][first, 0]
        partner[new[rows]], lost[first], lost[second] = second, False, False

    def _filter(self, tracks: Tracks, rows: Indices, seen: Sightings, agility: float) -> None:
        """Update the tracks in `rows` with their sightings."""
        if not len(rows):
            return
        measured, places, times = seen.positions[rows], tracks["places"][rows], tracks["times"][rows]
        dt, before = self._stamp - times[:, :1], times[:, :1] - times[:, 1:]
        rested = (times[:, :1] - tracks["moved"][rows] >= _RESTING) & (before > _INSTANT)
        changed = np.abs(measured - places[:, 0]) > _SAME_PLACE
        changed[:, :2] = changed[:, :1] | changed[:, 1:2]
        tracks["moved"][rows] = np.where(changed, self._stamp, tracks["moved"][rows])
        later = dt[:, 0] > _INSTANT
        three = later & (before[:, 0] > _INSTANT)

        # The chord from the sighting before last, and how far the last one lies off it.
        span = np.maximum(dt + before, _INSTANT)
        chord, share = (measured - places[:, 1]) / span, np.clip(before / span, 0, 1)
        residuals = (places[:, 0] - places[:, 1] - chord * before) / np.sqrt(2 - 2 * share * (1 - share))
        exact = rested | (self._is_exact(tracks["moved"][rows]) & later[:, None])
        self.source.learn_noise(residuals, three, exact)
        noise, shares = seen.noise(self.source.noise)[rows], motion.mode_shares(self.source.moving)
        bank = np.ascontiguousarray(tracks["bank"][rows].transpose(1, 2, 0, 3))
        bank = motion.updated(bank, dt, measured, noise, _jump(seen.sizes[rows]), shares, agility)

        # Sightings in line, at a velocity that the filter did not allow for, start it again from that line.
        variance = 2 * noise / span**2 + motion.ACCELERATION[motion.STEADY] * span
        surprise = ((chord - (bank[1] * bank[5]).sum(axis=0)) ** 2 / variance).sum(axis=1)
        straight = (residuals**2 / (noise + (0.05 * dt) ** 2 * (chord**2).sum(axis=1, keepdims=True))).sum(
            axis=1
        )
        names = seen.names[rows]
        by_id = (tracks["hits"][rows] == 1) & later & (names != "") & (names == tracks["name"][rows])
        again = (surprise > 25) & ((three & (straight < 12)) | by_id)
        if again.any():
            moving = motion.mode_shares(np.array([1.0, 1.0, 1.0]))
            bank[:, :, again] = motion.started(
                measured[again], noise[again], chord[again], variance[again], moving
            )
        tracks["bank"][rows] = bank.transpose(2, 0, 1, 3)
        tracks["places"][rows, 1], tracks["places"][rows, 0] = places[:, 0], measured
        tracks["times"][rows, 1], tracks["times"][rows, 0] = times[:, 0], self._stamp
        tracks["hits"][rows] += later

    def _start(self, tracks: Tracks, rows: Indices, seen: Sightings) -> None:
        """Begin a track for each sighting in `rows`, with the population's velocity as its prior."""
        if not len(rows):
            return
        source, positions, given = self.source, seen.positions[rows], seen.has_velocity[rows]
        shares = motion.mode_shares(source.moving)
        bank = motion.started(
            positions, seen.noise(source.noise)[rows], given * seen.velocities[rows], source.speeds, shares
        )
        tracks["bank"][rows], tracks["places"][rows] = bank.transpose(2, 0, 1, 3), positions[:, None]
        tracks["times"][rows], tracks["born"][rows], tracks["moved"][rows] = self._stamp, self._stamp, -np.inf
        tracks["hits"][rows], tracks["number"][rows] = 1, self._count + np.arange(len(rows))
        self._count += len(rows)

    def _is_exact(self, moved: Array) -> Mask:
        return self._stamp - moved >= _RESTING

    def _estimate(self, tracks: Tracks, seen: Sightings, agility: float) -> Array:
        """The filter's estimate, corrected by what the sightings themselves state."""
        estimate = motion.estimate_of(np.ascontiguousarray(tracks["bank"].transpose(1, 2, 0, 3)), agility)
        exact = self._is_exact(tracks["moved"]) & (tracks["hits"] > 1)[:, None]
        estimate *= ~exact
        estimate[0] += exact * seen.positions
        seen.impose(estimate)
        tracks["estimate"] = estimate.transpose(1, 0, 2)
        return estimate

    def _report(self, count: int, memory: float) -> list[Detection]:
        """The first `count` tracks are those seen now."""
        tracks = self._tracks
        unseen = self._stamp - tracks["times"][:, 0]
        shown = (unseen <= memory + _INSTANT) & (tracks["missed"] <= _patience(tracks)) & (memory > 0)
        shown[:count] = True
        names = tracks["name"].tolist()
        births = dict(zip(names[:count], tracks["born"][:count].tolist(), strict=True))
        for row in range(count, len(tracks)):
            if names[row] and names[row] in births:
                # Its id went to a new track, so it jumped there; or to an old one, so ids were swapped.
                shown[row] &= self.source.id_trust < 0.8 or births[names[row]] <= tracks["times"][row, 0]
                names[row] = ""
        rows = np.flatnonzero(shown)
        p, v, pp, pv, vv, _ = motion.coasted(tracks["estimate"][rows].transpose(1, 0, 2), unseen[rows, None])
        covariances = _covariances(pp, pv, vv, tracks["correlation"][rows])
        moves = ((tracks["hits"][rows] > 1) | v.any(axis=1)).tolist()
        result = []
        columns = (
            tracks["detection"][rows],
            tracks["number"][rows].tolist(),
            np.maximum(unseen[rows], 0).tolist(),
        )
        for row, known, place, velocity, covariance, last, number, age in zip(
            rows.tolist(), moves, p, v, covariances, *columns, strict=True
        ):
            future = Future(last.futures[0].probability, last.futures[0].body, place)
            state = velocity if known else None, covariance
            result.append(
                Detection(names[row], (future,), *state, True, last.hard, last.tolerance, number, age)
            )
        return result


def _objects(detections: Sequence[Detection]) -> NDArray[np.object_]:
    """NumPy would unpack the tuples if it were given the list."""
    result = np.empty(len(detections), object)
    for row, detection in enumerate(detections):
        result[row] = detection
    return result


def _patience(tracks: Tracks) -> Array:
    """The scenes for which a track coasts. One seen once or twice may be a false alarm."""
    return np.where(tracks["hits"] < SETTLED, 2 * tracks["hits"], np.inf)


def _jump(sizes: Array) -> Array:
    """[n, 1]: the variance of a jump. The centre of a large body moves further as its outline changes."""
    return 0.25**2 + (0.15 * sizes[:, None]) ** 2


def _covariances(pp: Array, pv: Array, vv: Array, correlation: Array) -> Array:
    """[n, 6, 6], from each axis's 2 x 2 covariance and the correlation [n, 3, 3] between the axes."""
    deviation = np.sqrt(pp)
    slope = pv / np.maximum(deviation, 1e-12)
    # The part of the velocity's error that goes with the position's has the same correlation.
    root = np.concatenate([deviation, slope], axis=1).reshape(-1, 2, 3)
    full = (root[:, :, :, None, None] * root[:, None, None] * correlation[:, None, :, None]).reshape(-1, 6, 6)
    full[:, [3, 4, 5], [3, 4, 5]] = np.maximum(vv, slope * slope)
    return full
