"""A lock that the operating system lets go when its holder dies, so that none is ever stale."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from baile.base.errors import InputError

_HELD = (errno.EAGAIN, errno.EACCES, errno.EDEADLK)

if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextmanager
def locked(path: Path, *, refusal: str) -> Iterator[None]:
    """Hold the file `path`, which exists only meanwhile, or refuse at once if another holds it."""
    with path.open("ab") as stream:
        try:
            _lock(stream.fileno())
        except OSError as error:
            if error.errno in _HELD:  # any other fault is that of a network disk without locks
                raise InputError(refusal) from error
        if not path.exists() or not os.path.samestat(os.fstat(stream.fileno()), path.stat()):
            raise InputError(refusal)  # its holder removed it between our opening and our locking
        try:
            yield
        finally:
            if sys.platform == "win32":
                stream.close()  # an open file cannot be removed there
            with suppress(OSError):
                path.unlink()
