"""What every model's parameters have in common."""

import datetime as dt
from typing import Annotated

from pydantic import Field

from baile.worldfile import limits
from baile.worldfile.settings import Settings, validated

__all__ = ["Count", "NonNegative", "Parameters", "Positive", "Settings", "Share", "validated"]

Share = Annotated[float, Field(ge=0, le=1)]
NonNegative = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Count = Annotated[int, Field(ge=0, le=limits.PEOPLE.most)]


class Parameters(Settings):
    days: int = Field(default=365, ge=1, le=limits.DAYS.most)
    """The longest a run may last; it ends sooner once nobody is infected."""
    start_date: dt.date = dt.date(2020, 1, 6)
    """The date of day 0."""

    @property
    def first_date(self) -> dt.date:
        return self.start_date
