"""The decision vector z, the outputs that it leads to, and their gradients with respect to z.

With arrival at T, z holds one block [T, nu] for each channel: eta, and then each K[:, c] if K is free. The
slacks follow: T for each soft limit, T for the obstacles' prices, T for a soft (5), and one for the exact
effort. Inputs are scaled by Tables.units, and tables.py defines the outputs.
"""

from typing import NamedTuple

import numpy as np

from ...core.checks import Array
from .jit import allocating, inlined, kernel
from .run import Run
from .tables import Tables
from .vectors import add_scaled, copy


class Iterate(NamedTuple):
    z: Array
    outputs: Array  # [1 + nd, N + 1, outputs]: the nominal outputs, then their response to each delta_c
    flat: Array  # the same memory, as [1 + nd, (N + 1) * outputs]
    margin: Array  # [outputs]: scratch for the noise term of (2) to (4) at one step
    row: Array  # the cut being built


@allocating
def new_iterate(tables: Tables, size: int) -> Iterate:
    channels, (steps, outputs) = len(tables.free), tables.price.shape
    flat = tables.free.copy()
    return Iterate(
        z=np.zeros(size),
        outputs=flat.reshape(channels, steps, outputs),
        flat=flat,
        margin=np.zeros(outputs),
        row=np.zeros(size),
    )


@kernel
def roll_out(run: Run, tables: Tables, iterate: Iterate) -> None:
    """Compute the outputs up to step T. z is sparse, so summing impulse responses beats simulating."""
    steps, nu, outputs = run.node.steps, len(tables.units), len(iterate.margin)
    index, terms = 0, 0
    for channel in range(run.problem.channels):
        flat = iterate.flat[channel]
        copy(flat, tables.free[channel], (steps + 1) * outputs)
        for k in range(steps):
            for j in range(nu):
                if iterate.z[index] != 0:
                    add_scaled(
                        flat[(k + 1) * outputs :], iterate.z[index], tables.forward[j], (steps - k) * outputs
                    )
                    terms += steps - k
                index += 1
    run.tubes.version += run.problem.channels > 1
    run.budget.work += 2e-4 * terms * outputs + 1.5e-3 * run.problem.channels * steps * outputs


@inlined
def add_gradient(run: Run, backward: Array, row: Array, channel: int, step: int, scale: float) -> None:
    """row += scale * the gradient of one output at `step`. `backward` is its row of Tables.backward."""
    nu = len(backward) // run.problem.horizon
    skip = nu if channel else 0  # K_0 is fixed at zero
    target = row[channel * run.node.steps * nu + skip :]
    add_scaled(target, scale, backward[(run.problem.horizon - step) * nu + skip :], step * nu - skip)


@inlined
def penalty_slack(run: Run, penalty: int, step: int) -> int:
    """The index in z of a soft limit's slack at `step`."""
    return run.lp.first_slack + penalty * run.node.steps + step - 1


@inlined
def risk_slack(run: Run, step: int) -> int:
    """The index in z of the slack of a soft (5) at `step`."""
    return run.lp.size - run.problem.exact_effort - run.node.steps + step - 1


@inlined
def sign(value: float) -> float:
    """A subgradient of |value|. Rounding noise counts as zero, which keeps rows sparse."""
    return 1.0 if value > 1e-13 else -1.0 if value < -1e-13 else 0.0
