"""An interacting multiple model (IMM) filter, run for many tracks at once.

Each axis has a position and a velocity, and four modes: standing, steady, manoeuvring, and a jump of the
reported position. x and y share their mode. z has its own, since a walker stands still in height.

A *bank* is [6, modes, tracks, 3]: position, velocity, their covariances pp, pv and vv, and the mode's
probability. An *estimate* is [6, tracks, 3]: the same five over all modes, and the mean process noise.
"""

import numpy as np

from ..core.checks import Array

MODES = 4
STANDING, STEADY, MANOEUVRING, JUMPING = range(MODES)
JUMP_PROBABILITY = 0.002  # at each sighting
ACCELERATION = np.array([0.0, 0.03, 0.45, 40.0])  # m^2/s^3: the spectral density of each mode's acceleration
DWELL = 3.0  # s: the mean time until a mode is drawn afresh
MANOEUVRES = 0.2  # the share of a moving obstacle's time
BRISK = 2.0  # m/s: process noise grows as 1 + (speed / BRISK)^2
STARTING = np.array([0.02, 0.02, 0.0])  # m^2/s^3: a hidden obstacle that stood may start to walk
SWAY = 1e-3  # m^2/s: the random walk of a standing obstacle's position
CREEP = 0.03**2  # (m/s)^2: the velocity variance of a standing obstacle
_SHARED = np.array([[1.0, 1, 0], [1, 1, 0], [0, 0, 1]])


def mode_shares(moving: Array) -> Array:
    """[modes, 1, 3]: the long-run probability of each mode, from the share [3] of obstacles that move."""
    return np.array([1 - moving, (1 - MANOEUVRES) * moving, MANOEUVRES * moving, 0 * moving])[:, None]


def started(position: Array, noise: Array, velocity: Array, variance: Array, shares: Array) -> Array:
    """The bank of tracks at `position` [n, 3], whose velocity has this mean and variance if they move."""
    bank = np.zeros((6, MODES, *position.shape))
    bank[0], bank[2], bank[5] = position, noise, shares
    bank[1, STEADY:], bank[4, STEADY:] = velocity, variance
    return bank


def updated(
    bank: Array, dt: Array, measured: Array, noise: Array, jump: Array, shares: Array, agility: float
) -> Array:
    """The bank after sightings `dt` [n, 1] seconds on, with variance `noise` [n, 3].

    `jump` [n, 1] is the variance of a jump, and `agility` scales the process noise.
    """
    p, v, pp, pv, vv, weight = bank
    span = np.abs(dt)
    # Mixing. A mode lasts or is drawn afresh, so it starts from a blend of itself and the overall mean.
    redrawn = np.maximum(-np.expm1(-span / DWELL), 1e-6)
    kept = weight * (1 - redrawn)
    entered = shares * (redrawn + weight[JUMPING])
    entered[MANOEUVRING] += kept[JUMPING]
    kept[JUMPING], entered[JUMPING] = 0.0, JUMP_PROBABILITY
    prior = kept + entered
    own = kept / prior
    other = 1 - own
    mean_p, mean_v, mean_pp, mean_pv, mean_vv = _moments(bank)
    dp, dv = p - mean_p, v - mean_v
    p, v = mean_p + own * dp, mean_v + own * dv
    pp = own * (pp + other * dp * dp) + other * mean_pp
    pv = own * (pv + other * dp * dv) + other * mean_pv
    vv = own * (vv + other * dv * dv) + other * mean_vv
    v[STANDING], pv[STANDING], vv[STANDING] = 0.0, 0.0, CREEP

    # Prediction, under white acceleration. A jump comes with a step of velocity, whatever the scene rate.
    kick = ACCELERATION[:, None, None] * span
    kick[JUMPING] = ACCELERATION[JUMPING] * 0.1
    kick = kick * (agility * _briskness(mean_v))
    p = p + v * dt
    pp = pp + dt * (2 * pv + dt * (vv + kick / 3))
    pv = pv + dt * (vv + kick / 2)
    vv = vv + kick
    pp[STANDING] += SWAY * span * (noise > 1e-4)
    pp[JUMPING] += jump

    error, total = measured - p, pp + noise
    step, left = error / total, noise / total
    score = np.log(prior) - 0.5 * (error * step + np.log(total)) @ _SHARED
    weight = np.exp(score - score.max(axis=0))
    weight /= weight.sum(axis=0)
    return np.array([p + pp * step, v + pv * step, pp * left, pv * left, vv - pv * pv / total, weight])


def estimate_of(bank: Array, agility: float) -> Array:
    moments, weight = _moments(bank), bank[5]
    manoeuvring = weight[MANOEUVRING] + weight[JUMPING]
    density = ACCELERATION[STEADY] * weight[STEADY] + ACCELERATION[MANOEUVRING] * manoeuvring
    density += STARTING * weight[STANDING]
    return np.array([*moments, density * agility * _briskness(moments[1])])


def coasted(estimate: Array, dt: Array) -> Array:
    """The estimate `dt` [n, 1] seconds on, at constant velocity."""
    p, v, pp, pv, vv, density = estimate
    kick = density * np.abs(dt)
    return np.array(
        [
            p + v * dt,
            v,
            pp + dt * (2 * pv + dt * (vv + kick / 3)),
            pv + dt * (vv + kick / 2),
            vv + kick,
            density,
        ]
    )


def _moments(bank: Array) -> tuple[Array, Array, Array, Array, Array]:
    weight = bank[5]
    mean = (bank[:2] * weight).sum(axis=1)
    dp, dv = bank[:2] - mean[:, None]
    pp, pv, vv = ((bank[2:5] + np.array([dp * dp, dp * dv, dv * dv])) * weight).sum(axis=1)
    return mean[0], mean[1], pp, pv, vv


def _briskness(velocity: Array) -> Array:
    return 1 + (velocity * velocity) @ _SHARED / BRISK**2
