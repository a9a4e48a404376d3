"""How long work tells its caller where it is."""

import functools
import html
import inspect
import sys
import time
from collections.abc import Callable
from typing import Any

Progress = Callable[[str, int, int], None]  # what is being done, how much of it is done, and of how much

_SECONDS_BETWEEN_UPDATES = 0.2


def silent(stage: str, done: int, total: int) -> None:
    """Report to nobody."""


def with_notebook_bar(value: Any) -> Any:
    """In a notebook, give a function that takes `progress` a bar by default. Return anything else as it is."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if not (hasattr(shell, "kernel") and inspect.isfunction(value)):
        return value
    return _with_bar(value) if "progress" in inspect.signature(value).parameters else value


@functools.cache
def _with_bar(function: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(function)
    def shown(*arguments: Any, **options: Any) -> Any:
        bar = _NotebookBar()
        try:
            return function(*arguments, **{"progress": bar} | options)
        finally:
            bar.clear()

    shown.__module__ = "baile"  # where pickle finds it
    return shown


class _NotebookBar:
    """Plain HTML that is updated in place, so that it needs no widgets."""

    def __init__(self) -> None:
        self._handle: Any = None
        self._stage, self._began, self._first, self._updated = "", 0.0, 0, 0.0

    def __call__(self, stage: str, done: int, total: int) -> None:
        now = time.monotonic()
        if stage != self._stage:
            self._stage, self._began, self._first = stage, now, done
        elif now - self._updated < _SECONDS_BETWEEN_UPDATES:
            return
        self._updated, text = now, stage
        if self._first < done < total:
            left = (now - self._began) * (total - done) / (done - self._first)
            text += f": {done / total:.0%}, about {left:,.0f} s left"
        self._show(text, f'<progress value="{done}" max="{max(total, 1)}"></progress> {html.escape(text)}')

    def clear(self) -> None:
        if self._handle is not None:
            self._show("", "")

    def _show(self, text: str, markup: str) -> None:
        content = {"text/plain": text, "text/html": markup}
        if self._handle is None:
            self._handle = sys.modules["IPython"].display.display(content, raw=True, display_id=True)
        else:
            self._handle.update(content, raw=True)
