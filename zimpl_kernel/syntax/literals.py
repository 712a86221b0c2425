"""Finds long runs of literal data in a statement, and reads them with NumPy.

Each token becomes one letter of the statement's *shape*: n for a number such as -2 or 3/7, s for a
string, w for any other word, and a sign for itself. Regular expressions find the runs in the
shape. A run becomes one token, and whether it may stand there is still for the grammar to say.
"""

from __future__ import annotations

import itertools
import re
import string
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import NO_INTS, Array, Ints, Mask
from zimpl_kernel.columns.column import Column
from zimpl_kernel.columns.decoding import parse_numbers, parse_strings
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import ZimplError

_SHORTEST_RUN = 8

_STRING_OR_COMMENT = re.compile(rb"""("[^"\n]*+"|'[^'\n]*+'|#.*+)""")
_RUN = re.compile(
    rb"(?<=[{,=])(?:(?P<item>[ns]|<[ns](?:,[ns])*+>[ns]?+)(?:,(?P=item)(?=[,;}]|\Z)){%d,}+"
    rb"|(?P<head>\|(?P<label>[ns])(?:,(?P=label))*+\|)"
    rb"(?P<row>\|(?P<key>[ns](?:,[ns])*+)\|(?P<cell>[ns])(?:,(?P=cell))*+\|)(?P=row)*+(?!\|))"
    % (_SHORTEST_RUN - 1)
)
_LAST_TOKEN = re.compile(rb""""[^"]*+"|'[^']*+'|[\w.+-]++|.""")
_WORD = (string.ascii_letters + string.digits + "_.+-").encode()
_CLASSES = bytes.maketrans(_WORD + string.whitespace.encode(), b"w" * len(_WORD) + b" " * 6)

_Columns = tuple[list[Column], Column | None]


class Run(NamedTuple):
    """The characters `start` up to `end` of the text, as the fields of a Literals node."""

    start: int
    end: int
    keys: list[Column]
    values: Column | None


def find_runs(text: str, fewest_items: int) -> list[Run]:
    try:
        data = _Data(text)
    except (ZimplError, UnicodeEncodeError):  # the grammar will say what is wrong, and where
        return []
    runs = list(data.runs())
    return runs if sum(len(run.keys[0]) for run in runs) >= fewest_items else []


