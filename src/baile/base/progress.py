"""How long work tells its caller where it is."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]  # what is being done, how much of it is done, and of how much


def silent(stage: str, done: int, total: int) -> None:
    """Report to nobody."""
