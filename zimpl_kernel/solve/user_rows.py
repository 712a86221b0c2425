"""Rows as the user wrote them. A `vif`, or a row with its helpers, is one such row."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from zimpl_kernel.columns.arrays import (
    NO_INTS,
    Array,
    Floats,
    Ints,
    Mask,
    inverse_of,
    sizes_of,
    stable_order,
    starts_of,
)
from zimpl_kernel.columns.column import Column, concatenate, pick, value_text
from zimpl_kernel.columns.keys import distinct
from zimpl_kernel.columns.numbers import ZERO, Numbers
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.problem.blocks import Flag, RowBlock
from zimpl_kernel.problem.model import RowTable


class Level(NamedTuple):
    """The values of one loop name. They count only in the rows that are `inside` its loop."""

    name: str
    values: Column
    inside: Mask


class UserRows:
    """Those of one block, or those among them with this name. `first` is the block's first row."""

    def __init__(self, block: RowBlock, first: int, name: str | None = None) -> None:
        self.block = block
        start, end = block.rows_of(name)
        positions = (block.flags[start:end] & Flag.HELPER == 0).nonzero()[0] + start
        self._is_plain: Mask = np.ones(len(positions), bool)
        if block.suffixes:
            self._is_plain = block.suffixes.codes[positions] == Strings.of([""]).codes[0]
            firsts, _ = distinct([block.names.codes[positions], block.numbers[positions]])
            positions, self._is_plain = positions[firsts], self._is_plain[firsts]
        self.positions: Ints = positions
        self.rows: Ints = positions + first

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def scales(self) -> Floats:
        """What `scale` has multiplied each row by; NaN where the solver has other rows instead."""
        scales = (
            (self.block.scales or ZERO.spread(self.block.count)).take(self.positions).to_floats()
        )
        return np.where(self._is_plain, np.where(scales == 0, 1, scales), np.nan)

    def loop_values(self, chosen: Ints) -> Iterator[tuple[str, Ints, Column]]:
        """Each loop name, outermost first, with the places in `chosen` that have it, and values."""
        positions = self.positions[chosen]
        for bound in self.block.loop_values:
            own = bound.rows.searchsorted(positions).clip(max=len(bound.rows) - 1)
            if len(places := (bound.rows[own] == positions).nonzero()[0]):
                for name, column in (pair for loop in bound.loops for pair in loop):
                    yield name, places, pick(column, own[places]).spread(len(places))

    @cached_property
    def levels(self) -> list[Level]:
        pieces: dict[tuple[str, type], list[tuple[Ints, Column]]] = {}
        found = self.loop_values(np.arange(len(self)))
        for name, places, values in sorted(found, key=lambda own: own[1][0]):
            pieces.setdefault((name, type(values)), []).append((places, values))
        levels = []
        for (name, _), parts in pieces.items():
            filled = np.concatenate([where for where, _ in parts])
            sources = np.full(len(self), -1)
            sources[filled] = np.arange(len(filled))
            values = concatenate([column for _, column in parts]).take(sources.clip(0))
            levels.append(Level(name, values, sources >= 0))
        return levels

    @cached_property
    def parts(self) -> Ints:
        """Counts from 1 through rows with the same name and loop values; 0 if there is only one."""
        keys = [self.block.names.codes[self.positions]]
        for level in self.levels:
            keys.append(level.values.keys())
            keys += [] if level.inside.all() else [level.inside.astype(np.int64)]
        firsts, groups = distinct(keys)
        if len(firsts) == len(self):
            return np.zeros(len(self), np.int64)
        sizes = sizes_of(groups, len(firsts))
        ranks = inverse_of(stable_order(groups)) - starts_of(sizes)[groups]
        return np.where(sizes[groups] > 1, ranks + 1, 0)

    def labels(self, chosen: Ints | slice) -> Array:
        """Such as need["Energy"], and need["Energy"] (2) for the row after an `and`."""
        parts, names = self.parts[chosen], self.block.names.take(self.positions[chosen])
        inner = np.full(len(parts), "", object)
        for _, places, values in self.loop_values(np.arange(len(self))[chosen]):
            inner[places] += np.where(inner[places] == "", "[", ",") + _texts(values)
        inner[inner != ""] += "]"
        inner[parts > 0] += " (" + _texts(Numbers(parts[parts > 0])) + ")"
        labels: Array = np.array(names.to_list(), object) + inner
        return labels


def _texts(column: Column) -> Array:
    rows, places = distinct([column.keys()])
    return np.array(list(map(value_text, column.take(rows).to_list())), object)[places]


def user_rows(table: RowTable) -> list[UserRows]:
    return [UserRows(block, first) for block, first in zip(table.blocks, table.offsets.tolist())]


def gathered(parts: Sequence[UserRows], wanted: Mask | None = None) -> tuple[Ints, Floats, Array]:
    """The rows, scales and labels of them all, or of those `wanted` among the table's rows."""
    picks = [
        (own, chosen)
        for own in parts
        if len(chosen := np.arange(len(own)) if wanted is None else wanted[own.rows].nonzero()[0])
    ]
    return (
        np.concatenate([NO_INTS, *(own.rows[chosen] for own, chosen in picks)]),
        np.concatenate([[], *(own.scales[chosen] for own, chosen in picks)]),
        np.concatenate([np.zeros(0, object), *(own.labels(chosen) for own, chosen in picks)]),
    )


def generated_rows(table: RowTable) -> Mask:
    """Helpers and the rows of a `vif`."""
    generated, none = np.zeros(table.count, bool), Strings.of([""]).codes[0]
    for block, first in zip(table.blocks, table.offsets):
        if block.suffixes:
            generated[first : first + block.count] = block.suffixes.codes != none
    return generated


def groups_of(table: RowTable) -> Ints:
    """For each row, a number from 0 that it shares with the rest of what the user wrote as one."""
    groups, count = np.zeros(table.count, np.int64), 0
    for block, first in zip(table.blocks, table.offsets):
        firsts, own = distinct([block.names.codes, block.numbers])
        groups[first : first + block.count] = own + count
        count += len(firsts)
    return groups
