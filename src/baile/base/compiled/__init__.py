"""How hot loops are compiled, and spread over threads.

A kernel is a function in numba's subset of Python that allocates nothing: its caller hands it room for its results.
Its machine code is kept on disk, and runs without the GIL. Numba itself is imported only to make that code, since
starting it takes as long as all the rest of a small run.
"""

from baile.base.compiled.arguments import Bundle
from baile.base.compiled.kernels import addresses_of, kernel
from baile.base.compiled.workers import cores
from baile.base.errors import InputError

__all__ = ["Bundle", "addresses_of", "kernel", "thread_count"]


def thread_count(jobs: int | None) -> int:
    """Return `jobs`, or by default the number of cores this process may use."""
    if jobs is None:
        return cores()
    if jobs < 1:
        raise InputError(f"--jobs must be 1 or more, not {jobs}. Leave it out to use every core.")
    return jobs
