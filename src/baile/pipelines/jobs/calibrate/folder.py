"""A calibration's folder: a checkpoint while it runs, and `scores.json` once it is finished."""

import time
from pathlib import Path

from pydantic import BaseModel, ValidationError

from baile.base.atomic import refuse_finished_folder, writing
from baile.base.errors import InputError
from baile.sim.calibration.fitting import Generation

SCORES, FITTED, CURVES, REPORT = "scores.json", "fitted.toml", "fit.csv", "report.html"
CHECKPOINT = "checkpoint.json"
_SECONDS_BETWEEN_SAVES = 1.0


class _Saved(BaseModel):
    identity: str
    seconds: float = 0.0
    generations: list[Generation] = []


def refuse_finished(folder: Path, *, force: bool) -> None:
    refuse_finished_folder(folder, (SCORES, FITTED, CURVES, REPORT), unfinished=CHECKPOINT, force=force)


class Checkpoint:
    """The generations scored so far. Without a folder it only keeps the time."""

    def __init__(self, folder: Path | None, identity: str, *, force: bool) -> None:
        self._path = folder / CHECKPOINT if folder else None
        saved = _read(self._path, identity, force=force) if self._path else _Saved(identity=identity)
        self._identity, self.seconds, self.generations = identity, saved.seconds, saved.generations
        self._known = {generation.digest for generation in self.generations}
        self._saved_at = 0.0
        self.save()  # so that a folder that cannot be written is refused before the work

    def add(self, generation: Generation, *, seconds: float) -> None:
        if generation.digest not in self._known:
            self._known.add(generation.digest)
            self.generations.append(generation)
            self.seconds += seconds
            if time.monotonic() - self._saved_at > _SECONDS_BETWEEN_SAVES:
                self.save()

    def save(self) -> None:
        if self._path:
            content = _Saved(identity=self._identity, seconds=self.seconds, generations=self.generations)
            with writing(self._path) as scratch:
                scratch.write_text(content.model_dump_json(), encoding="utf-8")
        self._saved_at = time.monotonic()

    def remove(self) -> None:
        if self._path:
            self._path.unlink(missing_ok=True)


def _read(path: Path, identity: str, *, force: bool) -> _Saved:
    if path.exists():
        try:
            saved = _Saved.model_validate_json(path.read_bytes())
        except (OSError, ValidationError):
            if not force:
                raise InputError(f"{path} is damaged. Start again with --force.") from None
        else:
            if saved.identity == identity:
                return saved
            if saved.generations and not force:
                raise InputError(
                    f"{path.parent} holds an unfinished calibration of another command. Give that command again "
                    "to resume it, choose another folder, or discard it with --force."
                )
    return _Saved(identity=identity)
