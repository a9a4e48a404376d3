"""What a world says about itself."""

import hashlib
import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict

from baile.base.version import __version__

FORMAT = "baile-world"
FORMAT_VERSION = 1
IRISH_CRS = "EPSG:2157"
_BLOCK_BYTES = 2**23  # large, since a thread waits for the GIL after each


class Input(BaseModel):
    """A file that the world was built from."""

    role: str
    name: str
    sha256: str

    @classmethod
    def of(cls, role: str, path: Path) -> "Input":
        checksum, block = hashlib.sha256(), memoryview(bytearray(min(path.stat().st_size + 1, _BLOCK_BYTES)))
        with path.open("rb") as stream:
            while size := stream.readinto(block):
                checksum.update(block[:size])
        return cls(role=role, name=path.name, sha256=checksum.hexdigest())


class Manifest(BaseModel):
    model_config = ConfigDict(frozen=True)

    format: str = FORMAT
    format_version: int = FORMAT_VERSION
    baile_version: str = __version__
    name: str = "World"
    crs: str | None = IRISH_CRS  # always in metres; null for a local grid with no place on Earth
    seed: int = 0
    scale: int = 1  # people that one agent stands for
    made_up: bool = False  # built from the shipped samples, not from real data
    recipe: dict[str, Any] = {}
    inputs: list[Input] = []
    warnings: list[str] = []
    facts: dict[str, Any] = {}  # what the build measured or was told, by topic
    members: dict[str, str] = {}  # each Parquet file's SHA-256


def digest(content: dict[str, Any]) -> str:
    """Hash a manifest's content, whatever its layout on disk."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
