"""A kernel's machine code, and its loading into this process."""

import ctypes
import importlib
import struct
import sys
from functools import cache
from typing import Any, NamedTuple

COMPILER = "baile.base.compiled.compiler.entry"
_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_char_p, ctypes.c_char_p)  # arguments, result: failed


class Code(NamedTuple):
    symbol: str
    result: str  # the `struct` format of what it returns
    calls: list[str]  # functions of others
    object_file: bytes


class Loaded:
    def __init__(self, code: Code) -> None:
        from llvmlite import binding

        engine = _engine()
        # Elsewhere the process has the C library's mathematics. On Windows, numba supplies some of it.
        if sys.platform == "win32" or not all(map(binding.address_of_symbol, code.calls)):
            importlib.import_module(COMPILER)
        engine.add_object_file(binding.ObjectFileRef.from_data(code.object_file))
        engine.finalize_object()
        self.address: int = engine.get_function_address(code.symbol)
        self._symbol, self._entry = code.symbol, _ENTRY(self.address)
        self._result = struct.Struct("=" + code.result)
        self._room = ctypes.c_char * self._result.size

    def __call__(self, block: bytes) -> Any:
        room = self._room()
        if self._entry(block, room):
            raise RuntimeError(f"The kernel {self._symbol} failed. This is a fault in Baile.")
        values = self._result.unpack(room)
        return values if len(values) > 1 else values[0] if values else None


@cache
def processor() -> tuple[str, ...]:
    """Say what machine code must suit to run here."""
    from llvmlite import binding

    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # some systems do not tell
        features = ""
    return binding.get_process_triple(), binding.get_host_cpu_name(), features


@cache
def _engine() -> Any:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(jit=True)
    return binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
