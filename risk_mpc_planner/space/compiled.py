"""The decorator of the kernels that work on scans and scanned maps.

Numba's cache notices only edits to a kernel's own file, so no kernel calls one in another file.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_njit: Any = numba.njit
_OPTIONS = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz", "arcp"}}


def compiled(function: Function) -> Function:
    """For Python to call. It releases the GIL, so that setpoints flow meanwhile."""
    try:
        return cast(Function, _njit(**_OPTIONS, nogil=True, cache=True)(function))
    except RuntimeError:  # no folder can be written
        return cast(Function, _njit(**_OPTIONS, nogil=True)(function))


def inner(function: Function) -> Function:
    """For other kernels in the same file. It creates no arrays."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False, "forceinline": True}
    return cast(Function, _njit(**_OPTIONS, **options)(function))
