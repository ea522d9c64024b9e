"""The paper's Algorithm 1: take the waypoints in order, each until the measured position is in its box."""

import zlib
from collections import deque

import numpy as np
from numpy.typing import ArrayLike

from ...core import checks, limits
from ...core.audit import TOLERANCE
from ...core.checks import Array, Indices
from ...core.errors import InputError
from ...core.models import model_named
from ...space import polyline
from ...space.bodies import spatial
from ..control.handover import Handover
from ..settings import UNBOUNDED, Settings
from ..signals import PAUSE_REASONS, ROUTE_STATES, Leg, Progress

_LEG_POINTS = 64
_ON_PATH = 1.0  # m
_JUMP = 2.0  # m: a longer step between two positions was not flown in a straight line
_TRAIL_POINTS, _TRAIL_SPACING = 1000, 0.2


class Route:
    """Keeps the order of the waypoints, and the paper's psi: 1 while a waypoint is open.

    All positions are in the path's frame. In safe mode a dense path is a curve to follow, so only its
    corners are kept. `every_point` makes each point a waypoint, as paper mode does, and `dimension` is
    that of a model that is not a preset.
    """

    def __init__(self, settings: Settings, dimension: int | None = None, every_point: bool = False) -> None:
        self._settings = settings
        self._dimension = dimension or model_named(settings.model).dimension
        self._every_point = every_point or settings.mode == "paper" or settings.model == "planar"
        # The paper's optimal plan ends on a face of the box, and may miss it by as much as the audit allows.
        self._slack = TOLERANCE if settings.mode == "paper" else 0.0
        self._paused, self._pause_reason = False, "request"
        self._handover, self._take_off = Handover(), False
        self.reset()

    def reset(self) -> None:
        """Forget the path and the progress along it. A pause stays."""
        self._trail: deque[Array] = deque(maxlen=_TRAIL_POINTS)
        self._position: Array | None = None
        self._progress = Progress()
        self._may_restore_state = True
        self._given: tuple[Array, Array] | None = None
        self._begin(0, np.zeros((0, 3)), np.zeros((0, 3)))

    def restart(self) -> None:
        """Begin the same path again, after a clock jump. A latched path would not be sent a second time."""
        given, cancelled = self._given, self._cancelled
        self.reset()
        if given is not None:
            self._take(*given)
        if cancelled:
            self.cancel()

    def configure(self, settings: Settings) -> None:
        """A new waypoint tolerance holds from the next path on."""
        self._settings = settings

    def follow(self, points: ArrayLike, tolerance: ArrayLike | None = None) -> None:
        """Fly `points` [n, 2 or 3]. The path that is already set changes nothing.

        `tolerance` is the boxes' half side: one number, one for each axis, or a row for each point.
        """
        self._take(*self._checked(points, tolerance))

    def _take(self, path: Array, boxes: Array) -> None:
        identity = zlib.crc32(path.tobytes()) % (2**31 - 1) + 1
        if identity != self._id:
            if self._next == len(self._corners):
                self._trail.clear()
            self._given = path, boxes
            self._begin(identity, path.copy(), boxes)
            self._restore_progress()

    def update(self, now: float, position: ArrayLike | None = None) -> Leg:
        """Tick off the waypoints that `position` completes, and give the stretch that is left."""
        before = self.index
        here = None if position is None else spatial(np.asarray(position, float)[: self._dimension])
        if not self._handover.is_flying and not self._take_off:
            self._leave()
        elif here is not None and np.isfinite(here).all():
            self._move(here)
        self.psi = int(self.index == before and self.index < self.count and not self._cancelled)
        return self._leg(now)._replace(pause=self._pause_reason, take_off=self._take_off)

    def hear(self, progress: Progress) -> None:
        """Take the planner's report from its last tick."""
        self._progress = progress
        self._restore_progress()

    def hear_autopilot(self, state: str) -> None:
        """Take each of the autopilot's states, in order."""
        self._take_off &= state == "landed"
        if reason := self._handover.hear(state):
            self.pause(reason)

    def pause(self, reason: str = "request") -> None:
        self._paused, self._pause_reason, self._may_restore_state = True, reason, False
        self._take_off = False

    def resume(self) -> None:
        """Fly on after a pause or a cancel. On the ground, take off if there is a path with heights."""
        self._take_off = self._handover.state == "landed" and self.index < self.count and not self._is_flat
        self._paused = self._cancelled = self._may_restore_state = False

    def cancel(self) -> None:
        """Hold until a different path comes. A planner that repeats this one does not undo it."""
        self._cancelled, self._paused, self._may_restore_state = True, False, False
        self._take_off = False

    @property
    def count(self) -> int:
        return len(self._points)

    @property
    def _is_flat(self) -> bool:
        """Whether the path has no heights. The planner then keeps the vehicle's."""
        return bool(self.count and self._boxes[0, 2] == UNBOUNDED)

    @property
    def done(self) -> bool:
        return 0 < self.count == self.index

    @property
    def state(self) -> str:
        if self._paused or self._cancelled:
            return "paused" if self._paused else "cancelled"
        if self.index == self.count:
            return "arrived" if self.count else "idle"
        return "stuck" if self._current_progress().stuck else "following"

    @property
    def cause(self) -> str:
        waypoint = f"waypoint {self.index + 1} of {self.count}"
        return {
            "idle": "the path is empty" if self._id else "no path yet",
            "following": waypoint,
            "arrived": "at the last waypoint",
            "paused": PAUSE_REASONS[self._pause_reason],
            "stuck": f"{waypoint} is blocked"
            if self._current_progress().blocked
            else f"no progress toward {waypoint}",
        }.get(self.state, "on request")

    def _checked(self, points: ArrayLike, tolerance: ArrayLike | None) -> tuple[Array, Array]:
        given = checks.array("path", points)
        if not given.size:
            return np.zeros((0, 3)), np.zeros((0, 3))
        if given.ndim != 2 or not min(2, self._dimension) <= given.shape[1] <= 3:
            raise InputError("path", "must be a list of points with two or three coordinates")
        limits.at_most("path", len(given), limits.PATH_POINTS, "points")
        half = checks.array(
            "tolerance", self._settings.waypoint_tolerance if tolerance is None else tolerance
        )
        axes, boxes = min(given.shape[1], self._dimension), np.full((len(given), 3), UNBOUNDED)
        try:
            boxes[:, :axes] = np.atleast_1d(half)[..., :axes]
        except ValueError:
            raise InputError(
                "tolerance", "must be one number, one for each axis, or a row for each point"
            ) from None
        if boxes.min() <= 0:
            raise InputError("tolerance", "must be above 0")
        path = spatial(given[:, :axes])
        if axes == 3:
            path[:, 2] = path[:, 2].clip(self._settings.min_altitude, self._settings.max_altitude)
        return path, boxes

    def _begin(self, identity: int, points: Array, boxes: Array) -> None:
        self._id, self._points, self._boxes = identity, points, boxes
        self._corners: Indices = np.arange(len(points))
        self._required: np.ndarray = np.ones(len(points), dtype=bool)
        if len(points) and not self._every_point:
            self._corners, self._required = polyline.corners(points, float(boxes.min()))
        self._arc = polyline.arc_lengths(points)
        self._origin: Array | None = None
        self._next = self.index = 0
        self._cancelled = False
        self.psi = int(len(points) > 0)

    def _current_progress(self) -> Progress:
        """What the planner last said, if that was about the open waypoint."""
        progress, is_open = self._progress, self._next < len(self._corners)
        is_current = is_open and progress.route == self._id and progress.index == self._corners[self._next]
        return progress if is_current else Progress()

    def _restore_progress(self) -> None:
        """A restarted waypoint manager takes up the flight, and any pause, from the planner's report."""
        if not self._id or self._progress.route != self._id:
            return
        self._advance_to(max(self._next, int(self._corners.searchsorted(self._progress.index))))
        if self._may_restore_state:
            self._paused |= self._progress.state == ROUTE_STATES.index("paused")
            self._cancelled |= self._progress.state == ROUTE_STATES.index("cancelled")
            self._may_restore_state = False

    def _advance_to(self, corner: int) -> None:
        if corner != self._next:
            self._next, self.index = corner, int(self._corners[corner - 1]) + 1 if corner else 0

    def _move(self, here: Array) -> None:
        last, self._position = self._position, here
        if not self._trail or np.linalg.norm(here - self._trail[-1]) >= _TRAIL_SPACING:
            self._trail.append(here)
        if self._is_flat and (self._origin is None or abs(here[2] - self._points[0, 2]) > _ON_PATH / 2):
            self._points[:, 2] = here[2]
        if self._origin is None and self.count:
            self._join(here)
            last = None
        if self.state in ("following", "stuck"):
            flown = last is not None and not self._every_point and np.linalg.norm(here - last) <= _JUMP
            self._pass(last if flown and last is not None else here, here, len(self._corners))
            self._count_guides(here)

    def _leave(self) -> None:
        """Where a pilot flies counts for nothing, and the path is joined afresh from where that ends."""
        self._origin = self._position = None
        self._trail.clear()

    def _join(self, here: Array) -> None:
        """Start a new path, without turning back for a part of it that is already behind."""
        self._origin = here
        if self._next or self._every_point or len(self._corners) < 2:
            return
        self._retrace(here)
        if not self._next:
            self._merge(here)

    def _retrace(self, here: Array) -> None:
        """A path that was replanned from where the vehicle was earlier has been flown in part."""
        trail = np.array([*self._trail, here])
        visits = np.flatnonzero((np.abs(trail - self._points[0]) <= self._boxes[0]).all(axis=1))
        if not len(visits):
            return
        for position in trail[visits[-1] :]:
            self._pass(position, position, len(self._corners) - 1)
        if polyline.project(here, *self._segment())[1] > 2 * _ON_PATH:
            self._advance_to(0)

    def _merge(self, here: Array) -> None:
        """Take up a dense path where the vehicle is on it, unless that would leave out a loop."""
        guides = self._corners[: int(self._required.argmax()) + 1]
        points = self._points[guides]
        share, away = polyline.project(here, points[:-1], points[1:])
        skipped = self._arc[guides[:-1]] + share * np.diff(self._arc[guides])
        near = (away <= _ON_PATH) & (skipped <= 2 * np.linalg.norm(here - points[0]) + _ON_PATH)
        if near.any():
            self._advance_to(int(near.argmax()) + 1)

    def _segment(self) -> tuple[Array, Array]:
        start = self._points[self._corners[self._next - 1]] if self._next else self._origin
        assert start is not None
        return start, self._points[self._corners[self._next]]

    def _pass(self, last: Array, here: Array, limit: int) -> None:
        while self._next < limit and self._is_passed(last, here):
            self._advance_to(self._next + 1)
            last = here

    def _is_passed(self, last: Array, here: Array) -> bool:
        start, point = self._segment()
        box = self._boxes[self._corners[self._next]] + self._slack
        if self._next == len(self._corners) - 1:
            return bool((np.abs(here - point) <= box).all())
        progress = self._current_progress()
        if polyline.crosses_box(last, here, point, box) or (progress.blocked and progress.stalled):
            return True
        optional = progress.blocked or not self._required[self._next]
        return optional and polyline.has_rounded(
            here, start, point, self._points[self._corners[self._next + 1]]
        )

    def _count_guides(self, here: Array) -> None:
        """Count the points between two corners that are behind the vehicle."""
        if 0 < self._next < len(self._corners):
            first, last = self._corners[self._next - 1 : self._next + 1]
            share = polyline.project(here, *self._segment())[0]
            reached = self._arc[first] + share * (self._arc[last] - self._arc[first])
            self.index = max(self.index, int(min(self._arc.searchsorted(reached, side="right"), last)))

    def _leg(self, now: float) -> Leg:
        state = self.state
        if self._origin is None:
            return Leg(now, self._id, state="idle" if state in ("following", "stuck") else state)
        first = min(self._next, len(self._corners) - 1)
        ahead = slice(first, first + _LEG_POINTS)
        start = self._points[self._corners[first - 1]] if first else self._origin
        points = np.vstack([start, self._points[self._corners[ahead]]])
        index = self.count if self.done else int(self._corners[first])
        required, final = np.append(False, self._required[ahead]), ahead.stop >= len(self._corners)
        return Leg(now, self._id, index, points, required, final, state, self._boxes[self._corners[first]])
