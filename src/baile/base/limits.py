"""Ceilings far above real use, checked before memory is taken."""

from typing import NamedTuple

from baile.base.errors import InputError


class Limit(NamedTuple):
    what: str
    most: int

    def check(self, amount: float, *, where: str, remedy: str) -> None:
        if amount > self.most:
            raise InputError(
                f"{where}: {amount:,.0f} {self.what} is over the limit of {self.most:,}. {remedy}"
            )


PEOPLE = Limit("people", 50_000_000)
RUNS = Limit("runs", 1_000_000)
DAYS = Limit("days", 36_500)
GRID_CELLS = Limit("grid cells", 200_000_000)
CUBE_CELLS = Limit("cells", 30_000_000)
SHAPEFILE_BYTES = Limit("bytes in one part of a shapefile", 2**31 - 1)
UNPACKED_BYTES = Limit("bytes unpacked", 8 * 2**30)
EXPORTED_ROWS = Limit("infections to export", 50_000_000)
GRAPH_NODES = Limit("nodes in a graph", 10_000_000)
