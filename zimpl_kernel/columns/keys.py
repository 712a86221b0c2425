"""Hash indexes over rows of integer keys."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from zimpl_kernel.columns.arrays import NO_INTS, Ints

_WIDEST = 1 << 62
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)


class _Table:
    """Maps keys in [0, width) to the first row that has them, and the key `width` to -1."""

    def __init__(self, keys: Ints, width: int) -> None:
        count = len(keys)
        self._keys = keys
        self._direct = width <= 16 * count + 4096
        self._bits = (3 * count).bit_length()
        size = width + 1 if self._direct else 1 << self._bits
        self._slots: Ints = np.full(size, count, np.int32 if count < 1 << 31 else np.int64)
        rows: Ints = np.arange(count, dtype=self._slots.dtype)
        if self._direct:
            np.minimum.at(self._slots, keys, rows)
            self.first: Ints = self._slots.take(keys).astype(np.int64)
        else:
            self.first = self._insert(rows)
        self._slots[self._slots == count] = -1

    def _home(self, keys: Ints) -> Ints:
        mixed = keys.view(np.uint64) * _SCRAMBLE
        mixed ^= mixed >> np.uint64(29)
        mixed *= _SCRAMBLE
        home: Ints = (mixed >> np.uint64(64 - self._bits)).view(np.int64)
        return home

    def _insert(self, rows: Ints) -> Ints:
        # Equal keys probe in step, so the lowest row among them takes the slot.
        first, keys, slots = np.empty(len(rows), np.int64), self._keys, self._home(self._keys)
        while len(rows):
            free = self._slots.take(slots) == len(first)
            np.minimum.at(self._slots, slots[free], rows[free])
            holders = self._slots.take(slots)
            first[rows] = holders
            clash = (self._keys.take(holders) != keys).nonzero()[0]
            rows, keys = rows[clash], keys[clash]
            slots = (slots[clash] + 1) & (len(self._slots) - 1)
        return first

    def find(self, keys: Ints) -> Ints:
        if self._direct:
            return self._slots.take(keys).astype(np.int64)
        slots = self._home(keys)
        found = self._slots.take(slots).astype(np.int64)
        open_rows = ((self._keys.take(found) != keys) & (found >= 0)).nonzero()[0]
        slots = slots[open_rows]
        while len(open_rows):
            slots = (slots + 1) & (len(self._slots) - 1)
            holders = self._slots.take(slots)
            found[open_rows] = holders
            clash = (self._keys.take(holders) != keys[open_rows]) & (holders >= 0)
            open_rows, slots = open_rows[clash], slots[clash]
        return found


class _Digit:
    """One key column as codes in [0, width]; `width` itself stands for an unknown key."""

    def __init__(self, keys: Ints) -> None:
        self._low = int(keys.min())
        self.width = int(keys.max()) - self._low + 1
        self._table: _Table | None = None
        if self.width > 1 << 31:
            self._table = _Table(np.ascontiguousarray(keys), _WIDEST)
            self.width = len(keys)

    def codes(self, keys: Ints) -> Ints:
        shifted = self._table.find(np.ascontiguousarray(keys)) if self._table else keys - self._low
        # Seen as unsigned, a negative code is past the end too.
        codes: Ints = np.minimum(shifted.view(np.uint64), np.uint64(self.width)).view(np.int64)
        return codes


class KeyIndex:
    """Finds rows by their keys. `first[row]` is the first row with the same keys as `row`."""

    def __init__(self, columns: Sequence[Ints]) -> None:
        count = len(columns[0])
        self._steps: list[tuple[_Table | None, _Digit]] = []
        self.first = NO_INTS
        if not count:
            return
        combined, width = NO_INTS, 1
        for keys in columns:
            digit = _Digit(keys)
            squeeze = None
            if width * (digit.width + 1) >= _WIDEST:
                squeeze = _Table(combined, width)
                combined, width = squeeze.first + 1, count + 1
            codes = digit.codes(keys)
            combined = combined * (digit.width + 1) + codes if self._steps else codes
            width *= digit.width + 1
            self._steps.append((squeeze, digit))
        self._table = _Table(combined, width)
        self.first = self._table.first

    def find(self, columns: Sequence[Ints]) -> Ints:
        """The first row with each of these keys, or -1. A column of one key is repeated."""
        if not self._steps:
            return np.full(max(map(len, columns)), -1)
        combined = self._steps[0][1].codes(columns[0])
        for (squeeze, digit), keys in zip(self._steps[1:], columns[1:]):
            if squeeze:
                combined = squeeze.find(combined) + 1
            combined = combined * (digit.width + 1) + digit.codes(keys)
        return self._table.find(combined)


def distinct(columns: Sequence[Ints]) -> tuple[Ints, Ints]:
    """The rows where keys first appear, and for every row the number of its keys among those."""
    first = KeyIndex(columns).first
    is_new = first == np.arange(len(first))
    return is_new.nonzero()[0], (is_new.cumsum() - 1).take(first)
