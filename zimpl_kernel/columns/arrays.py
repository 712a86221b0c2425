"""Array types, and the few idioms for ragged data that everything else builds on.

Ragged data is flat, and sorted by its *owner*: the number of the row that each item belongs to.
"""

from __future__ import annotations

import struct
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = "np.ndarray[Any, np.dtype[Any]]"
Ints: TypeAlias = Array  # int64
Floats: TypeAlias = Array  # float64
Mask: TypeAlias = Array  # bool

NO_INTS = np.zeros(0, np.int64)
ZERO_INT = np.zeros(1, np.int64)

# Freeing one large block makes glibc keep and reuse blocks up to that size, where it would
# otherwise ask the system for fresh pages for every temporary array. No page is touched here.
np.empty(31 << 20, np.uint8)


def spread(array: Array, count: int) -> Array:
    """An array of one item as a view of `count` items; a longer one as it is."""
    return array if len(array) == count else np.ndarray(count, array.dtype, array.copy(), 0, (0,))


def pick(array: Array, rows: Ints) -> Array:
    """`array[rows]`, where an array of one item stands for the same item in every row."""
    return array if len(array) == 1 else array.take(rows)


def starts_of(sizes: Ints) -> Ints:
    """Where each run begins, and after those the total."""
    starts = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=starts[1:])
    return starts


def owners_of(sizes: Ints) -> Ints:
    return np.arange(len(sizes)).repeat(sizes)


def sizes_of(owners: Ints, count: int) -> Ints:
    return np.bincount(owners, minlength=count)


def runs(firsts: Ints, sizes: Ints) -> Ints:
    """The ranges from each of `firsts`, of the given sizes, one after the other."""
    starts = starts_of(sizes)
    positions: Ints = np.arange(starts[-1]) + (firsts - starts[:-1]).repeat(sizes)
    return positions


def is_sorted(array: Array) -> bool:
    return len(array) < 2 or bool((array[1:] >= array[:-1]).all())


def is_increasing(array: Array) -> bool:
    return len(array) < 2 or bool((array[1:] > array[:-1]).all())


def stable_order(keys: Ints) -> Ints:
    """A stable argsort of keys that are not negative."""
    # NumPy merges sorted stretches quickly, and sorts 16-bit keys by counting.
    if len(keys) < 512 or np.count_nonzero(keys[1:] < keys[:-1]) < 64:
        return keys.argsort(kind="stable")
    order: Ints = keys.astype(np.uint16).argsort(kind="stable")
    for shift in range(16, int(keys.max()).bit_length(), 16):
        order = order.take((keys.take(order) >> shift).astype(np.uint16).argsort(kind="stable"))
    return order


def grouped(keys: Ints) -> list[tuple[int, Ints]]:
    """Each key that occurs, with its ascending rows. Keys are not negative."""
    if (keys == keys[0]).all():
        return [(int(keys[0]), np.arange(len(keys)))]
    order = stable_order(keys)
    cuts = np.diff(keys.take(order)).nonzero()[0] + 1
    return [(int(keys[rows[0]]), rows) for rows in np.split(order, cuts)]


def inverse_of(order: Ints) -> Ints:
    inverse = np.empty(len(order), np.int64)
    inverse[order] = np.arange(len(order))
    return inverse


def array_of(values: list[Any], code: str = "d") -> Array:
    """Of floats, or with the code "i" of int32. Three times as fast as NumPy's own conversion."""
    array = np.empty(len(values), code)
    struct.pack_into(f"{len(values)}{code}", array.data, 0, *values)
    return array
