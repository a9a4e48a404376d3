"""An array of a bundle, as a kernel sees it: it has `len`, `shape`, and an element for each whole index.

Numba's own arrays can do far more, and every look-up in one takes long to compile. A negative index does not count
from the end here. With `NUMBA_BOUNDSCHECK=1`, an index out of range stops the process.
"""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, config, types
from numba.core.imputils import lower_builtin, lower_getattr
from numba.core.types.containers import BaseTuple, UniTuple
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    infer_getattr,
    infer_global,
    signature,
)
from numba.extending import models, register_model

WORD = ir.IntType(64)


class Span(types.Type):
    """Its value is the address of some words: where the data are, and then the length of each axis."""

    def __init__(self, element: Any, axes: int) -> None:
        self.element, self.axes = element, axes
        super().__init__(f"Span({element}, {axes})")

    def fits(self, index: Any) -> bool:
        indices = index.types if isinstance(index, BaseTuple) else [index]
        return len(indices) == self.axes and all(isinstance(each, types.Integer) for each in indices)


def word(builder: Any, words: Any, number: int) -> Any:
    value = builder.load(builder.gep(words, [WORD(number)]))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))  # so that it may leave a loop
    return value


def element_address(context: Any, builder: Any, span: Span, words: Any, position: Any) -> Any:
    data = builder.inttoptr(word(builder, words, 0), context.get_data_type(span.element).as_pointer())
    return builder.gep(data, [position])


def _address(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    (span, kind), (words, index), position = call.args[:2], arguments[:2], None
    for axis in range(span.axes):
        each, value = (kind[axis], builder.extract_value(index, axis)) if span.axes > 1 else (kind, index)
        value = context.cast(builder, value, each, types.int64)
        if config.BOUNDSCHECK:
            with builder.if_then(builder.icmp_unsigned(">=", value, word(builder, words, 1 + axis))):
                cgutils.printf(
                    builder, f"Index %lld is out of range in {builder.function.name[:90]}\n", value
                )
                builder.call(
                    cgutils.get_or_insert_function(builder.module, ir.FunctionType(WORD, [WORD]), "exit"),
                    [WORD(1)],
                )
        position = (
            builder.add(builder.mul(position, word(builder, words, 1 + axis)), value) if axis else value
        )
    return element_address(context, builder, span, words, position)


def _emit_get(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    return context.unpack_value(builder, call.args[0].element, _address(context, builder, call, arguments))


def _emit_set(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    context.pack_value(builder, call.args[2], arguments[2], _address(context, builder, call, arguments))
    return context.get_dummy_value()


def _emit_shape(context: Any, builder: Any, span: Span, words: Any) -> Any:
    return cgutils.pack_array(builder, [word(builder, words, 1 + axis) for axis in range(span.axes)])


class _Get(AbstractTemplate):  # type: ignore[misc]
    def generic(self, kinds: Any, _: Any) -> Any:
        span, index = kinds
        return signature(span.element, span, index) if isinstance(span, Span) and span.fits(index) else None


class _Set(AbstractTemplate):  # type: ignore[misc]
    def generic(self, kinds: Any, _: Any) -> Any:
        span, index, _ = kinds
        return (
            signature(types.none, span, index, span.element)
            if isinstance(span, Span) and span.fits(index)
            else None
        )


class _Length(AbstractTemplate):  # type: ignore[misc]
    def generic(self, kinds: Any, _: Any) -> Any:
        return types.int64(*kinds) if isinstance(kinds[0], Span) else None


class _Shape(AttributeTemplate):  # type: ignore[misc]
    key = Span

    def resolve_shape(self, span: Span) -> Any:
        return UniTuple(types.int64, span.axes)


class WordsModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, WORD.as_pointer())


register_model(Span)(WordsModel)
infer_global(operator.getitem)(_Get)
infer_global(operator.setitem)(_Set)
infer_global(len)(_Length)
infer_getattr(_Shape)
lower_builtin(operator.getitem, Span, types.Any)(_emit_get)
lower_builtin(operator.setitem, Span, types.Any, types.Any)(_emit_set)
lower_builtin(len, Span)(lambda context, builder, call, arguments: word(builder, arguments[0], 1))
lower_getattr(Span, "shape")(_emit_shape)
