"""Handing parts of one job to threads. The parts never depend on how many threads there are."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import partial
from typing import Self, TypeVar

T = TypeVar("T")
R = TypeVar("R")


class Threads:
    """Work that no thread has begun is done by whoever asks for its result. With a count of 1, that is all of it."""

    def __init__(self, count: int = 1) -> None:
        self._pool = ThreadPoolExecutor(count) if count > 1 else None

    def start(self, work: Callable[[], R]) -> Callable[[], R]:
        """Return a function that waits for the result. Call it once."""
        if self._pool is None:
            return work
        future = self._pool.submit(copy_context().run, work)
        return lambda: work() if future.cancel() else future.result()

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """Start on every item now, and yield the results in order."""
        waits = [self.start(partial(function, item)) for item in items][::-1]
        return (waits.pop()() for _ in range(len(waits)))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)  # so that Ctrl-C need not wait for the whole country


ALONE = Threads()
