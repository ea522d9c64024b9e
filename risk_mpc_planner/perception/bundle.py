"""Many futures of one body, kept as arrays, since a crowd has hundreds at every tick."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..core.checks import Array
from ..space.bodies import Body
from .detections import Future


@dataclass(frozen=True, eq=False)
class Bundle(Sequence[Future]):
    """Future j has `probabilities[j]`, and is at `paths[j, 0]` at the stamp and `paths[j, 1:]` at `times`.

    The first `central` ones are manoeuvres of the estimated state. The others stand for its error.
    """

    body: Body
    probabilities: Array
    times: Array
    paths: Array
    central: int

    def __len__(self) -> int:
        return len(self.probabilities)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        path = self.paths[index]
        return Future(float(self.probabilities[index]), self.body, path[0], self.times, path[1:])


def central(futures: Sequence[Future]) -> Sequence[Future]:
    """The futures without those that only stand for the error of an estimate."""
    return futures[: futures.central] if isinstance(futures, Bundle) else futures


def with_present_error(futures: Sequence[Future]) -> Sequence[Future]:
    """The futures with the estimate's error held at what it is at the stamp."""
    if not isinstance(futures, Bundle):
        return futures
    paths, straight = futures.paths.copy(), futures.paths[0]
    paths[futures.central :] = straight + paths[futures.central :, :1] - straight[0]
    return replace(futures, paths=paths)
