"""The planning model of a vehicle that lags its setpoints: (S10) of docs/formulation.md."""

import numpy as np
from scipy.linalg import expm

from ...core.checks import Array
from ...core.models import Model
from ..vehicle.airframe import Airframe
from .tracking import Tracking


def with_lag(airframe: Airframe, tracking: Tracking, state: Array) -> tuple[Model, Array]:
    """(S10): the airframe's model and `state`, with the predicted error e and its rate as further states.

    e'' = -k e - d e' - (1 - f) a - c v, where v and a are the setpoint's velocity and acceleration. The
    position that obstacles constrain becomes the setpoint's plus e.
    """
    model, kinematics, response = airframe.model, airframe.kinematics, tracking.response
    if response is None:
        return model, state
    n, states, size = model.dimension, model.states, model.states + model.inputs
    # The rates of (state, input, e, e'), with the input held.
    rates = np.zeros((size + 2 * n, size + 2 * n))
    rates[:size, :size] = kinematics.rates
    rates[size:-n, -n:] = np.eye(n)
    rates[-n:, size:] = -np.hstack([np.diag(response.stiffness[:n]), np.diag(response.damping[:n])])
    rates[-n:, :size] = -(
        tracking.lacking[:n, None] * kinematics.acceleration + tracking.drag[:n, None] * kinematics.velocity
    )
    step = expm(rates * model.dt)[size:]
    a = np.block([[model.A, np.zeros((states, 2 * n))], [step[:, :states], step[:, size:]]])
    b, d = np.vstack([model.B, step[:, states:size]]), np.pad(model.D, ((0, 2 * n), (0, 0)))
    lagging = Model(a, b, np.hstack([model.C, np.eye(n, 2 * n)]), d, model.dt, f"{model.name} with lag")
    return lagging, np.append(state, tracking.error[:, :n])
