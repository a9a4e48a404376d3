"""How a world or results, on the lower floors, are drawn by `outputs`, which they may not import.

`baile/__init__.py`, which stands above both, says where each view is. None is loaded until it is used.
"""

import pkgutil
from typing import Any

_VIEWS: dict[str, str] = {}


def provide(**targets: str) -> None:
    """Name the function, as `module:name`, behind each view."""
    _VIEWS.update(targets)


def show(view: str, /, *arguments: Any, **options: Any) -> Any:
    return pkgutil.resolve_name(_VIEWS[view])(*arguments, **options)
