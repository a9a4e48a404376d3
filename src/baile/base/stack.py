"""Room on Python's stack, for work that makes many deep calls, such as importing and compiling.

CPython keeps frames in blocks of 16 kB. It gets a block from the system at each call that crosses the end of one, and
gives it back at each return, which is most of the time of a loop that happens to lie there.
"""

from collections.abc import Callable
from typing import TypeVar

R = TypeVar("R")


def with_room(work: Callable[[], R]) -> R:
    """This frame claims just over half of a block of 1 MB, which leaves the rest for those beneath it."""
    return work()


with_room.__code__ = with_room.__code__.replace(co_stacksize=2**16)
