"""Write a file so that a kill or a full disk leaves either the old one or the whole new one."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from baile.base.errors import InputError


def refuse_overwrite(path: Path, *, force: bool) -> None:
    """Call before long work, so that the refusal comes first."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    if path.exists() and not force:
        raise InputError(f"{path} already exists. Choose another name, or replace it with --force.")


def refuse_finished_folder(folder: Path, files: Sequence[str], *, unfinished: str, force: bool) -> None:
    """Refuse a folder that holds any of `files`, the first of which is written last.

    Without that one, and with `unfinished` beside them, they are only what a kill left, and may be replaced.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give the name of a folder for the results.")
    present = [name for name in files if (folder / name).exists()]
    resuming = (folder / unfinished).exists() and files[0] not in present
    if present and not (force or resuming):
        raise InputError(
            f"{folder} already holds results ({present[0]}). Choose another folder, or use --force."
        )


@contextmanager
def writing(path: Path, *, force: bool = True) -> Iterator[Path]:
    """Yield a scratch path of the same name; on success it, and any files beside it, move to `path`."""
    refuse_overwrite(path, force=force)
    scratch = None
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".baile-partial-", dir=path.parent))
        yield scratch / path.name
        # The named file goes last: its presence means that its companions are whole too.
        written = sorted(scratch.iterdir(), key=lambda file: file.name == path.name)
        for file in written:
            if file.name != path.name:
                refuse_overwrite(path.parent / file.name, force=force)
            with file.open("rb+") as stream:
                os.fsync(stream.fileno())
        for file in written:
            file.replace(path.parent / file.name)
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"Cannot write {path}: {cause}. Free some space or choose another place.") from error
    finally:
        if scratch is not None:
            shutil.rmtree(scratch, ignore_errors=True)
