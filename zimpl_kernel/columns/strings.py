"""Columns of strings, as codes into one dictionary that the whole process shares."""

from __future__ import annotations

import threading
from collections import defaultdict
from collections.abc import Sequence
from itertools import islice

import numpy as np

from zimpl_kernel.columns.arrays import Ints, spread
from zimpl_kernel.columns.keys import distinct

_codes: defaultdict[str, int] = defaultdict()
_codes.default_factory = _codes.__len__  # a new text gets the next code
_texts: list[str] = []
_lock = threading.Lock()


class Strings:
    """Equal strings have equal codes, so that comparing and joining never touch text."""

    __slots__ = ("codes",)

    def __init__(self, codes: Ints) -> None:
        self.codes = codes

    @staticmethod
    def of(texts: Sequence[str]) -> Strings:
        with _lock:
            codes = np.fromiter(map(_codes.__getitem__, texts), np.int64, len(texts))
            _texts.extend([*islice(reversed(_codes), len(_codes) - len(_texts))][::-1])
        return Strings(codes)

    @staticmethod
    def concatenate(parts: Sequence[Strings]) -> Strings:
        return Strings(np.concatenate([part.codes for part in parts]))

    def __len__(self) -> int:
        return len(self.codes)

    def __reduce__(self) -> tuple[object, ...]:
        return Strings.of, (self.to_list(),)

    def take(self, rows: Ints | slice) -> Strings:
        return Strings(self.codes[rows])

    def spread(self, count: int) -> Strings:
        return Strings(spread(self.codes, count))

    def keys(self) -> Ints:
        return self.codes

    def value(self, row: int) -> str:
        return _texts[int(self.codes[row])]

    def to_list(self) -> list[str]:
        return list(map(_texts.__getitem__, self.codes.tolist()))

    def distinct(self) -> tuple[list[str], Ints]:
        """Each text once, and for every row its place in that list."""
        rows, places = distinct([self.codes])
        return self.take(rows).to_list(), places

    def ranks(self) -> Ints:
        """Integers that are ordered as the strings are."""
        texts, places = self.distinct()
        order = sorted(range(len(texts)), key=texts.__getitem__)
        return np.argsort(order).take(places)
