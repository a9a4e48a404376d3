"""How hot loops are compiled, and spread over threads."""

import hashlib
import inspect
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from baile.base.errors import InputError

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first use, cache on disk, and release the GIL."""
    return _cached(function)


def inlined(function: F) -> F:
    """Like `kernel`, for a small function that a hot loop calls."""
    return _cached(function, inline="always")


def lean_kernel(function: F) -> F:
    """Like `kernel`, for a function that allocates nothing.

    Numba counts a reference to every array of a tuple at every call, which can cost more than the
    simulation does. Lean functions count none.
    """
    return _cached(function, _nrt=False)


def lean(function: F) -> F:
    """Merge a function into the lean kernel that calls it. Python cannot call it."""
    options = {"_nrt": False, "forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, numba.njit(error_model="numpy", **options)(function))


def _cached(function: F, **options: object) -> F:
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    # Where no folder can be written, or the compiler is switched off, there is no cache.
    with suppress(RuntimeError, AttributeError):
        compiled.enable_caching()
        # Numba watches only the kernel's own file, and would keep stale code from the files that it calls.
        compiled._cache._cache_file._source_stamp = _sources_stamp(Path(inspect.getfile(function)).parent)
    return cast(F, compiled)


@cache
def _sources_stamp(folder: Path) -> str:
    """Hash what a kernel may draw on: the schema, its own folder, and those above it within its package."""
    top = Path(__file__).parents[1]
    folders = [
        top / "worldfile" / "schema",
        folder,
        *(above for above in folder.parents if top in above.parents),
    ]
    files = [Path(__file__), *(file for each in folders for file in sorted(each.glob("*.py")))]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def thread_count(jobs: int | None) -> int:
    """Return `jobs`, or by default the number of cores this process may use."""
    if jobs is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if jobs < 1:
        raise InputError(f"--jobs must be 1 or more, not {jobs}. Leave it out to use every core.")
    return jobs
