"""Compile several kernels at once. Numba holds the GIL, so each further core gets a process."""

import os
import threading
from collections import deque
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from functools import partial
from typing import Protocol, TypeVar

from baile.base.compiled.arguments import Packing
from baile.base.compiled.code import Code
from baile.base.helper import Helper, HelperError

_KERNELS_A_PROCESS = 3  # with fewer, starting it costs what it saves


class _Compilable(Protocol):
    def compile(self, kind: Packing) -> Code: ...


K = TypeVar("K", bound=_Compilable)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def compile_all(kernels: Sequence[K], kind: Packing) -> dict[K, Code]:
    """This process works from the front, and others from the back. Whatever they fail at is done here."""
    waiting, done = deque(kernels), dict[K, Code]()

    def feed(helper: Helper) -> None:
        with suppress(IndexError, HelperError):
            while True:
                one = waiting.pop()
                done[one] = helper.ask(partial(one.compile, kind))

    with ExitStack() as cleanup:
        feeders = []
        for _ in range(min(cores(), len(kernels) // _KERNELS_A_PROCESS) - 1):
            feeders.append(threading.Thread(target=feed, args=[cleanup.enter_context(Helper())], daemon=True))
            feeders[-1].start()
        with suppress(IndexError):
            while True:
                one = waiting.popleft()
                done[one] = one.compile(kind)
        for feeder in feeders:
            feeder.join()
    return {one: done.get(one) or one.compile(kind) for one in kernels}
