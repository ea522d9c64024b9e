"""The vehicle's response to its setpoints, estimated from a bag as the planner does it in flight."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..core.checks import Array
from ..flight.signals import Odometry, Setpoint
from ..flight.vehicle.response import Response, ResponseEstimator
from ..space.bodies import spatial
from .noise_samples import BagMoment

_GAP = 0.25  # s: a longer silence is not simulated across
_SURE = 0.1  # s of doubt about the lag, above which the flight has shown too little


class ResponseFit(NamedTuple):
    """`unexplained` is the metres that the estimate missed by, at each command, without any steady offset."""

    response: Response
    unexplained: Array

    @property
    def is_sure(self) -> bool:
        return bool(self.response.doubt.min() <= _SURE)


def fit_response(moments: Sequence[BagMoment]) -> ResponseFit:
    """`moments` are setpoints or velocities. Velocities are integrated, to give a position."""
    has_position = all(each.target is not None for each in moments)
    estimator, misses, before = ResponseEstimator(has_position), [], None
    for earlier, moment in pairwise(moments):
        seconds = moment.time - earlier.time
        if not 0 <= seconds <= _GAP or not moment.in_control:
            before = None
        elif seconds:
            velocity, acceleration = spatial(moment.command)
            target = moment.position if moment.target is None else spatial(moment.target)
            if not has_position:
                acceleration = spatial(moment.command[0] - earlier.command[0]) / seconds
            if before is not None and not has_position:
                target = before.position + seconds * (before.velocity + velocity) / 2
            sent = Setpoint(moment.time, target, velocity, acceleration)
            error = spatial((moment.position - target)[: len(moment.state)])
            odometry = Odometry(
                moment.time, spatial(moment.position[: len(moment.state)]), spatial(moment.state)
            )
            if before is None:
                estimator.restart(error, odometry, velocity)
            else:
                estimator.advance(before, sent)
                misses.append(estimator.measure(error, odometry, velocity))
            before = sent
    return ResponseFit(estimator.response, np.array(misses))
