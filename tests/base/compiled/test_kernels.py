from typing import NamedTuple

import numpy as np
import pytest

from baile.base.compiled import Bundle, addresses_of, kernel, workers
from baile.base.compiled.primitives import call

PAIR = np.dtype([("count", "i2"), ("weight", "f4")])


class Scales(NamedTuple):
    table: np.ndarray
    factor: float
    negated: bool
    offset: int


@kernel
def scaled(scales, row):
    total = scales.factor * scales.table[row, 1] + scales.offset
    return int(-total if scales.negated else total)


@kernel
def by_address(address, scales, row):
    return call(address, scales, row)


@kernel
def mixed(record, key, small):
    record["count"] += small
    return record["weight"], key >> np.uint64(1), small < 0, record["count"]


@kernel
def nothing_steps(step):
    return len(range(0, 5, step))


def test_arrays_are_read_as_numpy_reads_them_in_any_order():
    whole = np.arange(24).reshape(4, 6)
    for table in (whole, whole.T, whole[::-1, ::2]):
        assert scaled(Scales(table, 2.0, True, -1), row=2) == -(2 * table[2, 1] - 1)


def test_a_bundle_is_its_tuple_and_can_be_handed_on_by_address():
    bundle = Bundle(Scales(np.arange(24).reshape(4, 6), 2.0, False, -1))
    assert scaled(bundle, 2) == by_address(*addresses_of([scaled], bundle, 0), bundle, 2) == 25


def test_records_are_changed_in_place_and_numbers_keep_their_values():
    records = np.array([(0, 0), (7, 0.5)], PAIR)
    assert mixed(records[1], np.uint64(2**64 - 1), np.int8(-3)) == (0.5, 2**63 - 1, True, 4)
    assert records["count"].tolist() == [0, 4]


def test_a_failure_is_raised():
    assert nothing_steps(2) == 3
    with pytest.raises(RuntimeError, match="nothing_steps"):
        nothing_steps(0)
    with pytest.raises(TypeError, match="cannot take a str"):
        nothing_steps("2")


class Named(NamedTuple):
    name: str

    def compile(self, kind):
        return f"{self.name} {kind}"


def test_what_a_worker_fails_at_is_compiled_here(monkeypatch):
    monkeypatch.setattr(workers, "cores", lambda: 3)
    monkeypatch.setattr("baile.base.helper._SERVE", "raise SystemExit")
    kernels = [Named(letter) for letter in "abcdefghi"]
    assert workers.compile_all(kernels, "x") == {each: f"{each.name} x" for each in kernels}
