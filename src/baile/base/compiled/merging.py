"""Functions that exist only to be merged into the kernels that call them, and so are cheap to compile.

Numba would optimise each one, make machine code of it, and do both again in every caller, once for each width of
integer that it is given. Here each is translated once, with every integer as an int64, and only the kernel is
optimised.
"""

import inspect
import operator
from collections.abc import Callable
from functools import cache, cached_property, reduce, update_wrapper
from types import FunctionType
from typing import Any

from numba.core import compiler, types
from numba.core.codegen import JITCodeLibrary
from numba.core.imputils import lower_builtin
from numba.core.registry import cpu_target
from numba.core.types.misc import VarArg, unliteral
from numba.core.typing.templates import AbstractTemplate


class _Unoptimised(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Operation:
    """Something that compiled code can call: `typed` gives the signature for some arguments, and `emit` the code."""

    def __init__(self, name: str, typed: Callable[..., Any], emit: Callable[..., Any]) -> None:
        self.__name__ = name
        template = {"key": self, "generic": lambda _, arguments, options: typed(*arguments, **options)}
        self._numba_type_ = types.Function(type(name, (AbstractTemplate,), template))
        lower_builtin(self, VarArg(types.Any))(emit)


class Merged(_Operation):
    """Python can call one too, through the kernel that `standalone` makes of it."""

    def __init__(self, function: Any, standalone: Callable[[Any], Any]) -> None:
        super().__init__(function.__name__, self._signature, self._emit)
        update_wrapper(self, function)
        self._function, self._standalone = function, standalone
        self._translated = cache(self._translate)

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self._kernel(*arguments, **options)

    @cached_property
    def _kernel(self) -> Any:
        return self._standalone(self._function)

    def _signature(self, *arguments: Any, **options: Any) -> Any:
        parameters = inspect.signature(self._function)
        kinds = tuple(map(_widened, parameters.bind(*arguments, **options).args))
        return self._translated(kinds).signature.replace(pysig=parameters)

    def _translate(self, kinds: tuple[Any, ...]) -> Any:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.forceinline = True
        flags.nrt, flags.error_model = False, "numpy"
        own = self._function
        function = FunctionType(
            own.__code__, _BUILTINS | own.__globals__, own.__name__, None, own.__closure__
        )
        target = cpu_target.target_context
        library = _Unoptimised(target.codegen(), own.__name__)
        return compiler.compile_extra(
            cpu_target.typing_context, target, function, kinds, None, flags, {}, library
        )

    def _emit(self, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        translated = self._translated(signature.args)
        context.add_linking_libs([translated.library])
        return context.call_internal(builder, translated.fndesc, translated.signature, arguments)


def _widened(kind: Any) -> Any:
    """A uint64 is a random key, and stays one."""
    kind = unliteral(kind)
    if isinstance(kind, types.Integer) and kind != types.uint64:
        return types.int64
    return types.float64 if isinstance(kind, types.Float) else kind


def _conversion(to: Any) -> _Operation:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.cast(builder, arguments[0], signature.args[0], to)

    return _Operation(str(to), lambda kind: to(unliteral(kind)), emit)


def _extreme(prefers: Callable[[Any, Any], Any]) -> _Operation:
    def typed(*kinds: Any) -> Any:
        common = types.float64 if any(isinstance(kind, types.Float) for kind in kinds) else types.int64
        return common(*[common] * len(kinds))

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        compare = context.get_function(prefers, types.boolean(*signature.args[:2]))
        return reduce(
            lambda best, other: builder.select(compare(builder, (other, best)), other, best), arguments
        )

    return _Operation(prefers.__name__, typed, emit)


# Numba compiles a function of its own for each use of these.
_BUILTINS = {
    "int": _conversion(types.int64),
    "float": _conversion(types.float64),
    "min": _extreme(operator.lt),
    "max": _extreme(operator.gt),
}