class _Data:
    def __init__(self, text: str) -> None:
        self.bytes = text.replace("\t", " ").encode()
        buffer = np.frombuffer(self.bytes + b" ", np.uint8)
        classes = np.frombuffer(bytearray(self.bytes.translate(_CLASSES) + b" "), np.uint8)
        quotes, ends = blank_out(self.bytes, buffer, classes)
        self.strings = parse_strings(buffer, quotes + 1, ends - 1)
        if not unicodedata.is_normalized("NFC", text):
            texts, places = self.strings.distinct()
            self.strings = Strings.of([unicodedata.normalize("NFC", t) for t in texts]).take(places)
        in_word = classes == ord("w")
        self.numbers = _take_numbers(buffer, classes, in_word)
        is_start = classes != ord(" ")
        is_start[1:] &= ~(in_word[1:] & in_word[:-1])
        self.starts = self.lasts = is_start.nonzero()[0]
        self.shape = classes.take(self.starts).tobytes()
        if b"n/n" in self.shape:
            self._join_fractions(buffer)

    def _join_fractions(self, buffer: Array) -> None:
        """3/7 is one number. `lasts` has where its last token starts."""
        letters = np.frombuffer(self.shape, np.uint8)
        is_number = letters == ord("n")
        firsts = (is_number[:-2] & (letters[1:-1] == ord("/")) & is_number[2:]).nonzero()[0]
        places = is_number.cumsum().take(firsts) - 1
        fits = (np.diff(firsts, prepend=-3) > 2) & (buffer[self.starts[firsts + 2]] >= ord("."))
        fits &= self.numbers.take(places + 1).signs() > 0
        firsts, places = firsts[fits], places[fits]
        if not len(firsts):
            return
        quotients = arithmetic.divide(self.numbers.take(places), self.numbers.take(places + 1))
        chosen = np.arange(len(self.numbers))
        chosen[places] = len(chosen) + np.arange(len(places))
        self.numbers = Numbers.concatenate([self.numbers, quotients]).take(
            np.delete(chosen, places + 1)
        )
        self.shape = np.delete(letters, [firsts + 1, firsts + 2]).tobytes()
        self.lasts = np.delete(self.starts, [firsts, firsts + 1])
        self.starts = np.delete(self.starts, [firsts + 1, firsts + 2])

    def runs(self) -> Iterator[Run]:
        seen = dict.fromkeys(b"ns", 0)  # how many numbers and strings come before the run
        token = byte = character = 0
        for match in _RUN.finditer(self.shape):
            for letter in seen:
                seen[letter] += self.shape.count(letter, token, match.start())
            token = match.start()
            columns = self._table(match, seen) if match["head"] else self._list(match, seen)
            if columns:
                last = _LAST_TOKEN.match(self.bytes, self.lasts[match.end() - 1])
                assert last
                first = self.starts[token]
                start = character + len(self.bytes[byte:first].decode())
                byte = last.end()
                character = start + len(self.bytes[first:byte].decode())
                keys = [key.reduced() if isinstance(key, Numbers) else key for key in columns[0]]
                yield Run(start, character, keys, columns[1])

    def _list(self, match: re.Match[bytes], seen: dict[int, int]) -> _Columns:
        item = match["item"]
        count = (match.end() - match.start() + 1) // (len(item) + 1)
        columns = [self._pool(letter).take(places) for letter, places in _places(item, count, seen)]
        has_value = len(item) > 1 and not item.endswith(b">")
        return (columns[:-1], columns[-1]) if has_value else (columns, None)

    def _table(self, match: re.Match[bytes], seen: dict[int, int]) -> _Columns | None:
        head, row, (label,), (cell,) = match.group("head", "row", "label", "cell")
        width, dimension = len(head) // 2, (len(match["key"]) + 1) // 2
        if len(row) // 2 != dimension + width:
            return None
        height = (match.end() - match.end("head")) // len(row)
        fields = _places(row, height, seen | {label: seen[label] + width})
        keys = [self._pool(letter).take(at.repeat(width)) for letter, at in fields[:dimension]]
        labels = self._pool(label).take(np.tile(seen[label] + np.arange(width), height))
        cells = np.stack([at for _, at in fields[dimension:]], axis=1).ravel()
        return [*keys, labels], self._pool(cell).take(cells)

    def _pool(self, letter: int) -> Column:
        return self.numbers if letter == ord("n") else self.strings


def _places(item: bytes, count: int, seen: dict[int, int]) -> list[tuple[int, Ints]]:
    """For each field of an item that is repeated: its letter, and its places in that pool."""
    steps = {letter: np.arange(count) * item.count(letter) for letter in seen}
    numbering = {letter: itertools.count(first) for letter, first in seen.items()}
    return [(letter, steps[letter] + next(numbering[letter])) for letter in item if letter in seen]


def blank_out(data: bytes, buffer: Array, classes: Array) -> tuple[Ints, Ints]:
    """Where strings start and end. In `classes`, each is left as one s, and comments as blanks."""
    if not any(mark in data for mark in b"\"'#"):
        return NO_INTS, NO_INTS
    lengths = np.fromiter(map(len, _STRING_OR_COMMENT.split(data)), np.int64)
    classes[: len(data)][(np.arange(len(lengths)) % 2 == 1).repeat(lengths)] = ord(" ")
    starts, ends = lengths.cumsum()[:-1].reshape(-1, 2).T
    is_string = buffer[starts] != ord("#")
    classes[starts[is_string]] = ord("s")
    return starts[is_string], ends[is_string]


def numbers_in(buffer: Array, starts: Ints, ends: Ints) -> tuple[Numbers, Mask]:
    """As `parse_numbers`. Data files may have `4.`, and models may not."""
    numbers, valid = parse_numbers(buffer, starts, ends)
    points = (buffer[:-1] == ord(".")).nonzero()[0]
    bare = points[buffer[points + 1] - ord("0") > 9]
    fields = ends.searchsorted(bare, "right")
    bare, fields = bare[fields < len(ends)], fields[fields < len(ends)]
    valid[fields[starts[fields] <= bare]] = False
    return numbers, valid


def _take_numbers(buffer: Array, classes: Array, in_word: Mask) -> Numbers:
    """All words that are numbers. In `classes`, each now starts with n."""
    starts, ends = np.diff(in_word, prepend=False).nonzero()[0].reshape(-1, 2).T
    numbers, valid = numbers_in(buffer, starts, ends)
    classes[starts[valid]] = ord("n")
    return numbers.take(valid.nonzero()[0])
