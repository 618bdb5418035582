"""Compilation of the hot loops."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile `function` to run without the GIL, cached on disk wherever numba can write."""
    try:
        compiled = numba.njit(function, cache=True, **_OPTIONS)
    except RuntimeError:  # neither the install folder nor the user's cache folder is writable
        compiled = numba.njit(function, **_OPTIONS)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """A function that only kernels call. It is cached within them; calling it from Python would crash."""
    return cast(Function, numba.njit(function, no_cpython_wrapper=True, **_OPTIONS))
