"""Ask the processor for a record before it is needed, so that several trips to memory overlap."""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from baile.worldfile.compiled import Array, lean


def _emit_prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    address = builder.bitcast(builder.gep(array.data, [arguments[1]]), cgutils.voidptr_t)
    int32 = ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, int32, int32, int32])
    to_read, in_all_caches, as_data = int32(0), int32(3), int32(1)
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [address, to_read, in_all_caches, as_data])


@intrinsic
def _prefetch(_: Any, array: Any, index: Any) -> Any:
    return numba.void(array, numba.intp), _emit_prefetch


@lean
def prefetch(array: Array, index: int) -> None:
    """Start fetching `array.flat[index]` from memory. An index out of range does no harm."""
    _prefetch(array, index)
