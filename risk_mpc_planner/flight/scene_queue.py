"""The scenes of one source, each waiting for the transform at its stamp."""

from collections import deque
from collections.abc import Callable

from ..core.errors import InputError
from ..perception.detections import Percept
from ..perception.scans.scan import Scan
from ..space.frames import TransformLate

_PATIENCE = 0.5  # s for which a late transform is no fault
_LENGTH = 32

ReadScene = Callable[[], Percept | tuple[Scan, str]]  # a scan comes with the frame of its pose


class SceneQueue:
    """Scenes queue up, since the newest one alone would never be placed if /tf always lags the sensor."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[ReadScene, float]] = deque(maxlen=_LENGTH)
        self._newest: tuple[ReadScene, float] | None = None
        self._placed_any = False
        self._late_since: float | None = None

    def __len__(self) -> int:
        return len(self._waiting)

    def add(self, read: ReadScene, arrived: float) -> None:
        self._newest = read, arrived
        self._waiting.append(self._newest)

    def rewind(self) -> None:
        """Have only the newest scene placed, even if it has been before."""
        self._waiting.clear()
        self._waiting.extend([self._newest] if self._newest else [])
        self._placed_any = False

    def place(self, place: Callable[[ReadScene, float], None], now: float) -> None:
        """Call `place` with each scene and its arrival, in order. Raises what keeps the newest one out."""
        for _ in range(len(self._waiting)):
            read, arrived = scene = self._waiting.popleft()
            try:
                place(read, arrived)
            except TransformLate:
                if self._waiting and now - arrived > _PATIENCE:
                    continue
                self._waiting.appendleft(scene)
                self._late_since = now if self._late_since is None else self._late_since
                if self._placed_any and now - self._late_since <= _PATIENCE:
                    return
                raise
            except InputError as error:
                self._placed_any = False
                if not self._waiting:
                    self._waiting.extend([scene] if error.key == "tf" else [])
                    raise
            else:
                self._placed_any, self._late_since = True, None
