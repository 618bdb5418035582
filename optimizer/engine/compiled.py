"""Compilation of the hot loops."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, **options: bool) -> Function:
    """Compile `function` to run without the GIL, cached on disk wherever numba can write."""
    try:
        compiled = numba.njit(function, nogil=True, cache=True, error_model="numpy", **options)
    except RuntimeError:  # neither the install folder nor the user's cache folder is writable
        compiled = numba.njit(function, nogil=True, error_model="numpy", **options)
    return cast(Function, compiled)


def leaf(function: Function) -> Function:
    """A small kernel for inner loops. It makes no arrays, and so can skip their reference counting."""
    return kernel(function, forceinline=True, _nrt=False)
