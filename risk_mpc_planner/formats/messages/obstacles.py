"""Any of the obstacle messages as a scene."""

from typing import Any

from ...perception.detections import Percept
from .detections import read_detections, read_objects
from .markers import read_markers
from .scenes import Lookup, no_lookup


def read_obstacles(message: Any, lookup: Lookup = no_lookup, now: float = 0.0) -> Percept:
    """Not yet checked or repaired. `lookup` is asked only if one message mixes frames.

    A stamp of zero means `now`.
    """
    if hasattr(message, "markers"):
        return read_markers(message, lookup, now)
    percept = read_detections(message, lookup) if hasattr(message, "detections") else read_objects(message)
    return percept._replace(stamp=percept.stamp or now)
