"""Compile or load every kernel that a flight on scans runs, by mapping a made-up wall."""

import functools
import itertools

import numpy as np

from ...space.passage import Room, shortest_way
from ..settings import PredictionSettings
from .mapper import Carrier
from .scan import Scan
from .sensors import RangeSensors


@functools.cache
def prepare() -> None:
    sensors, here = RangeSensors(3, itertools.count()), np.zeros(3)
    wall = np.array([(2.0, y, z) for y in np.linspace(-1, 1, 21) for z in np.linspace(-1, 1, 21)])
    for stamp in (0.0, 0.1):
        scan = Scan(stamp, here, np.eye(3), wall).checked()
        sensors.add("", scan, Carrier(here, 0.0, 0.25), PredictionSettings())
    scanned = sensors.scanned()
    scanned.pieces(here[None], here - 5, here + 5)
    shortest_way(scanned, here, np.array([4.0, 0.0, 0.0]), Room(0.4))
