"""An obstacle of weighted hypotheses, of which one at a time is real."""

import numpy as np

from ..core.checks import Array
from ..formats.scenarios import obstacles as described
from ..formats.scenarios.scenery import Truth
from ..perception.detections import Detection, Future
from ..space.bodies import TALL, Body, corners_of, spatial


class Realization:
    """The real hypothesis is drawn at the start, and again every `truth.redraw_every` seconds.

    The planner is always told all of them. Each starts from its own place at time 0, moved by as much
    as the real obstacle has travelled, so that hypotheses of velocity fan out from the present.
    """

    def __init__(
        self, obstacle: described.DescribedObstacle, name: str, truth: Truth, rng: np.random.Generator
    ) -> None:
        self._obstacle, self.name, self._rng = obstacle, name, rng
        self._period = truth.redraw_every
        self._bodies = [_body(future) for future in obstacle.futures]
        self._places = [spatial(future.centres(0.0)[0]) for future in obstacle.futures]
        told = np.array([future.probability for future in obstacle.futures])
        self._chances = np.append(_true_chances(told, truth.probabilities), max(0.0, 1 - told.sum()))
        self._likeliest = int(told.argmax())
        # For each period: what is real, and its travel before.
        self._draws: list[tuple[int | None, Array]] = [(self._draw(), np.zeros(3))]

    def real(self, time: float) -> tuple[Body, Array] | None:
        """Its body and position, or None while it is absent."""
        index, travel = self._state(time)
        return None if index is None else (self._bodies[index], self._places[index] + travel)

    def told(self, time: float, ahead: Array) -> Detection:
        travel, futures = self._state(time)[1], []
        for future, body, place in zip(self._obstacle.futures, self._bodies, self._places, strict=True):
            centres = spatial(future.centres(time + np.append(0.0, ahead)))
            moves, position = centres[1:] - centres[0], place + travel
            path = (ahead, position + moves) if moves.any() else ()
            futures.append(Future(future.probability, body, position, *path))
        return Detection(self.name, futures, hard=self._obstacle.hard, tolerance=self._obstacle.tolerance)

    def _draw(self) -> int | None:
        index = int(self._rng.choice(len(self._chances), p=self._chances / self._chances.sum()))
        return index if index < len(self._bodies) else None

    def _state(self, time: float) -> tuple[int | None, Array]:
        period = int(max(time, 0.0) / self._period + 1e-9) if self._period else 0
        while (count := len(self._draws)) <= period:
            self._draws.append((self._draw(), self._travel(count - 1, count * self._period)))
        return self._draws[period][0], self._travel(period, time)

    def _travel(self, period: int, time: float) -> Array:
        index, before = self._draws[period]
        future = self._obstacle.futures[self._likeliest if index is None else index]
        start, end = spatial(future.centres([period * self._period, time]))
        return before + end - start


def _true_chances(told: Array, rule: str) -> Array:
    """`uniform` evens the probabilities out, and `reversed` gives the least likely the most."""
    if rule == "uniform":
        return np.full(len(told), told.mean())
    ranks = told.argsort(kind="stable").argsort()
    return np.sort(told)[::-1][ranks] if rule == "reversed" else told


def _body(future: described.DescribedHypothesis) -> Body:
    """The body of a hypothesis in a file. A flat one stands tall."""
    n, shape = future.body.dimension, future.body
    turn = np.eye(3)
    turn[:n, :n] = future.rotation
    if future.size is not None:
        return Body("box", np.append(future.size, [TALL] * (3 - n)), turn)
    width = 2 * shape.extents[0]
    for kind, size in (("sphere", [width] * 3), ("cylinder", [width, width, 2 * shape.extents[-1]])):
        faces = Body(kind, size).shape(n)
        if faces.normals.shape == shape.normals.shape and all(
            map(np.allclose, (faces.normals, faces.extents), (shape.normals, shape.extents))
        ):
            return Body(kind, np.array(size), turn)
    return Body.polytope(corners_of(shape, TALL), turn)
