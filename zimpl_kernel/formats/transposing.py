"""Rows of terms sorted into columns, by a counting sort that needs 8 bytes for each term."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from zimpl_kernel.columns.arrays import Array, Ints, starts_of
from zimpl_kernel.columns.chunks import SIZE, in_chunks
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.text import Texts

_Spell: TypeAlias = Callable[[Numbers], tuple[Texts, Ints]]


class RowSource(NamedTuple):
    """Rows from number `first` on, as in a RowTable."""

    first: int
    starts: Ints
    columns_of: Callable[[slice], Ints]
    coefficients: Numbers


class Transposed(NamedTuple):
    """Column `sequence[k]` has the `cells` from `starts[k]`: a place in `values`, and a row."""

    sequence: Ints
    starts: Ints
    cells: Ints
    values: Texts

    def entries(self, start: int, stop: int) -> tuple[Ints, Ints, Texts]:
        """The columns, rows and values of these entries."""
        columns, cells = _owners(self.starts, start, stop), self.cells[start:stop]
        return self.sequence.take(columns), cells & 0xFFFFFFFF, self.values.take(cells >> 32)


def transposed(sources: Sequence[RowSource], sequence: Ints, spell: _Spell) -> Transposed:
    """The columns in the order of `sequence`; in each, later rows come first."""
    counts = np.zeros(len(sequence), np.int64)
    for source in sources:
        for start in range(0, source.starts[-1], SIZE):
            np.add.at(counts, source.columns_of(slice(start, start + SIZE)), 1)
    starts = starts_of(counts.take(sequence))
    free = np.empty_like(counts)
    free[sequence] = starts[1:]
    cells, values, spelt = np.empty(starts[-1], np.int64), [], 0
    for source in sources:
        make = partial(_sorted_chunk, source, spell)
        for columns, own, texts in in_chunks(int(source.starts[-1]), make, "Sorting by columns"):
            firsts = np.append(0, (columns[1:] != columns[:-1]).nonzero()[0] + 1)
            present, sizes = columns.take(firsts), np.diff(firsts, append=len(columns))
            ends = free.take(present)
            free[present] = ends - sizes
            cells[(ends - 1 + firsts).repeat(sizes) - np.arange(len(own))] = own + (spelt << 32)
            values.append(texts)
            spelt += len(texts)
    return Transposed(sequence, starts, cells, Texts.concatenate(values))


def _sorted_chunk(source: RowSource, spell: _Spell, chunk: slice) -> tuple[Ints, Ints, Texts]:
    columns = source.columns_of(chunk)
    keys: Array = columns - columns.min()
    if keys.max() < 1 << 16:  # NumPy sorts these by radix
        keys = keys.astype(np.min_scalar_type(keys.max()))
    order = keys.argsort(kind="stable")
    texts, places = spell(source.coefficients.take(chunk))
    cells = (places << 32) + (_owners(source.starts, chunk.start, chunk.stop) + source.first)
    return columns.take(order), cells.take(order), texts.packed()


def _owners(starts: Ints, start: int, stop: int) -> Ints:
    """The run that each of the items from `start` up to `stop` belongs to."""
    first, last = starts.searchsorted(start, "right") - 1, starts.searchsorted(stop)
    return np.arange(first, last).repeat(np.diff(starts[first : last + 1].clip(start, stop)))
