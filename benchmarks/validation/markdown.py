"""Tables for the sections of docs/validation.md."""

import pandas as pd


def markdown(table: pd.DataFrame) -> str:
    """Lay out a frame, with its index as the first column."""
    header = [table.index.name or "", *table.columns]
    rows = [header, ["---"] * len(header), *table.itertuples()]
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)
