"""Machine code on disk. A missing, stale, damaged or unwritable file only costs a compilation."""

import hashlib
import json
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from baile.base.compiled.arguments import Packing
from baile.base.compiled.code import Code, processor

_PACKAGE = Path(__file__).parents[2]
_SETTINGS = ("NUMBA_BOUNDSCHECK", "NUMBA_OPT", "NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES")


def symbol_of(function: Callable[..., Any], packing: Packing) -> str:
    """Name the code by all that it depends on: its sources, and then its arguments and the processor."""
    name = f"{function.__module__}.{function.__name__}".removeprefix("baile.")
    return f"{name}-{_sources(_home(function))}-{_variant(packing)}"


@cache
def _variant(packing: Packing) -> str:
    return _digest(repr((packing, processor(), [os.environ.get(name) for name in _SETTINGS])).encode())


def read(function: Callable[..., Any], symbol: str) -> Code | None:
    for folder in _folders(_home(function)):
        with suppress(OSError, ValueError):
            checksum, content = (folder / f"{symbol}.kernel").read_bytes().split(b"\n", 1)
            if checksum.decode() == _digest(content):
                header, object_file = content.split(b"\n", 1)
                result, calls = json.loads(header)
                return Code(symbol, result, calls, object_file)
    return None


def write(function: Callable[..., Any], code: Code) -> None:
    content = json.dumps([code.result, code.calls]).encode() + b"\n" + code.object_file
    name, sources, _ = code.symbol.split("-")
    for folder in _folders(_home(function)):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            partial = folder / f"{code.symbol}.{os.getpid()}"
            partial.write_bytes(_digest(content).encode() + b"\n" + content)
            partial.replace(folder / f"{code.symbol}.kernel")
            for other in folder.glob(f"{name}-*"):
                if sources not in other.name:
                    other.unlink()
            return


def _home(function: Callable[..., Any]) -> Path:
    return Path(function.__code__.co_filename).parent


def _folders(home: Path) -> Iterator[Path]:
    """Beside the source, unless the user chose otherwise or the install is read-only."""
    install = _digest(os.fsencode(_PACKAGE))
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / f"baile-{install}"
        return
    yield home / "__pycache__"
    from platformdirs import user_cache_path

    yield user_cache_path("baile") / "kernels" / install


@cache
def _sources(folder: Path) -> str:
    """Hash what a kernel may draw on: the schema, its room, and its package's own and shared files."""
    parts = folder.relative_to(_PACKAGE).parts if _PACKAGE in folder.parents else ()
    room = _PACKAGE.joinpath(*parts[:2]) if parts else folder
    files = {*Path(__file__).parent.rglob("*.py"), *(_PACKAGE / "worldfile" / "schema").glob("*.py")}
    package = _PACKAGE / parts[0] if parts else folder
    files |= {*package.glob("*.py"), *package.glob("shared/*.py")}
    if room != package:
        files |= set(room.rglob("*.py"))
    return _digest(b"".join(file.read_bytes() for file in sorted(files)))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]
