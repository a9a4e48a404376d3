"""The tables of a building site."""

from baile.worldfile.schema.columns import Columns

TABLES: dict[str, Columns] = {}
