"""Giving memory back, and finding it early, must never change a value that is in use."""

import sys

import numpy as np
import pytest

from baile.sim.region.memory import make_ready, release, reserve


@pytest.mark.parametrize("size", [100, 3_000_000])
@pytest.mark.parametrize("share", [0, 0.37, 1])
def test_what_is_in_use_is_kept(size, share):
    values, used = reserve((size,), np.int32, dense=True), int(size * share)
    values[:] = 7
    make_ready(values, used, size)
    release(values, used)
    assert (values[:used] == 7).all()
    values[used:] = 9
    assert values.sum() == 7 * used + 9 * (size - used)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux takes the memory at once")
def test_the_rest_is_given_back():
    values = reserve((1_000_000,), np.int32)
    values[:] = 7
    release(values, 10)
    assert not values[20_000:].any()


@pytest.mark.parametrize("size", [100, 3_000_000])
def test_only_the_entries_asked_for_are_made_ready(size):
    values = reserve((size,), np.int32, dense=True)
    values[:] = 7
    make_ready(values, size // 4, size // 4)
    assert (np.delete(values, np.s_[size // 4 : size // 2]) == 7).all()
