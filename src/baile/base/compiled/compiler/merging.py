"""Translate a kernel into LLVM's language, to be merged into its callers.

Numba would optimise each function, make machine code of it, and do both again in every caller, once for each width
of integer that it is given. Here each is translated once, with every integer as an int64, and only the whole is
optimised. Kernels use no closures, generators or array expressions, so most of numba's passes are left out too.
"""

import inspect
from functools import cache
from types import FunctionType
from typing import Any

from numba.core import compiler, typed_passes, types, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.targetconfig import ConfigStack
from numba.core.types.misc import unliteral

from baile.base.compiled.compiler.operations import BUILTINS, Operation

_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.NativeLowering,
)


class Unloaded(JITCodeLibrary):  # type: ignore[misc]
    """A library that is optimised as a whole, and not made into machine code."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Unoptimised(Unloaded):
    def _optimize_final_module(self) -> None:
        pass


class Merged(Operation):
    def __init__(self, function: Any) -> None:
        super().__init__(function.__name__, self._signature, self._emit)
        self._function = function
        self.translated = cache(self._translate)

    def _signature(self, *arguments: Any, **options: Any) -> Any:
        parameters = inspect.signature(self._function)
        kinds = tuple(map(widened, parameters.bind(*arguments, **options).args))
        return self.translated(kinds)[0].replace(pysig=parameters)

    def _translate(self, kinds: tuple[Any, ...]) -> tuple[Any, Any, Any]:
        """Return the signature, numba's description of the function, and the library that holds it."""
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.forceinline = True
        flags.nrt, flags.error_model = False, "numpy"
        own, target = self._function, cpu_target.target_context
        function = FunctionType(own.__code__, BUILTINS | own.__globals__, own.__name__, None, own.__closure__)
        library = _Unoptimised(target.codegen(), own.__name__)
        state = compiler.Compiler(cpu_target.typing_context, target, library, kinds, None, flags, {}).state
        state.func_id = compiler.bytecode.FunctionIdentity.from_function(function)
        state.bc, state.lifted, state.lifted_from = compiler.bytecode.ByteCode(state.func_id), (), None
        with ConfigStack().enter(flags):
            for each in _PASSES:
                each().run_pass(state)
        return state.return_type(*kinds), state.cr.fndesc, library

    def _emit(self, context: Any, builder: Any, call: Any, arguments: Any) -> Any:
        signature, description, library = self.translated(call.args)
        context.add_linking_libs([library])
        return context.call_internal(builder, description, signature, arguments)


def widened(kind: Any) -> Any:
    """A uint64 is a random key, and stays one."""
    kind = unliteral(kind)
    if isinstance(kind, types.Integer) and kind != types.uint64:
        return types.int64
    return types.float64 if isinstance(kind, types.Float) else kind
