"""Time `baile build` beside the last release: all Ireland on every core, and one town for the second time.

Run from the project's root: python -m benchmarks.build_release [ireland] [town]
"""

import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.national import flags_of, national_inputs
from benchmarks.peers import real_data
from benchmarks.released import CURRENT, released, seconds_of

TOWNS = ("Ennis", "Tralee", "Sligo", "Mullingar", "Wexford")
NATIONAL_TURNS = 5


def main() -> None:
    sources, flags = (released(), CURRENT), flags_of(national_inputs(real_data()))
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)

        def timed(place: str, *, cache: str) -> list[float]:
            command = ("build", place, *flags, "--force", "-o", folder / "timed.world")
            return [seconds_of(source, *command, BAILE_CACHE=str(folder / cache)) for source in sources]

        def show(label: str, pairs: list[list[float]]) -> None:
            before, now = map(statistics.median, zip(*pairs, strict=True))
            print(f"{label:44}{before:>10.1f}{now:>8.1f}{now / before:>8.2f}", flush=True)

        timed("town:Cavan", cache="warm")  # compiles the kernels, and parses the files once
        print(f"{'Seconds by the clock':44}{'released':>10}{'now':>8}{'ratio':>8}")
        asked = sys.argv[1:] or ("town", "ireland")
        if "town" in asked:
            show("A town, the first time", [timed(f"town:{TOWNS[0]}", cache="empty")])
            show(
                f"Another town, median of {len(TOWNS)}",
                [timed(f"town:{town}", cache="warm") for town in TOWNS],
            )
        if "ireland" in asked:
            show(
                f"Ireland (stand-in), uncached, median of {NATIONAL_TURNS}",
                [timed("Ireland", cache=f"empty {turn}") for turn in range(NATIONAL_TURNS)],
            )


if __name__ == "__main__":
    main()
