"""A kernel as Python sees it: a function that finds or makes the machine code for its arguments, and calls it."""

import importlib
import inspect
import logging
import threading
from collections.abc import Callable, Iterable, Sequence
from functools import cache, cached_property, partial, update_wrapper
from typing import Any, TypeVar, cast

from baile.base.compiled import store, workers
from baile.base.compiled.arguments import Packing, lay_out, packing
from baile.base.compiled.code import COMPILER, Code, Loaded
from baile.base.stack import with_room

F = TypeVar("F", bound=Callable[..., Any])

_LOADING = threading.RLock()


def kernel(function: F) -> F:
    """Compile a function on first use. Another kernel that calls it has it merged in.

    It takes numbers, arrays, records, bundles and tuples of these. To Python it can return numbers, or a tuple of them.
    """
    return cast(F, Kernel(function))


class Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.function = function
        self.loaded: dict[Packing, Loaded] = {}

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if named:
            arguments = inspect.signature(self.function).bind(*arguments, **named).args
        words: list[Any] = []
        kind = packing(lay_out(arguments, words))
        if kind not in self.loaded:
            _load([self], kind)
        return self.loaded[kind](kind.pack(*words))

    def __reduce__(self) -> str:
        return self.function.__qualname__

    @cached_property
    def _numba_type_(self) -> Any:
        return importlib.import_module(COMPILER).Merged(self.function).type

    def compile(self, kind: Packing) -> Code:
        code: Code = importlib.import_module(COMPILER).compile_entry(
            self._numba_type_.typing_key, kind.layout, store.symbol_of(self.function, kind)
        )
        store.write(self.function, code)
        return code


def addresses_of(kernels: Iterable[Callable[..., Any]], *arguments: Any) -> list[int]:
    """Make several kernels ready for the same arguments, and return the addresses by which another can `call` them."""
    each, kind = cast(list[Kernel], list(kernels)), packing(lay_out(arguments, []))
    if not all(kind in one.loaded for one in each):
        _load(list(dict.fromkeys(each)), kind)
    return [one.loaded[kind].address for one in each]


def _load(kernels: Sequence[Kernel], kind: Packing) -> None:
    with _LOADING:
        codes = {
            one: store.read(one.function, store.symbol_of(one.function, kind))
            for one in kernels
            if kind not in one.loaded
        }
        if missing := [one for one, code in codes.items() if code is None]:
            _announce()
            missing.sort(key=lambda one: one.function.__module__)  # neighbours share what they call
            codes |= with_room(partial(workers.compile_all, missing, kind))
        for one, code in codes.items():
            one.loaded[kind] = Loaded(cast(Code, code))


@cache
def _announce() -> None:
    logging.getLogger("baile").info(
        "Compiling for this computer. Each part of Baile does so once, on first use, and takes some seconds."
    )
