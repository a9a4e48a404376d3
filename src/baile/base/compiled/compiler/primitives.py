"""The code for each of `baile.base.compiled.primitives`."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from baile.base.compiled.compiler.entry import ENTRY
from baile.base.compiled.compiler.operations import Operation
from baile.base.compiled.compiler.spans import WORD, element_address

_LINE_BYTES = 64  # of the processor's cache


def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    span = signature.args[0]
    first = builder.bitcast(element_address(context, builder, span, *arguments), cgutils.voidptr_t)
    size = context.get_abi_sizeof(context.get_data_type(span.element))
    int32 = ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, int32, int32, int32])
    to_read, in_all_caches, as_data = int32(0), int32(3), int32(1)
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    for byte in (0, size - 1) if _LINE_BYTES % size else (0,):  # such a record may lie across two lines
        builder.call(function, [builder.gep(first, [WORD(byte)]), to_read, in_all_caches, as_data])
    return context.get_dummy_value()


def _copy_record(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    whole = ir.VectorType(ir.IntType(8), signature.args[0].size).as_pointer()
    target, source = (builder.bitcast(record, whole) for record in arguments)
    builder.store(builder.load(source, align=1), target, align=1)
    return context.get_dummy_value()


def _call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address, bundle, number = arguments
    block, result = cgutils.alloca_once(builder, WORD, 2), cgutils.alloca_once(builder, WORD)
    builder.store(builder.ptrtoint(bundle, WORD), block)
    builder.store(number, builder.gep(block, [WORD(1)]))
    failed = builder.call(builder.inttoptr(address, ENTRY.as_pointer()), [block, result])
    with builder.if_then(builder.icmp_unsigned("!=", failed, WORD(0)), likely=False):
        context.call_conv.return_exc(builder)
    return builder.load(result)


prefetch = Operation("prefetch", lambda array, _: types.none(array, types.int64), _prefetch)
copy_record = Operation("copy_record", lambda target, _: types.none(target, target), _copy_record)
size_of = Operation(
    "size_of", lambda _: types.int64(types.int64), lambda _, builder, __, arguments: builder.ctpop(*arguments)
)
call = Operation("call", lambda _, bundle, __: types.int64(types.int64, bundle, types.int64), _call)
