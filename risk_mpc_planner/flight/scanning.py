"""The range sensors as one source of obstacles. Their code is loaded with the first scan."""

import itertools
from typing import TYPE_CHECKING

from ..core.checks import Array
from ..perception.detections import Percept
from ..perception.pipeline import Perception
from ..perception.scans.scan import Scan
from ..perception.scans.sight import Sight
from ..space.scanned import ScannedMap
from .settings import Settings

if TYPE_CHECKING:
    from ..perception.scans.sensors import RangeSensors

_TIMEOUT = 1.0  # s, if `obstacle_timeout` is 0: a sensor that has spoken is relied on


def prepare() -> None:
    from ..perception.scans import warm_up

    warm_up.prepare()


class Scanning:
    """It `is_changed` from a good scan until the next call of `renewed`."""

    def __init__(self, dimension: int) -> None:
        self._dimension, self._numbers = dimension, itertools.count(1)
        self.forget()

    def forget(self) -> None:
        self.scanned: ScannedMap | None = None
        self._sensors: RangeSensors | None = None
        self.is_changed = False

    @property
    def is_used(self) -> bool:
        return self._sensors is not None

    def add(
        self, name: str, scan: Scan, position: Array, yaw: float | None, settings: Settings
    ) -> Sight | None:
        """`position` and `yaw` are the vehicle's at the scan's stamp."""
        from ..perception.scans.mapper import Carrier
        from ..perception.scans.sensors import RangeSensors

        prepare()
        self._sensors = self._sensors or RangeSensors(self._dimension, self._numbers)
        sight = self._sensors.add(name, scan, Carrier(position, yaw, settings.robot_radius), settings)
        self.is_changed |= sight is not None
        return sight

    def renewed(self, frame: str, perception: Perception, settings: Settings) -> Percept:
        """The movers' futures. `scanned` is made anew too."""
        assert self._sensors is not None
        self.scanned, self.is_changed = self._sensors.scanned(), False
        percept = perception.forecast(self._sensors.movers(frame), settings)
        unseen = self._sensors.unseen_people(settings.step_out_probability)
        return percept._replace(detections=[*percept.detections, *unseen])

    def faults(self, now: float, settings: Settings) -> list[str]:
        return (
            [] if self._sensors is None else self._sensors.faults(now, settings.obstacle_timeout or _TIMEOUT)
        )
