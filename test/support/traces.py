"""A made-up flight past a scanned wall, with one mover."""

import numpy as np

from risk_mpc_planner.evaluation.trace import Frame, Trace
from risk_mpc_planner.perception.scans.sight import Mover, Sight

WALL = np.column_stack([np.arange(40) / 10 + 0.05, np.full(40, 2.0), np.ones(40)])


def sight(time):
    """The mover walks along x at 1 m/s."""
    mover = Mover(7, np.array([time % 5, -2, 1]), np.array([1.0, 0, 0]), np.array([0.5, 0.5, 1.8]))
    return Sight(time, "laser", np.zeros(3), WALL[::4], mover.position[None], np.zeros((0, 3)), [mover])


def scanned_trace(ticks, dimension=3):
    """Half of the wall is in the map at first, and all of it after a second."""
    trace = Trace("scans", "replay", 0.25)
    trace.mapped.update(0.0, WALL[:20], np.ones(20, bool))
    trace.mapped.update(1.0, WALL, np.ones(40, bool))
    for k in range(ticks):
        trace.add(Frame(k / 10, np.array([k / 100, 0, 1])[:dimension], sights=[sight(k / 10)]))
    return trace
