"""Where the movers in the scans went, in bounded memory."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..core.checks import Array
from ..perception.scans.sight import Sight

POINTS = 5000  # of all trails together
_GAP = 3  # samples without a mover, after which its number starts a new trail


class Trails:
    """Samples every mover at each tick, then at every second tick when it is full, and so on."""

    def __init__(self) -> None:
        self._samples: list[tuple[int, float, tuple[str, int], Array]] = []
        self._ticks, self._stride = 0, 1

    def add(self, time: float, sights: Sequence[Sight]) -> None:
        if self._ticks % self._stride == 0:
            self._samples += [
                (self._ticks, time, (sight.sensor, mover.number), mover.position)
                for sight in sights
                for mover in sight.movers
            ]
        self._ticks += 1
        while len(self._samples) > POINTS and self._stride < self._ticks:
            self._stride *= 2
            self._samples = [sample for sample in self._samples if sample[0] % self._stride == 0]

    def ways(self) -> list[tuple[Array, Array]]:
        """The times [n] and positions [n, 3] of each trail."""
        ways: dict[tuple[str, int], list[list[Array]]] = defaultdict(list)
        last: dict[tuple[str, int], int] = {}
        for tick, time, key, position in self._samples:
            if tick - last.get(key, -math.inf) > _GAP * self._stride:
                ways[key].append([])
            ways[key][-1].append(np.append(time, position))
            last[key] = tick
        tables = [np.array(rows) for parts in ways.values() for rows in parts]
        return [(table[:, 0], table[:, 1:]) for table in tables]
