"""How hot loops are compiled, and spread over threads."""

import hashlib
import inspect
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from baile.base.compiled.merging import Merged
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
    """Merge a function that allocates nothing into the kernels that call it."""
    return cast(F, Merged(function, lean_kernel))


def _cached(function: F, **options: object) -> F:
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    # Where no folder can be written, or the compiler is switched off, there is no cache.
    with suppress(RuntimeError, AttributeError):
        compiled.enable_caching()
        files = compiled._cache._cache_file
        files._load_index = partial(_or_empty, files._load_index)
        # Numba watches only the kernel's own file, and would keep stale code from the files that it calls.
        files._source_stamp = _sources_stamp(Path(inspect.getfile(function)).parent)
    return cast(F, compiled)


def _or_empty(load_index: Callable[[], Any]) -> Any:
    """An index that another version wrote may name types that are gone, and is then of no use."""
    try:
        return load_index()
    except Exception:
        return {}


@cache
def _sources_stamp(folder: Path) -> str:
    """Hash what a kernel may draw on: the schema, its package's own files, and all of its room in that package."""
    top = Path(__file__).parents[2]
    parts = folder.relative_to(top).parts if top in folder.parents else ()
    room = top.joinpath(*parts[:2]) if parts else folder
    files = {*Path(__file__).parent.glob("*.py"), *(top / "worldfile" / "schema").glob("*.py")}
    files |= {*room.rglob("*.py"), *room.parent.glob("*.py")} if len(parts) > 1 else set(room.glob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()


def thread_count(jobs: int | None) -> int:
    """Return `jobs`, or by default the number of cores this process may use."""
    if jobs is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if jobs < 1:
        raise InputError(f"--jobs must be 1 or more, not {jobs}. Leave it out to use every core.")
    return jobs
