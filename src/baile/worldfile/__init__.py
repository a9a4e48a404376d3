"""The `World`: its tables, their schema, saving and loading."""

from typing import TYPE_CHECKING, Any

from baile.worldfile.errors import InputError

if TYPE_CHECKING:
    from baile.worldfile.world import World

__all__ = ["InputError", "World"]


def __getattr__(name: str) -> Any:
    # Imported late, so that `baile --help` does not wait for pandas.
    if name == "World":
        from baile.worldfile.world import World

        return World
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
