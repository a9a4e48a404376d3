"""Compile several kernels at once. Numba holds the GIL, so each further core gets a process."""

import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Protocol, TypeVar, cast

from baile.base.compiled.arguments import Packing
from baile.base.compiled.code import Code

_KERNELS_A_PROCESS = 3  # with fewer, starting it costs what it saves
_SERVE = f"from {__name__} import serve; serve()"


class _Compilable(Protocol):
    def compile(self, kind: Packing) -> Code: ...


K = TypeVar("K", bound=_Compilable)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def compile_all(kernels: Sequence[K], kind: Packing) -> dict[K, Code]:
    """This process works from the front, and others from the back. Whatever they fail at is done here."""
    waiting, done = deque(kernels), dict[K, Code]()

    def feed(worker: subprocess.Popen[bytes]) -> None:
        questions, answers = cast(IO[bytes], worker.stdin), cast(IO[bytes], worker.stdout)
        with suppress(IndexError, OSError, EOFError, ValueError, pickle.PickleError):
            while True:
                one = waiting.pop()
                pickle.dump((one, kind), questions)
                questions.flush()
                done[one] = pickle.load(answers)

    with ExitStack() as cleanup:
        feeders = []
        for _ in range(min(cores(), len(kernels) // _KERNELS_A_PROCESS) - 1):
            if worker := _start(cleanup):
                feeders.append(threading.Thread(target=feed, args=[worker], daemon=True))
                feeders[-1].start()
        with suppress(IndexError):
            while True:
                one = waiting.popleft()
                done[one] = one.compile(kind)
        for feeder in feeders:
            feeder.join()
    return {one: done.get(one) or one.compile(kind) for one in kernels}


def _start(cleanup: ExitStack) -> subprocess.Popen[bytes] | None:
    if not Path(sys.executable).name.lower().startswith("python"):  # inside QGIS, it would open QGIS
        return None
    try:
        worker = subprocess.Popen(
            [sys.executable, "-c", _SERVE],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
    except OSError:
        return None
    cleanup.enter_context(suppress(OSError))
    cleanup.enter_context(worker)
    cleanup.callback(worker.kill)
    return worker


def serve() -> None:
    """Compile what is asked for, until the asker goes."""
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    while True:
        one, kind = pickle.load(sys.stdin.buffer)
        pickle.dump(one.compile(kind), answers)
        answers.flush()
