"""How hot loops are compiled, and spread over threads."""

import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numpy.typing import NDArray

from baile.worldfile.errors import InputError

Array = NDArray[Any]
F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first use, cache on disk, and release the GIL."""
    return _compile(function)


def inlined(function: F) -> F:
    """Like `kernel`, for a small function that a hot loop calls."""
    return _compile(function, inline="always")


def _compile(function: F, **options: str) -> F:
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    with suppress(RuntimeError):  # raised where no folder can be written; then each process compiles afresh
        compiled.enable_caching()
    return cast(F, compiled)


def thread_count(jobs: int | None) -> int:
    """Return `jobs`, or by default the number of cores this process may use."""
    if jobs is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if jobs < 1:
        raise InputError(f"--jobs must be 1 or more, not {jobs}. Leave it out to use every core.")
    return jobs
