"""Memory, which sets both the speed and the size of a national run."""

import ctypes
import math
import mmap
import sys
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numba
import numpy as np
import pyarrow as pa
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from baile.base.arrays import Array
from baile.base.compiled import lean
from baile.worldfile import World

T = TypeVar("T")


def reserve(shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    """Return an array that takes memory only where it is written; NumPy's own take it 2 MB at a time."""
    size = math.prod(shape)
    pages = mmap.mmap(-1, max(size * dtype.itemsize, 1), access=mmap.ACCESS_COPY)
    return np.frombuffer(pages, dtype, size).reshape(shape)


def packed_once(world: World, key: Hashable, make: Callable[[], T]) -> T:
    """Like `World.derived`, for work that leaves much freed memory behind."""

    def make_and_tidy() -> T:
        made = make()
        give_back()
        return made

    return world.derived(key, make_and_tidy)


def give_back() -> None:
    """Return freed memory to the system. The allocators would keep more than a whole run needs."""
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "malloc_trim"):
        libc.malloc_trim(0)


def _emit_prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    address = builder.bitcast(builder.gep(array.data, [arguments[1]]), cgutils.voidptr_t)
    int32 = ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, int32, int32, int32])
    to_read, in_all_caches, as_data = int32(0), int32(3), int32(1)
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [address, to_read, in_all_caches, as_data])


def _type_prefetch(_: Any, array: Any, index: Any) -> Any:
    return numba.void(array, numba.intp), _emit_prefetch


_prefetch = intrinsic(_type_prefetch)


@lean
def prefetch(array: Array, index: int) -> None:
    """Start fetching `array.flat[index]` early, so that trips to memory overlap. An index out of range does no harm."""
    _prefetch(array, index)


def _emit_copy(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    whole = ir.VectorType(ir.IntType(8), signature.args[0].size).as_pointer()
    target, source = (builder.bitcast(record, whole) for record in arguments)
    builder.store(builder.load(source, align=1), target, align=1)


def _type_copy(_: Any, target: Any, source: Any) -> Any:
    return (numba.void(target, source), _emit_copy) if target == source else None


_copy = intrinsic(_type_copy)


@lean
def copy_record(target: Any, source: Any) -> None:
    """Copy a record at one stroke; in a large kernel, plain assignment takes several times as long."""
    _copy(target, source)
