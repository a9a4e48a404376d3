"""Real faults for tests: a disk that fills, and a process that can be killed."""

import subprocess
import sys
import time
from contextlib import contextmanager

import pytest


@contextmanager
def disk_full_at(size):
    """Make every write past `size` bytes of any file fail, in GDAL and SQLite too."""
    resource = pytest.importorskip("resource", reason="needs POSIX file size limits")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@contextmanager
def process(*arguments):
    child = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE, text=True)
    try:
        yield child
    finally:
        child.kill()
        child.communicate()


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)
