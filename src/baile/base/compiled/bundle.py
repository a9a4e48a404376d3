"""Hand a kernel many arrays through one pointer.

Numba passes a tuple as every field of every array in it, at every call, and its compile time grows faster than
their number. A `Bundle` writes a named tuple's numbers, and its arrays' addresses and shapes, into one block. Inside
a kernel it has the tuple's attributes, nested tuples included, and no references are counted.
"""

import hashlib
import struct
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, intrinsic, register_model, unbox

from baile.base.compiled.spans import WORD, Span, WordsModel, word


class BundleType(types.Type):
    def __init__(self, name: str, fields: tuple[tuple[str, Any, int], ...]) -> None:
        self.fields = {each: (kind, first) for each, kind, first in fields}  # each one's type and first word
        super().__init__(f"{name}_{hashlib.sha256(repr(fields).encode()).hexdigest()[:16]}")


class Bundle:
    """A named tuple as kernels take it. Its arrays are shared, not copied, and must be in C order."""

    def __init__(self, content: Any) -> None:
        self.content = content  # keeps the arrays alive
        words: list[int] = []
        self._numba_type_ = _type_of(_lay_out(content, words))
        self._words = np.array(words, np.uint64)
        self.address = self._words.ctypes.data

    def address_of(self, function: Callable[[Any, int], int]) -> int:
        """Compile a kernel of this bundle and a whole number, for another kernel to `call`."""
        return _compiled_address(function, self._numba_type_)


def _lay_out(value: Any, words: list[int]) -> Any:
    """Append a value's words, and return a description of it that is quick to hash."""
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise ValueError("an array of a bundle is not in C order")
        words += (value.ctypes.data, *value.shape)
        return value.dtype, value.ndim
    if isinstance(value, tuple):
        start = len(words)
        fields = [(len(words) - start, _lay_out(each, words)) for each in value]
        return type(value), tuple(fields)
    if isinstance(value, float):
        words.append(struct.unpack("Q", struct.pack("d", value))[0])
        return float, None
    words.append(int(value) % 2**64)
    return (np.uint64 if isinstance(value, np.uint64) else int), None


@cache
def _type_of(layout: Any) -> Any:
    kind, detail = layout
    if detail is None:
        return {float: types.float64, int: types.int64, np.uint64: types.uint64}[kind]
    if isinstance(kind, np.dtype):
        return Span(numba.from_dtype(kind), detail)
    fields = zip(kind._fields, detail, strict=True)
    return BundleType(kind.__name__, tuple((name, _type_of(inner), first) for name, (first, inner) in fields))


@cache
def _compiled_address(function: Any, kind: BundleType) -> int:
    signature = (kind, types.int64)
    function.compile(signature)
    compiled = function.overloads[signature]
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_cfunc_wrapper_name))


register_model(BundleType)(WordsModel)


class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = BundleType

    def generic_resolve(self, kind: BundleType, name: str) -> Any:
        return kind.fields[name][0] if name in kind.fields else None


def _emit_attribute(context: Any, builder: Any, kind: BundleType, block: Any, name: str) -> Any:
    field, first = kind.fields[name]
    if isinstance(field, BundleType | Span):
        return builder.gep(block, [WORD(first)])
    return builder.bitcast(word(builder, block, first), context.get_value_type(field))


def _unbox(_: BundleType, bundle: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(bundle, "address")
    block = c.builder.bitcast(c.pyapi.long_as_voidptr(address), WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(block, is_error=cgutils.is_not_null(c.builder, c.pyapi.err_occurred()))


def _emit_call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address, block, number = arguments
    function = builder.inttoptr(address, ir.FunctionType(WORD, [block.type, WORD]).as_pointer())
    return builder.call(function, [block, number])


def _type_call(_: Any, address: Any, bundle: Any, number: Any) -> Any:
    return types.int64(types.int64, bundle, types.int64), _emit_call


infer_getattr(_Attributes)
lower_getattr_generic(BundleType)(_emit_attribute)
unbox(BundleType)(_unbox)
call: Callable[[int, Any, int], int] = intrinsic(_type_call)  # (address, bundle, number), inside a kernel
