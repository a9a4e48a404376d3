"""Wrap a kernel as a C function of a block of words, and make an object file of it."""

from typing import Any

import numba
from llvmlite import ir
from numba.core import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.types.containers import BaseTuple

from baile.base.compiled.arguments import ARRAY, BUNDLE, NUMBER, RECORD, Layout, width
from baile.base.compiled.code import Code
from baile.base.compiled.compiler.bundles import NUMBERS, bundled_type, number
from baile.base.compiled.compiler.merging import Merged, Unloaded, widened
from baile.base.compiled.compiler.spans import WORD, word

ENTRY = ir.FunctionType(WORD, [WORD.as_pointer()] * 2)  # arguments, result: failed
_LETTERS = {kind: letter for letter, kind in NUMBERS.items()}

cpu_target.target_context.refresh()  # also tells LLVM where numba's own functions are


def compile_entry(kernel: Merged, layout: Layout, symbol: str) -> Code:
    with global_compiler_lock:
        context = cpu_target.target_context.subtarget(enable_nrt=False)
        module = context.create_module(symbol)
        entry = ir.Function(module, ENTRY, symbol)
        builder = ir.IRBuilder(entry.append_basic_block())
        kinds, values = _members(context, builder, layout, entry.args[0], 0)
        signature, description, merged = kernel.translated(kinds)
        status, result = context.call_internal_no_propagate(builder, description, signature, values)
        letters = _store(context, builder, signature.return_type, result, entry.args[1])
        builder.ret(builder.zext(status.is_error, WORD))

        library = Unloaded(context.codegen(), symbol)
        library.add_ir_module(module)
        whole = library._final_module
        whole.link_in(merged._get_module_for_linking(), preserve=True)
        for each in (*whole.functions, *whole.global_variables):
            if not each.is_declaration and each.name != symbol and not each.name.startswith("llvm."):
                each.linkage = "internal"  # so that it is dropped once it is merged
        library.finalize()
        whole = library._final_module
        others = [each.name for each in (*whole.functions, *whole.global_variables) if each.is_declaration]
        calls = [name for name in others if not name.startswith("llvm.")]
        return Code(symbol, letters, calls, context.codegen()._tm.emit_object(whole))


def _members(context: Any, builder: Any, layout: Layout, words: Any, first: int) -> tuple[Any, Any]:
    """Return the types and the values of a tuple's members."""
    found = []
    for member in layout[2]:
        found.append(_argument(context, builder, member, words, first))
        first += width(member)
    return tuple(kind for kind, _ in found), [value for _, value in found]


def _argument(context: Any, builder: Any, layout: Layout, words: Any, first: int) -> tuple[Any, Any]:
    if layout[0] == NUMBER:
        return NUMBERS[layout[1]], number(context, builder, NUMBERS[layout[1]], words, first)
    if layout[0] == ARRAY:
        return _array(
            context, builder, layout, [word(builder, words, first + n) for n in range(width(layout))]
        )
    if layout[0] in (RECORD, BUNDLE):
        kind = numba.from_dtype(layout[1]) if layout[0] == RECORD else bundled_type(layout[1].layout)
        return kind, builder.inttoptr(word(builder, words, first), context.get_value_type(kind))
    kinds, values = _members(context, builder, layout, words, first)
    kind = BaseTuple.from_types(kinds, layout[1])
    return kind, context.make_tuple(builder, kind, values)


def _array(context: Any, builder: Any, layout: Layout, words: list[Any]) -> tuple[Any, Any]:
    _, dtype, axes, in_c_order = layout
    kind = types.Array(numba.from_dtype(dtype), axes, "C" if in_c_order else "A")
    shape, strides = words[1 : 1 + axes], words[1 + axes :]
    if in_c_order:
        strides = [WORD(dtype.itemsize)]
        for length in reversed(shape[1:]):
            strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(words[0], array.data.type)
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=dtype.itemsize, meminfo=None
    )
    return kind, array._getvalue()


def _store(context: Any, builder: Any, kind: Any, value: Any, words: Any) -> str:
    """Write a result, a number to a word, and return its `struct` format."""
    if kind == types.none:
        return ""
    many, letters = isinstance(kind, BaseTuple), ""
    for position, own in enumerate(kind if many else [kind]):
        wide = widened(own)
        member = context.cast(builder, builder.extract_value(value, position) if many else value, own, wide)
        as_word = builder.zext(member, WORD) if wide == types.boolean else builder.bitcast(member, WORD)
        builder.store(as_word, builder.gep(words, [WORD(position)]))
        letters += _LETTERS[wide]
    return letters
