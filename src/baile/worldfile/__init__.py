"""The `World`: its tables, their schema, saving and loading."""

from baile.worldfile.world import World

__all__ = ["World"]
