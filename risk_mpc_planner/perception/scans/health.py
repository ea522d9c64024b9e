"""Whether a sensor that sends scans still sees."""

import numpy as np

from ...core.checks import Array
from .optics import Optics
from .scan import Scan
from .view import View

_NEAREST = 0.6  # m within which a working sensor may have no return
_FEWEST = 8  # points
_GONE = 0.9  # the share of the earlier points
_KEPT, _MOVED = 2, 4  # points that are still there, and that are out of place
_SAMPLE = 300  # points
_STALE = "stale: it repeats one scan while the vehicle moves"


class Health:
    """A cloud without returns looks the same in open air as behind a covered lens. So a sensor is blind if it
    has lost what it saw last, although that is still in view, or if it has never had a return.
    """

    def __init__(self) -> None:
        self.fault = ""
        self._last: Array = np.zeros((0, 3))
        self._data, self._first = b"", np.zeros((0, 3))

    def check(self, scan: Scan, view: View, optics: Optics, points: Array) -> bool:
        """Whether the scan can be used. `points` are its returns, in the world."""
        data = scan.points[:: len(scan.points) // _SAMPLE + 1].tobytes()
        points, is_repeated = np.ascontiguousarray(points[:: len(points) // _SAMPLE + 1]), data == self._data
        if self._is_blind(scan, view, optics):
            self.fault = "blind: " + (
                "all its returns are from the vehicle" if optics.is_covered else "no returns"
            )
        elif is_repeated and (self.fault == _STALE or self._has_moved(view)):
            self.fault = _STALE
        else:
            self.fault, self._last = "", points if len(points) else self._last
            self._data, self._first = data, self._first if is_repeated else points
        return not self.fault

    def _is_blind(self, scan: Scan, view: View, optics: Optics) -> bool:
        is_laser = not view.spacing[1] and scan.misses is not None
        if optics.is_empty and (is_laser or optics.is_covered or self.fault or not optics.farthest):
            return True
        ranges, pixels = view.look(self._last)
        expected = pixels[(pixels != 0) & (ranges > _NEAREST) & (ranges < view.open_range)]
        if is_laser:  # its rays without a range read as out of view
            return len(pixels) >= _FEWEST and (view.image == 0).mean() > 0.98 and (pixels == 0).mean() > _GONE
        if view.met(self._last, 0.05, 0.0).sum() >= _KEPT:
            return False
        return len(expected) >= max(_FEWEST, len(pixels) / 4) and (~np.isfinite(expected)).mean() > _GONE

    def _has_moved(self, view: View) -> bool:
        """Open ground looks the same from everywhere, so the repeated returns must also be out of place."""
        return bool(view.saw_past(self._first, 0.05).sum() >= _MOVED)
