"""What a kernel can ask of the processor directly. These work only inside kernels."""

import importlib
from collections.abc import Callable
from typing import Any, cast


class _Primitive:
    def __init__(self, name: str) -> None:
        self._name = name

    @property
    def _numba_type_(self) -> Any:
        return getattr(importlib.import_module("baile.base.compiled.compiler.primitives"), self._name).type


# Start fetching `array.flat[index]` of a bundle, so that trips to memory overlap. A bad index only wastes time.
prefetch: Any = _Primitive("prefetch")
# Copy a record at one stroke, as `(target, source)`; plain assignment takes several times as long.
copy_record: Any = _Primitive("copy_record")
# Count the ones in a whole number.
size_of: Any = _Primitive("size_of")
# Call a kernel of a bundle and a whole number, as `(address, bundle, number)`.
call: Callable[[int, Any, int], int] = cast(Any, _Primitive("call"))
