"""Things that compiled code can call, given as the code to emit in their place."""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

from numba.core import types
from numba.core.imputils import lower_builtin
from numba.core.types.misc import VarArg, unliteral
from numba.core.typing.templates import AbstractTemplate


class Operation:
    """`typed` gives the signature for some arguments, and `emit` the code."""

    def __init__(self, name: str, typed: Callable[..., Any], emit: Callable[..., Any]) -> None:
        self.__name__ = name
        template = {"key": self, "generic": lambda _, arguments, options: typed(*arguments, **options)}
        self.type = self._numba_type_ = types.Function(type(name, (AbstractTemplate,), template))
        lower_builtin(self, VarArg(types.Any))(emit)


def _conversion(to: Any) -> Operation:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.cast(builder, arguments[0], signature.args[0], to)

    return Operation(str(to), lambda kind: to(unliteral(kind)), emit)


def _extreme(prefers: Callable[[Any, Any], Any]) -> Operation:
    def typed(*kinds: Any) -> Any:
        common = types.float64 if any(isinstance(kind, types.Float) for kind in kinds) else types.int64
        return common(*[common] * len(kinds))

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        compare = context.get_function(prefers, types.boolean(*signature.args[:2]))
        return reduce(
            lambda best, other: builder.select(compare(builder, (other, best)), other, best), arguments
        )

    return Operation(prefers.__name__, typed, emit)


# Numba compiles a function of its own for each use of these.
BUILTINS = {
    "int": _conversion(types.int64),
    "float": _conversion(types.float64),
    "min": _extreme(operator.lt),
    "max": _extreme(operator.gt),
}
