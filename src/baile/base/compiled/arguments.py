"""Arguments as a kernel takes them: one block of 64-bit words, and a layout that says what they are.

A layout is one of these, and a kernel is compiled once for each:

    (NUMBER, letter)                  one word, by `struct`'s letter for it
    (ARRAY, dtype, axes, in_c_order)  its address, its shape, and its strides unless it is in C order
    (RECORD, dtype)                   its address
    (TUPLE, class, layouts)           its members, end to end
    (BUNDLE, Packing)                 the address of a block of its own
"""

import struct
from functools import cache
from typing import Any

import numpy as np

NUMBER, ARRAY, RECORD, TUPLE, BUNDLE = "number", "array", "record", "tuple", "bundle"
WHOLE, KEY, REAL, TRUTH = "q", "Q", "d", "?7x"  # a uint64 is a random key, and stays one

Layout = tuple[Any, ...]


class Packing:
    """A layout that is quick to hash, since there is only one of each."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.pack = layout, struct.Struct("=" + letters(layout)).pack

    def __repr__(self) -> str:
        return repr(self.layout)

    def __reduce__(self) -> tuple[Any, ...]:
        return packing, (self.layout,)


@cache
def packing(layout: Layout) -> Packing:
    return Packing(layout)


class Bundle:
    """A named tuple of many arrays, packed once and passed as one pointer.

    Numba passes a tuple as every field of every array in it, at every call, and its compile time grows faster than
    their number. Inside a kernel a bundle has the tuple's attributes, nested tuples included. Its arrays are shared,
    not copied, must be in C order, and can only be indexed element by element.
    """

    def __init__(self, content: Any) -> None:
        self.content = content  # keeps the arrays alive
        words: list[Any] = []
        self.packing = packing(lay_out(content, words))
        self._block = np.frombuffer(self.packing.pack(*words), np.uint64).copy()
        self.address = self._block.ctypes.data


def lay_out(value: Any, words: list[Any]) -> Layout:
    """Append a value's words, and return its layout."""
    if isinstance(value, np.ndarray):
        in_c_order = value.flags.c_contiguous
        words += (value.ctypes.data, *value.shape, *(() if in_c_order else value.strides))
        return ARRAY, value.dtype, value.ndim, in_c_order
    if isinstance(value, tuple):
        return TUPLE, type(value), tuple([lay_out(each, words) for each in value])
    if isinstance(value, Bundle):
        words.append(value.address)
        return BUNDLE, value.packing
    if isinstance(value, np.void):
        words.append(np.frombuffer(value, np.uint8).ctypes.data)
        return RECORD, value.dtype
    words.append(value)
    return _number(value.__class__)


@cache
def _number(kind: type) -> Layout:
    for letter, kinds in (
        (TRUTH, (bool, np.bool_)),
        (KEY, (np.uint64,)),
        (WHOLE, (int, np.integer)),
        (REAL, (float, np.floating)),
    ):
        if issubclass(kind, kinds):
            return NUMBER, letter
    raise TypeError(f"a kernel cannot take a {kind.__name__}")


def letters(layout: Layout) -> str:
    """Return the `struct` format of a layout's words."""
    if layout[0] == NUMBER:
        return str(layout[1])
    if layout[0] == TUPLE:
        return "".join(map(letters, layout[2]))
    if layout[0] == ARRAY:
        return KEY + WHOLE * int(layout[2]) * (1 if layout[3] else 2)
    return KEY


def width(layout: Layout) -> int:
    """Count a layout's words."""
    return struct.calcsize("=" + letters(layout)) // 8
