"""A route and a planner in one process, for simulation, replay and use as a library."""

from numpy.typing import ArrayLike

from .. import solvers
from .planner import Planner
from .planning.ladder import Solve
from .route.waypoints import Route
from .settings import Custom, Settings
from .signals import Inputs, Odometry, Setpoint
from .tick import Tick


class Pilot:
    """Wired as the two nodes are: the route's leg goes to the planner, and its progress comes back."""

    def __init__(
        self, settings: Settings | None = None, custom: Custom | None = None, solve: Solve = solvers.solve
    ) -> None:
        settings = settings or Settings()
        self.planner = Planner(settings, custom, solve)
        self.route = Route(settings, self.planner.model.dimension, every_point=not self.planner.tracked)

    @property
    def period(self) -> float:
        return self.planner.period

    @property
    def done(self) -> bool:
        return self.route.done

    def follow(self, points: ArrayLike, tolerance: ArrayLike | None = None) -> None:
        self.route.follow(points, tolerance)

    def observe(self, odometry: Odometry) -> None:
        """Let the route see the vehicle between ticks."""
        self.route.update(odometry.stamp, odometry.position)

    def tick(self, now: float, inputs: Inputs) -> Tick:
        leg = self.route.update(now, None if inputs.odometry is None else inputs.odometry.position)
        tick = self.planner.tick(now, inputs._replace(leg=leg))
        self.route.hear(tick.progress)
        return tick

    def setpoint(self, time: float) -> Setpoint | None:
        return self.planner.setpoint(time)

    def configure(self, settings: Settings) -> None:
        self.planner.configure(settings)
        self.route.configure(settings)

    def reset(self) -> None:
        self.planner.reset()
        self.route.reset()
