"""Time what a user waits for, as whole commands, beside the last release.

Run from the project's root: python -m benchmarks.waiting
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.released import CURRENT, released, seconds_of

REPEATS = 15
LIBRARIES = "holidays, llvmlite.binding, pandas, pyarrow.parquet, pydantic.main, shapely, typer"
SAMPLE = Path("baile/data/sample/recipe.toml")


def first_result(source: Path, folder: Path) -> float:
    """Build the sample and run `covid` with its report, with nothing compiled."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    cache, world = {"NUMBA_CACHE_DIR": str(folder / "cache")}, folder / "sample.world"
    return seconds_of(source, "build", "--recipe", source / SAMPLE, "-o", world, **cache) + seconds_of(
        source, "run", world, "--scenario", "covid", "-o", folder / "first", **cache
    )


def again(*arguments: object) -> Callable[[Path, Path], float]:
    """Return the timing of a command in the folder that `first_result` filled. `{}` stands for that folder."""

    def timed(source: Path, folder: Path) -> float:
        filled = (str(each).format(folder) for each in arguments)
        return seconds_of(source, *filled, NUMBA_CACHE_DIR=str(folder / "cache"))

    return timed


def libraries_alone(command: Callable[[Path, Path], float]) -> Callable[[Path, Path], float]:
    """Set the release's command beside the least that this checkout's could take."""

    def timed(source: Path, folder: Path) -> float:
        if source != CURRENT:
            return command(source, folder)
        start = time.perf_counter()
        subprocess.run(
            [sys.executable, "-c", f"import gc; gc.disable(); import {LIBRARIES}; gc.freeze()"], check=True
        )
        return time.perf_counter() - start

    return timed


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folders = {released(): Path(scratch) / "released", CURRENT: Path(scratch) / "current"}
        days, cases = np.arange(2500), Path(scratch) / "cases.csv"
        waves = np.random.default_rng(0).poisson(np.exp(4 + 2 * np.sin(days / 60) + np.sin(days / 170)))
        pd.DataFrame({"day": days, "cases": waves}).to_csv(cases, index=False)

        def compare(label: str, timed: Callable[[Path, Path], float], repeats: int) -> None:
            """Take turns, since a shared machine's speed drifts. The first turn only fills the caches."""
            turns = [[timed(*each) for each in folders.items()] for _ in range(1 + repeats)][1:]
            old, new = map(statistics.median, zip(*turns, strict=True))
            print(f"{label:44}{old:>12.2f}{new:>8.2f}{new / old:>8.2f}", flush=True)

        run = ("run", "{}/sample.world", "-o", "{}/out", "--force", "--scenario")
        print(f"{'Seconds':44}{'released':>12}{'now':>8}{'ratio':>8}")
        compare("Build the sample and run covid, uncompiled", first_result, 2)
        compare("Run covid on the sample, with its report", again(*run, "covid"), REPEATS)
        compare("Importing its libraries, and no more", libraries_alone(again(*run, "covid")), REPEATS)
        compare("Run covid with --summary-only", again(*run, "covid", "--summary-only"), REPEATS)
        compare("Run measles on the sample, with its report", again(*run, "measles"), REPEATS)
        compare("changepoints on 2,500 days", again("changepoints", cases), 3)


if __name__ == "__main__":
    main()
