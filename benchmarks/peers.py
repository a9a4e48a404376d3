"""Other people's simulators, each installed in an environment of its own."""

import json
import os
import subprocess
import venv
from pathlib import Path
from typing import Any

ENVIRONMENTS = Path(__file__).parents[1] / ".venv-peers"
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)


def peer_python(name: str, requirements: list[str]) -> Path:
    """Return the interpreter of an environment that has `requirements`, making it if need be."""
    folder = ENVIRONMENTS / name
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    installed = folder / "installed.txt"
    if not installed.exists() or installed.read_text(encoding="utf-8").split() != requirements:
        venv.create(folder, with_pip=True, clear=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", "--no-compile", *requirements], check=True)
        installed.write_text("\n".join(requirements), encoding="utf-8")
    return python


def measure(python: Path | str, *arguments: object) -> dict[str, Any]:
    """Run a script on one thread in a new process, and return the JSON on its last line of output."""
    command = [str(part) for part in (python, *arguments)]
    done = subprocess.run(command, env=os.environ | ONE_THREAD, stdout=subprocess.PIPE, text=True, check=True)
    return json.loads(done.stdout.splitlines()[-1])


def real_data() -> Path:
    folder = os.environ.get("BAILE_REAL_DATA")
    if not folder or not Path(folder).is_dir():
        raise SystemExit(
            "Set BAILE_REAL_DATA to the folder of real data; docs/benchmarks.md lists its files."
        )
    return Path(folder).resolve()
