"""Time `baile build` from one town to all Ireland, beside SynthPops, each in a new process on one thread.

Run from the project's root: python -m benchmarks.build_speed [--check CHECKER.py]
A checker is a script that takes a world and its census table, and exits with 0 if they agree.
"""

import argparse
import contextlib
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from baile.worldfile import World
from benchmarks.national import flags_of, national_inputs
from benchmarks.peers import ONE_THREAD, measure, peer_python, real_data
from benchmarks.released import COMMAND

PEER_PEOPLE = 100_000
PEER = f"""
import json, time, synthpops
synthpops.Pop(n=5_000, rand_seed=0)  # compiles its kernels
start = time.process_time()
synthpops.Pop(n={PEER_PEOPLE}, rand_seed=1)
print(json.dumps({{"seconds": time.process_time() - start}}))
"""
GROWING = (("Cork",), ("Cork", "Dublin"), ("Ireland",))  # about 0.6, 2 and 5 million people
SHAPE_TABLES = ("areas.parquet", "zones.parquet")
_POLL_SECONDS = 0.02


class Build(NamedTuple):
    path: Path
    people: int
    cpu_seconds: float
    wall_seconds: float
    peak_bytes: int


def build(path: Path, places: tuple[str, ...], inputs: dict[str, Any]) -> Build:
    """Run the whole command, start-up included, on files that it has not parsed before."""
    command = [*COMMAND, "build", *places, *flags_of(inputs), "--jobs", "1", "--force", "-o", str(path)]
    start, peak, cpu = time.perf_counter(), 0, 0.0
    with tempfile.TemporaryFile() as said, tempfile.TemporaryDirectory() as empty:
        process = psutil.Popen(
            command, env=os.environ | ONE_THREAD | {"BAILE_CACHE": empty}, stdout=said, stderr=said
        )
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak, cpu = max(peak, process.memory_info().rss), sum(process.cpu_times()[:2])
            time.sleep(_POLL_SECONDS)
        if process.returncode:
            said.seek(0)
            raise SystemExit(said.read().decode(errors="replace"))
    return Build(path, World.load(path).tables["people"], cpu, time.perf_counter() - start, peak)


def describe(label: str, done: Build) -> str:
    return (
        f"{label:14}{done.people:>11,}{done.cpu_seconds:>8.1f}{done.wall_seconds:>8.1f}"
        f"{done.peak_bytes / 1e9:>8.2f}{done.people / done.cpu_seconds:>16,.0f}"
    )


def slopes(small: Build, large: Build) -> str:
    millions = (large.people - small.people) / 1e6
    seconds, memory = large.cpu_seconds - small.cpu_seconds, large.peak_bytes - small.peak_bytes
    return (
        f"From {small.people:,} to {large.people:,} people, each million adds "
        f"{seconds / millions:.1f} CPU seconds and {memory / millions / 1e6:.0f} MB"
    )


def file_figures(done: Build) -> list[str]:
    with zipfile.ZipFile(done.path) as archive:
        size = sum(part.compress_size for part in archive.infolist() if part.filename not in SHAPE_TABLES)
    start = time.process_time()
    world = World.load(done.path)
    opened = time.process_time() - start
    rows = len(world.people) + len(world.households) + len(world.places)
    return [
        f"File: {size / done.people:.1f} bytes a person apart from shapes (target 30)",
        f"Load: {opened:.2f} CPU seconds with checksums, and {time.process_time() - start:.2f} with the "
        f"{rows:,} rows of people, households and places as frames (target 2)",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", type=Path, help="a script to run on the national world and its census")
    checker = parser.parse_args().check
    data = real_data()
    national = national_inputs(data)
    limerick = {
        "census": data / "census/2022/saps_sa_limerick_2022.csv",
        "boundaries": data / "census/2022/sa_limerick_2022.gpkg",
        "schools": national["schools"],
    }
    peer_rate = PEER_PEOPLE / measure(peer_python("synthpops", ["synthpops==1.10.5"]), "-c", PEER)["seconds"]

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "timed.world"
        build(path, ("town:Ennis",), national)  # fills the cache of compiled kernels
        print(f"{'':14}{'people':>11}{'CPU s':>8}{'wall s':>8}{'GB':>8}{'people / CPU s':>16}")
        print(describe("Limerick", build(path, (), limerick)), " its own files and schools; target 5 s")
        print(
            describe("Ennis", build(path, ("town:Ennis",), national)), " from the national files; target 5 s"
        )
        builds = []
        for places in GROWING:
            builds.append(build(path, places, national))
            print(describe(" + ".join(places), builds[-1]), flush=True)
        ireland = builds[-1]
        ratio = ireland.people / ireland.cpu_seconds / peer_rate
        print(f"\nSynthPops 1.10.5, {PEER_PEOPLE:,} people, without start-up: {peer_rate:,.0f} a CPU second")
        print(f"Ireland is built at {ratio:.1f} times that rate (target 10, in under 4 GB)")
        print(*map(slopes, builds, builds[1:]), *file_figures(ireland), sep="\n", flush=True)
        if checker is not None:
            raise SystemExit(subprocess.run([sys.executable, checker, path, national["census"]]).returncode)


if __name__ == "__main__":
    main()
