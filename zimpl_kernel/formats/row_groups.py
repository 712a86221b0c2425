"""RowRange as the writers want them: with exact numbers, in groups worth a round of array work."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import groupby

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import NO_INTS, Array, Ints, Mask, runs, starts_of
from zimpl_kernel.columns.chunks import in_chunks
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.text import Part, join, woven
from zimpl_kernel.problem.blocks import RowBlock, Sense
from zimpl_kernel.problem.model import ColumnTable, RowTable

_SMALL_BLOCK = 1 << 14


class RowRange(RowTable):
    """Neighbouring blocks. `first` is the number of their first row in the whole problem."""

    def __init__(self, blocks: Sequence[RowBlock], columns: ColumnTable, first: int = 0) -> None:
        super().__init__(blocks, columns)
        self.first = first

    @cached_property
    def _variables(self) -> Ints:
        parts = [block.variables for block in self.blocks]
        return parts[0] if len(parts) == 1 else np.concatenate([NO_INTS, *parts])

    def columns_of(self, terms: Ints | slice) -> Ints:
        return self._numbers_of(self._variables[terms])

    @cached_property
    def coefficients(self) -> Numbers:
        return Numbers.concatenate([block.coefficients for block in self.blocks])

    @cached_property
    def exact_lower(self) -> Numbers:
        return Numbers.concatenate([block.lower for block in self.blocks])

    @cached_property
    def exact_upper(self) -> Numbers:
        return Numbers.concatenate([block.upper for block in self.blocks])

    @cached_property
    def relations(self) -> Array:
        """The senses, where a range between equal limits is an equation."""
        if not (is_range := self.senses == Sense.RANGE).any():
            return self.senses
        is_point = arithmetic.compare(self.exact_lower, self.exact_upper, np.equal)
        return np.where(is_range & is_point, np.int8(Sense.EQUAL), self.senses)

    def sizes(self, rows: Ints) -> Ints:
        """The number of linear terms in each of the rows."""
        sizes: Ints = self.starts[1:].take(rows) - self.starts.take(rows)
        return sizes

    def limits(self, rows: Ints, is_upper: Mask) -> Numbers:
        if is_upper.all() or not is_upper.any():
            return (self.exact_upper if is_upper.all() else self.exact_lower).take(rows)
        return arithmetic.choose(is_upper, self.exact_upper.take(rows), self.exact_lower.take(rows))


def in_groups(table: RowTable, columns: ColumnTable) -> list[RowRange]:
    """Each large block alone, so that it is not copied, and the small ones between together."""
    groups: list[RowRange] = []
    for is_small, run in groupby(table.blocks, lambda block: len(block.variables) < _SMALL_BLOCK):
        for blocks in [list(run)] if is_small else [[block] for block in run]:
            groups.append(
                RowRange(blocks, columns, groups[-1].first + groups[-1].count if groups else 0)
            )
    return groups


def halved(rows: Ints, relations: Array) -> tuple[Ints, Array, Mask]:
    """Each range as two rows, AT_MOST and then AT_LEAST: rows, senses, and which are halves."""
    is_range = relations == Sense.RANGE
    if not is_range.any():
        return rows, relations, is_range
    rows, senses, is_half = (own.repeat(1 + is_range) for own in (rows, relations, is_range))
    senses[is_half] = np.tile([Sense.AT_MOST, Sense.AT_LEAST], is_range.sum())
    return rows, senses, is_half


def ragged(
    sizes: Ints,
    head: Callable[[slice], Sequence[Part]],
    items: Callable[[slice, Ints, Ints], Sequence[Part]],
    tail: Callable[[slice], Sequence[Part]],
) -> Iterator[Array]:
    """For each row its head, `sizes[row]` items and its tail. A chunk may end within a row.

    `items` gets some rows, how many items of each are wanted, and their places in those rows.
    """
    starts = starts_of(np.maximum(sizes, 1))

    def make(chunk: slice) -> Array:
        first = int(starts.searchsorted(chunk.start, "right")) - 1
        rows = slice(first, int(starts.searchsorted(chunk.stop)))
        count = rows.stop - first
        skipped, counts = np.zeros(count, np.int64), sizes[rows].copy()
        heads, tails = join(*head(rows)).spread(count), join(*tail(rows)).spread(count)
        if starts[rows.stop] > chunk.stop:
            counts[-1] -= starts[rows.stop] - chunk.stop
            tails = tails.where(np.arange(count) < count - 1)
        if starts[first] < chunk.start:
            skipped[0] = chunk.start - starts[first]
            heads = heads.where(np.arange(count) > 0)
        counts -= skipped
        return woven(heads, join(*items(rows, counts, runs(skipped, counts))), counts, tails)

    return in_chunks(int(starts[-1]), make, "Writing")
