"""Turn many samples of a disturbance into the few values that the planner takes."""

import numpy as np

from ..core.checks import Array
from ..core.errors import InputError
from ..core.noise import Noise

FEWEST = 20
_DISTINCT = 16
_BANDS = (0.5, 0.9, 0.99)
_TAIL = 5  # samples that must lie above a band's edge
_CORRELATED, _BIASED = 0.5, 0.5


def fit(samples: Array) -> Noise:
    """The values themselves where only a few occur. Otherwise bands that keep the risk of the tail.

    The planner sees only the sizes |delta_c|. Each band has the mean size between two quantiles, so the
    mean and the CVaR at each edge are those of the samples. Clustering would shrink the tail.
    """
    if len(samples) < FEWEST:
        raise InputError("", f"has {len(samples)} steps with both commands and odometry; {FEWEST} are needed")
    grain = 10.0 ** (np.floor(np.log10(max(np.abs(samples).max(), 1e-6))) - 3)
    values, counts = np.unique((samples / grain).round() * grain + 0.0, axis=0, return_counts=True)
    if len(values) <= min(_DISTINCT, len(samples) / 4):
        return Noise(values, counts / len(samples))
    edges = np.array([0, *(edge for edge in _BANDS if (1 - edge) * len(samples) >= _TAIL), 1])
    totals = np.vstack([np.zeros(samples.shape[1]), np.sort(np.abs(samples), axis=0).cumsum(axis=0)])
    below = np.array([np.interp(edges * len(samples), np.arange(len(totals)), each) for each in totals.T]).T
    sizes = np.diff(below, axis=0) / (np.diff(edges)[:, None] * len(samples))
    signs = _signs(samples.shape[1])
    vectors = (sizes[:, None] * signs).reshape(-1, samples.shape[1])
    return Noise(vectors, np.diff(edges).repeat(len(signs)) / len(signs))


def _signs(components: int) -> Array:
    """The fewest patterns under which the components have no mean and no correlation."""
    hadamard: Array = np.ones((1, 1))
    while len(hadamard) <= components:
        hadamard = np.block([[hadamard, hadamard], [hadamard, -hadamard]])
    return hadamard[:, 1 : components + 1]


def autocorrelation(samples: Array) -> Array:
    """Of each component, from one step to the next."""
    centred = samples - samples.mean(axis=0)
    return (centred[1:] * centred[:-1]).sum(axis=0) / np.maximum((centred**2).sum(axis=0), 1e-12)


def doubts(samples: Array) -> list[str]:
    """Where the samples do not look like the independent draws that the planner assumes."""
    found = []
    if (worst := autocorrelation(samples).max()) > _CORRELATED:
        found.append(
            f"one step's disturbance is like the next (correlation {worst:.2f}), as with wind or lag"
        )
    if (np.abs(samples.mean(axis=0)) > _BIASED * samples.std(axis=0) + 1e-6).any():
        found.append("the disturbance has a steady part: check the mass, the trim and the frames")
    return found
