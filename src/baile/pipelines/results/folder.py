"""A results folder's life: unfinished, then finished at a stroke. `run.json` marks it finished."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from baile.base.atomic import refuse_finished_folder
from baile.base.errors import InputError

RECORD = "run.json"
UNFINISHED = ".unfinished"
_ALWAYS_OURS = (RECORD, "runs.csv", "daily.csv", "infections.parquet", "results.gpkg", "report.html")


@contextmanager
def workspace(folder: Path, *, force: bool) -> Iterator[Path]:
    """Yield the place for a folder's unfinished work, which is kept if the work is interrupted."""
    refuse_finished_folder(folder, _ALWAYS_OURS, unfinished=UNFINISHED, force=force)
    work = folder / UNFINISHED
    try:
        work.mkdir(parents=True, exist_ok=True)
        yield work
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror or error}. Free some space or choose another place; "
            "the same command resumes from any finished runs."
        ) from error
    shutil.rmtree(work, ignore_errors=True)


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """Yield a place to write the finished files; they then replace those of any earlier results."""
    stage = folder / UNFINISHED / "files"
    shutil.rmtree(stage, ignore_errors=True)
    stage.mkdir()
    try:
        yield stage
        files = sorted(stage.iterdir(), key=lambda file: file.name == RECORD)
        for file in files:
            with file.open("rb+") as stream:
                os.fsync(stream.fileno())
        for name in (*_ALWAYS_OURS, *_earlier_files(folder)):
            (folder / name).unlink(missing_ok=True)
        for file in files:
            file.replace(folder / file.name)
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _earlier_files(folder: Path) -> list[str]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        listed = json.loads((folder / RECORD).read_text(encoding="utf-8"))["files"]
        return [file.name for file in folder.iterdir() if file.name in listed]
    return []
