"""Text by array operations: columns of byte strings, which are cut, joined and written out whole.

A text is copied as one word, as wide as the longest in its column. What such a word spills past
its text's end is overwritten by the next copy, since NumPy assigns in the order of the indices.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache
from typing import TypeAlias

import numpy as np

from zimpl_kernel.columns.arrays import (
    NO_INTS,
    ZERO_INT,
    Array,
    Ints,
    Mask,
    runs,
    spread,
    stable_order,
    starts_of,
)

WORD = 16


class Texts:
    """Text k is the `lengths[k]` bytes of `pool` from `starts[k]`.

    The pool has room for a word of the longest text after every start. `pitch` is the distance
    between starts, where it is even. Packed texts follow each other without gaps.
    """

    __slots__ = ("is_packed", "lengths", "pitch", "pool", "starts")

    def __init__(
        self, pool: Array, starts: Ints, lengths: Ints, pitch: int | None = None,
        is_packed: bool = False,
    ) -> None:  # fmt: skip
        self.pool, self.starts, self.lengths = pool, starts, lengths
        self.pitch, self.is_packed = pitch, is_packed

    @staticmethod
    def of(texts: Iterable[str]) -> Texts:
        encoded = [text.encode(errors="replace") for text in texts]
        lengths = np.fromiter(map(len, encoded), np.int64, len(encoded))
        return Texts.within(b"".join(encoded), starts_of(lengths)[:-1], lengths)

    @staticmethod
    def within(data: bytes, starts: Ints, lengths: Ints) -> Texts:
        pool = np.frombuffer(data + bytes(_longest(lengths) + WORD), np.uint8)
        return Texts(pool, starts, lengths, 0 if len(starts) == 1 else None)

    @staticmethod
    def concatenate(parts: Sequence[Texts]) -> Texts:
        """The texts of all parts, packed."""
        parts = [part.packed() for part in parts]
        if len(parts) == 1:
            return parts[0]
        room = np.zeros(max((part.longest for part in parts), default=0) + WORD, np.uint8)
        pool = np.concatenate([*(part.data() for part in parts), room])
        if len(pitches := {part.pitch for part in parts}) == 1 and (pitch := pitches.pop()):
            return _packed_in(pool, spread(ZERO_INT + pitch, sum(map(len, parts))))
        return _packed_in(pool, np.concatenate([NO_INTS, *(part.lengths for part in parts)]))

    def __len__(self) -> int:
        return len(self.lengths)

    @property
    def longest(self) -> int:
        return _longest(self.lengths)

    def take(self, rows: Ints | slice) -> Texts:
        if isinstance(rows, slice):
            return Texts(
                self.pool, self.starts[rows], self.lengths[rows], self.pitch, self.is_packed
            )
        lengths = _taken(self.lengths, rows)
        if self.pitch == 0 or len(self) == 1:
            return Texts(self.pool, spread(self.starts[:1], len(rows)), lengths, 0)
        is_table = len(rows) > 2 * len(self) and self.longest <= 2 * WORD
        width = WORD * (1 + (self.longest > WORD)) if is_table else self.pitch
        if not width or not (is_table or self.is_packed):
            return Texts(self.pool, self.starts.take(rows), lengths)
        # Gathering whole words now is several times faster than finding them in the pool later.
        pool = np.empty((len(rows) + 1) * width + WORD, np.uint8)
        self._words(width).take(rows, out=np.ndarray(len(rows), f"V{width}", pool), mode="wrap")
        return Texts(pool, np.arange(0, len(rows) * width, width), lengths, width)

    def spread(self, count: int) -> Texts:
        """One text as `count` rows; a longer column as it is."""
        if len(self) == count:
            return self
        return Texts(self.pool, spread(self.starts, count), spread(self.lengths, count), 0)

    def cut(self, lengths: Ints | int) -> Texts:
        """At most so many bytes of each text. One text is repeated for each of the lengths."""
        lengths = np.minimum(self.lengths, lengths)
        texts = self.spread(len(lengths))
        return Texts(self.pool, texts.starts, lengths, texts.pitch)

    def where(self, mask: Mask) -> Texts:
        """These texts where the mask holds, and empty ones elsewhere."""
        return self.cut(self.lengths * mask)

    def at(self, rows: Ints, count: int) -> Texts:
        """`count` texts: these in the given rows, and empty ones elsewhere."""
        starts, lengths = np.zeros((2, count), np.int64)
        starts[rows], lengths[rows] = self.starts, self.lengths
        return Texts(self.pool, starts, lengths)

    def merged(self, sizes: Ints) -> Texts:
        """One text for each run of `sizes[k]` texts."""
        bounds = starts_of(self.lengths).take(starts_of(sizes))
        return Texts.within(self.data().tobytes(), bounds[:-1], np.diff(bounds))

    def translated(self, table: bytes) -> tuple[Texts, Ints]:
        """The texts with each byte replaced as by `bytes.translate`, and the rows that changed."""
        texts = self.packed()
        before = texts.data().tobytes()
        if (after := before.translate(table)) == before:
            return texts, NO_INTS
        starts = texts.starts - texts.starts[0]
        changes = (np.frombuffer(after, np.uint8) != texts.data()).nonzero()[0]
        changed = np.zeros(len(texts), bool)
        changed[starts.searchsorted(changes, "right") - 1] = True
        return Texts.within(after, starts, texts.lengths), changed.nonzero()[0]

    def hashes(self) -> Ints:
        """Equal for equal texts, which must not be empty, and all but surely not for others."""
        weights = np.arange(1, self.longest + 1, dtype=np.uint64)
        for _ in range(3):
            weights *= np.uint64(0x9E3779B97F4A7C15)
            weights ^= weights >> np.uint64(29)
        terms = weights.take(runs(ZERO_INT, self.lengths)) * self.data()
        sums: Ints = np.add.reduceat(terms, starts_of(self.lengths)[:-1]) >> np.uint64(2)
        return sums.view(np.int64)

    def packed(self) -> Texts:
        if self.is_packed:
            return self
        width = self.longest
        if width and width == compact(self.lengths).min():
            pool = np.empty((len(self) + 1) * width + WORD, np.uint8)
            np.ndarray(len(self), f"V{width}", pool)[:] = self._words(width)
            return _packed_in(pool, spread(ZERO_INT + width, len(self)))
        bounds = starts_of(self.lengths)
        pool = np.empty(bounds[-1] + width + WORD, np.uint8)
        self._spill_into(pool, bounds[:-1])
        return Texts(pool, bounds[:-1], self.lengths, is_packed=True)

    def data(self) -> Array:
        """The bytes of all texts, one after the other."""
        if not len(self):
            return self.pool[:0]
        texts = self.packed()
        return texts.pool[texts.starts[0] : texts.starts[-1] + texts.lengths[-1]]

    def to_list(self) -> list[str]:
        data, bounds = self.data().tobytes(), starts_of(self.lengths).tolist()
        return [data[start:end].decode(errors="replace") for start, end in zip(bounds, bounds[1:])]

    def _words(self, width: int) -> Array:
        if self.pitch is None:
            return _windows(self.pool, width)[self.starts]
        return np.ndarray(len(self), f"V{width}", self.pool, int(self.starts[0]), (self.pitch,))

    def _spill_into(self, pool: Array, places: Ints) -> None:
        """Copy the texts to ascending places. The bytes after each may be overwritten."""
        if not (width := self.longest):
            return
        if _is_uneven(self.lengths, width):
            self._copy_into(pool, places)
        else:
            _windows(pool, width)[places] = self._words(width)

    def _copy_into(self, pool: Array, places: Ints) -> None:
        """Copy the texts and nothing else: those of one length at a time."""
        if not (width := self.longest):
            return
        if width == compact(self.lengths).min():
            _windows(pool, width)[places] = self._words(width)
            return
        order = stable_order(self.lengths)
        for rows in np.split(order, np.diff(self.lengths.take(order)).nonzero()[0] + 1):
            self.take(rows)._copy_into(pool, places.take(rows))


Part: TypeAlias = Texts | bytes


def _packed_in(pool: Array, lengths: Ints) -> Texts:
    if lengths.strides == (0,) and len(lengths) and (pitch := int(lengths[0])):
        return Texts(pool, np.arange(0, len(lengths) * pitch, pitch), lengths, pitch, True)
    return Texts(pool, starts_of(lengths)[:-1], lengths, is_packed=True)


def compact(array: Array) -> Array:
    """An array that is a view of one value as that value alone, which is quicker to work with."""
    return array[:1] if array.strides == (0,) else array


def _taken(array: Array, rows: Ints) -> Array:
    return spread(one, len(rows)) if len(one := compact(array)) == 1 else array.take(rows)


def _longest(lengths: Ints) -> int:
    return int(compact(lengths).max(initial=0))


def _is_uneven(lengths: Ints, width: int) -> bool:
    """Whether a few long texts would make words of `width` bytes wasteful."""
    return width > 256 and width * len(lengths) > 4 * int(lengths.sum())


def _windows(pool: Array, width: int) -> Array:
    """The word that begins at each byte."""
    return np.ndarray(len(pool) - width + 1, f"V{width}", pool, 0, (1,))


@cache
def constant(text: bytes) -> Texts:
    return Texts.within(text, ZERO_INT, ZERO_INT + len(text))


def join(*parts: Part) -> Texts:
    """The parts side by side. Bytes, or a column of one text, stand in every row."""
    columns = [constant(part) if isinstance(part, bytes) else part for part in parts]
    count = next((len(column) for column in columns if len(column) != 1), 1)
    if not count:
        return constant(b"").spread(0)
    filled = [(column, width) for column in columns if (width := column.longest)]
    if len(filled) < 2:
        return (filled[0][0] if filled else constant(b"")).spread(count)
    pitch = sum(width for _, width in filled) + WORD
    if pitch > 256:
        lengths = spread(sum((column.lengths for column, _ in filled), ZERO_INT), count)
        if _is_uneven(lengths, pitch):
            return _joined_tightly([column.spread(count) for column, _ in filled], lengths)
    pool = np.empty((count + 1) * pitch, np.uint8)
    starts, reached = np.arange(0, count * pitch, pitch), ZERO_INT
    for column, width in filled:
        if len(reached) == 1 or reached.min() == reached.max():  # a strided copy is much faster
            reached, word = reached[:1], max(width, WORD)
            np.ndarray(count, f"V{word}", pool, reached[0], (pitch,))[:] = column._words(word)
        elif column.pitch == 0 and not compact(column.lengths).min():  # such as line ends
            rows = (column.lengths > 0).nonzero()[0]
            _windows(pool, width)[starts.take(rows) + reached.take(rows)] = column._words(width)[:1]
        else:
            _windows(pool, width)[starts + reached] = column._words(width)
        reached = reached + compact(column.lengths)
    return Texts(pool, starts, spread(reached, count), pitch)


def _joined_tightly(columns: Sequence[Texts], lengths: Ints) -> Texts:
    bounds = starts_of(lengths)
    pool, places = np.empty(bounds[-1] + _longest(lengths) + WORD, np.uint8), bounds[:-1]
    for column in columns:
        column._copy_into(pool, places)
        places = places + column.lengths
    return Texts(pool, bounds[:-1], lengths, is_packed=True)


def woven(heads: Texts, items: Texts, sizes: Ints, tails: Texts) -> Array:
    """The bytes of each row's head, its `sizes[k]` items and its tail."""
    items_before, frames_before = starts_of(items.lengths), starts_of(heads.lengths + tails.lengths)
    row_items_before = items_before.take(starts_of(sizes))
    total = items_before[-1] + frames_before[-1]
    pool = np.empty(total + items.longest, np.uint8)
    shifts = frames_before[:-1] + heads.lengths
    items._spill_into(pool, items_before[:-1] + shifts.repeat(sizes))
    heads._copy_into(pool, row_items_before[:-1] + frames_before[:-1])
    tails._copy_into(pool, row_items_before[1:] + shifts)
    return pool[:total]


def padding(texts: Texts, width: int) -> Texts:
    """The blanks that fill each text up to `width`."""
    return constant(b" " * width).cut(np.maximum(width - texts.lengths, 0))


def padded(texts: Texts, width: int) -> list[Texts]:
    return [texts, padding(texts, width)]
