"""A bundle as a kernel sees it: a pointer to its words, with an attribute for each field."""

import hashlib
from functools import cache
from itertools import accumulate
from typing import Any

import numba
from numba.core import types
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import register_model

from baile.base.compiled.arguments import ARRAY, KEY, NUMBER, REAL, TRUTH, WHOLE, Layout, width
from baile.base.compiled.compiler.spans import WORD, Span, WordsModel, word

NUMBERS = {WHOLE: types.int64, KEY: types.uint64, REAL: types.float64, TRUTH: types.boolean}


class BundleType(types.Type):
    def __init__(self, name: str, fields: tuple[tuple[str, Any, int], ...]) -> None:
        self.fields = {each: (kind, first) for each, kind, first in fields}  # each one's type and first word
        super().__init__(f"{name}_{hashlib.sha256(repr(fields).encode()).hexdigest()[:16]}")


@cache
def bundled_type(layout: Layout) -> Any:
    if layout[0] == NUMBER:
        return NUMBERS[layout[1]]
    if layout[0] == ARRAY:
        _, dtype, axes, in_c_order = layout
        if not in_c_order:
            raise ValueError("an array of a bundle is not in C order")
        return Span(numba.from_dtype(dtype), axes)
    _, kind, members = layout
    firsts = accumulate(map(width, members[:-1]), initial=0)
    return BundleType(
        kind.__name__, tuple(zip(kind._fields, map(bundled_type, members), firsts, strict=True))
    )


def number(context: Any, builder: Any, kind: Any, words: Any, position: int) -> Any:
    value, wanted = word(builder, words, position), context.get_value_type(kind)
    return builder.trunc(value, wanted) if kind == types.boolean else builder.bitcast(value, wanted)


class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = BundleType

    def generic_resolve(self, kind: BundleType, name: str) -> Any:
        return kind.fields[name][0] if name in kind.fields else None


def _emit_attribute(context: Any, builder: Any, kind: BundleType, block: Any, name: str) -> Any:
    field, first = kind.fields[name]
    if isinstance(field, BundleType | Span):
        return builder.gep(block, [WORD(first)])
    return number(context, builder, field, block, first)


register_model(BundleType)(WordsModel)
infer_getattr(_Attributes)
lower_getattr_generic(BundleType)(_emit_attribute)
