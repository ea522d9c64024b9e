"""The real obstacles at one time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..core.checks import Array
from ..space.bodies import Body


class Actual(NamedTuple):
    """A real obstacle. A contact with one that no longer or not yet `counts` is not held against anybody."""

    name: str
    body: Body
    position: Array
    counts: bool = True


@dataclass(frozen=True, eq=False)
class Actuals(Sequence[Actual]):
    """Real obstacles in columns, since a crowd is checked 50 times a second.

    No point of body i is further than `radii[i]` from `positions[i]`.
    """

    names: list[str]
    bodies: list[Body]
    positions: Array
    counts: np.ndarray
    radii: Array

    @classmethod
    def of(cls, actuals: Sequence[Actual]) -> "Actuals":
        if isinstance(actuals, Actuals):
            return actuals
        return cls(
            [each.name for each in actuals],
            [each.body for each in actuals],
            np.array([each.position for each in actuals], dtype=float).reshape(-1, 3),
            np.array([each.counts for each in actuals], dtype=bool),
            np.array([_radius(each.body) for each in actuals]),
        )

    @classmethod
    def alike(cls, names: list[str], body: Body, positions: Array, counts: np.ndarray) -> "Actuals":
        return cls(names, [body] * len(names), positions, counts, np.full(len(names), _radius(body)))

    @classmethod
    def joined(cls, parts: Sequence["Actuals"]) -> "Actuals":
        if len(parts) < 2:
            return parts[0] if parts else cls.of(())
        return cls(
            [name for part in parts for name in part.names],
            [body for part in parts for body in part.bodies],
            np.vstack([part.positions for part in parts]),
            np.concatenate([part.counts for part in parts]),
            np.concatenate([part.radii for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[Actual]:
        return map(Actual, self.names, self.bodies, self.positions, self.counts.tolist())

    def __getitem__(self, index: Any) -> Any:
        return list(self)[index]


def _radius(body: Body) -> float:
    x, y, z = body.size
    return float(x * x + y * y + z * z) ** 0.5 / 2
