"""Saved bases, so that a child starts from its parent's.

The archive is a ring buffer. If a basis has been overwritten, the child starts from z = 0, which is slower
but still correct. A *position* counts all the numbers ever written, so it shows whether the data survives.
Its index in the buffer is position % len(ring).
"""

from ...core.checks import Array
from .basis import UNSAVED, Basis, empty, refresh
from .jit import inlined, kernel
from .run import Run
from .vectors import copy

# A saved row is its coefficients and then its bound. A saved basis is its size m and then m entries, each
# with these fields: the position of a saved row, a basic variable, and that variable's sign.
_HEADER, _ENTRY_SIZE = 1, 3
_ORIGIN, _VARIABLE, _SIGN = range(_ENTRY_SIZE)


@inlined
def _holds(run: Run, ring: Array, position: int) -> bool:
    """Whether the data at `position` has not been overwritten."""
    return position >= max(0, run.archive.written - len(ring))


@inlined
def _reserve(run: Run, ring: Array, count: int) -> int:
    """The position of `count` contiguous numbers. Skips the end of the buffer if they would wrap."""
    left = len(ring) - run.archive.written % len(ring)
    position = run.archive.written + (left if left < count else 0)
    run.archive.written = position + count
    return position


@kernel
def save(run: Run, basis: Basis, ring: Array) -> int:
    """Save the basis, and return its position.

    A row that an ancestor saved is not copied again while it is in the newest quarter of the buffer.
    """
    m, size = run.lp.active_rows, run.lp.size
    for r in range(m):
        if basis.origins[r] < max(0, run.archive.written - len(ring) // 4):
            basis.origins[r] = _reserve(run, ring, size + 1)
            saved = ring[basis.origins[r] % len(ring) :]
            copy(saved, basis.rows[r], size)
            saved[size] = basis.bounds[r]
            run.budget.work += 5e-4 * size
    position = _reserve(run, ring, _HEADER + _ENTRY_SIZE * m)
    saved = ring[position % len(ring) :]
    saved[0] = m
    for i in range(m):
        entry = _HEADER + _ENTRY_SIZE * i
        saved[entry + _ORIGIN] = basis.origins[i]
        saved[entry + _VARIABLE] = basis.variables[i]
        saved[entry + _SIGN] = basis.signs[i]
    return position


@kernel
def restore(run: Run, basis: Basis, ring: Array, position: int) -> None:
    """Load the basis at `position`, or the empty basis if that one is lost or numerically unusable."""
    if not (position != UNSAVED and _read(run, basis, ring, position) and refresh(run, basis)):
        empty(run, basis)


@kernel
def _read(run: Run, basis: Basis, ring: Array, position: int) -> bool:
    if not _holds(run, ring, position):
        return False
    saved = ring[position % len(ring) :]
    m = int(saved[0])
    for i in range(m):
        entry = _HEADER + _ENTRY_SIZE * i
        origin = int(saved[entry + _ORIGIN])
        if not _holds(run, ring, origin):
            return False
        if i >= run.lp.active_rows or basis.origins[i] != origin:
            row = ring[origin % len(ring) :]
            copy(basis.rows[i], row, run.lp.size)
            basis.origins[i], basis.bounds[i] = origin, row[run.lp.size]
            run.budget.work += 5e-4 * run.lp.size
        basis.variables[i], basis.signs[i] = int(saved[entry + _VARIABLE]), saved[entry + _SIGN]
    run.lp.active_rows = m
    return True
