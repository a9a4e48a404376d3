"""A second Python process, for work that holds the GIL and so gains nothing from a thread."""

import gc
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, Self, TypeVar, cast

from baile.base.stack import with_room

R = TypeVar("R")
_SERVE = f"from {__name__} import serve; serve()"


class HelperError(Exception):
    """The process could not start, or has ended. Its work, done here instead, raises any error of its own."""


class Helper:
    """Use in a `with` block. It does its work in the order given; the work and its results must pickle."""

    def __init__(self, *, wanted: bool = True) -> None:
        self._process = _launch() if wanted else None
        self._working = self._process is not None
        self._asked, self._answers = 0, list[Any]()

    def ask(self, work: Callable[[], R]) -> R:
        """Wait for the result, or raise `HelperError`."""
        return cast(R, self._answer(self._send(work)))

    def start(self, work: Callable[[], R]) -> Callable[[], R]:
        """Return a function that waits for the result, or does the work here if the helper cannot."""
        number = self._send(work)

        def wait() -> R:
            with suppress(HelperError):
                return cast(R, self._answer(number))
            return work()

        return wait

    def stop(self) -> None:
        """End the process. Work that it was doing has stopped by the time this returns."""
        self._working = False
        if self._process is not None:
            self._process.kill()
            if len(self._answers) < self._asked:
                self._process.wait()

    def _send(self, work: Callable[[], object]) -> int:
        self._asked += 1
        if self._process is not None and self._working:
            questions = cast(IO[bytes], self._process.stdin)
            try:
                pickle.dump(pickle.dumps(work, pickle.HIGHEST_PROTOCOL), questions)
                questions.flush()
            except (OSError, ValueError, pickle.PickleError):
                self.stop()
        return self._asked - 1

    def _answer(self, number: int) -> Any:
        while len(self._answers) <= number:
            if self._process is None or not self._working:
                raise HelperError
            try:
                self._answers.append(pickle.load(cast(IO[bytes], self._process.stdout)))
            except (OSError, EOFError, ValueError, pickle.PickleError):
                self.stop()
        return self._answers[number]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._process is not None:
            with suppress(OSError), self._process:  # which closes its pipes, and waits for it
                self.stop()


def _launch() -> subprocess.Popen[bytes] | None:
    if not Path(sys.executable).name.lower().startswith("python"):  # inside QGIS, it would open QGIS
        return None
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-c", _SERVE],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
    except OSError:
        return None


def serve() -> None:
    """Do what is asked for. Any error ends the process, and so does the asker's going, even in the midst of work."""
    gc.set_threshold(500_000)  # more objects than the imports make
    # The pipes are moved out of reach of libraries, which may print, or look at the input as they load.
    questions, answers, nowhere = (
        os.fdopen(os.dup(0), "rb"),
        os.fdopen(os.dup(1), "wb"),
        os.open(os.devnull, os.O_RDWR),
    )
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    asked = queue.SimpleQueue[bytes]()

    def listen() -> None:
        try:
            while True:
                asked.put(pickle.load(questions))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            pickle.dump(with_room(lambda: pickle.loads(asked.get())()), answers)
            answers.flush()
    finally:
        os._exit(1)  # at once, as the asker is waiting to do the work itself
