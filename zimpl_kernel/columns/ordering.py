"""Building sets from sequences of tuples, in ZIMPL's order of iteration."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import cast

import numpy as np

from zimpl_kernel.columns.arrays import NO_INTS, Ints, is_sorted, spread, stable_order
from zimpl_kernel.columns.column import Column, Kind, concatenate
from zimpl_kernel.columns.keys import KeyIndex, distinct
from zimpl_kernel.columns.sets import EMPTY, Lists, Ranges, Sets


def _keys(owners: Ints, columns: Sequence[Column]) -> list[Ints]:
    keys = [column.keys() for column in columns]
    return [owners, *keys] if len(owners) and owners[0] != owners[-1] else keys


def first_rows(owners: Ints, columns: Sequence[Column]) -> Ints:
    """The rows whose tuple is new to their owner."""
    first = KeyIndex(_keys(owners, columns)).first
    return np.flatnonzero(first == np.arange(len(first)))


def _ranks(owners: Ints, columns: Sequence[Column]) -> list[Ints]:
    return [distinct(_keys(owners, [column]))[1] for column in columns]


def _order_of(ranks: Sequence[Ints]) -> Ints | None:
    """The lexicographic order of the rows, or None if they have it."""
    widths = [int(rank.max()) + 1 for rank in ranks]
    if math.prod(widths) >= 1 << 62:
        return np.lexsort(ranks[::-1])
    key = ranks[0]
    for rank, width in zip(ranks[1:], widths[1:]):
        key = key * width + rank
    return None if is_sorted(key) else stable_order(key)


def ranked(owners: Ints, columns: Sequence[Column], count: int) -> Lists:
    """`count` sets of distinct tuples.

    Single values keep their sequence. Longer tuples are sorted by where each component's value
    first appears in its column.
    """
    if len(columns) > 1 and len(owners) > 1:
        order = _order_of(_ranks(owners, columns))
        if order is not None:
            columns = [column.take(order) for column in columns]
    return Lists.owned(owners, columns, count)


def sequence(owners: Ints, columns: Sequence[Column], count: int) -> Lists:
    """As `ranked`, where the first of equal tuples stays."""
    rows = first_rows(owners, columns)
    if len(rows) < len(owners):
        owners, columns = owners[rows], [column.take(rows) for column in columns]
    return ranked(owners, columns, count)


def ranking_is_stable(owners: Ints, columns: Sequence[Column], steps: Ints) -> bool:
    """Whether ranking again after each of the `steps` gives what ranking once at the end gives."""
    if len(columns) < 2 or len(owners) < 2:
        return True
    ranks = _ranks(owners, columns)
    order = _order_of(ranks)
    if order is None:
        return True
    again = _ranks(owners, [column.take(order) for column in columns])
    same_ranks = all((old[order] == new).all() for old, new in zip(ranks, again))
    return same_ranks and bool((steps[order] == steps).all())


def appended(
    parts: Sequence[tuple[Ints, Sequence[Column]]],
) -> tuple[Ints, list[Column]]:
    """Owners and tuples of all parts, each owner's in the order of the parts."""
    parts = [part for part in parts if len(part[0])] or parts[:1]
    owners = np.concatenate([owners for owners, _ in parts])
    columns = [concatenate(pieces) for pieces in zip(*(columns for _, columns in parts))]
    if is_sorted(owners):
        return owners, columns
    order = stable_order(owners)
    return owners[order], [column.take(order) for column in columns]


def empty_of(kinds: Sequence[Kind]) -> Lists:
    return Lists.single([kind(NO_INTS) for kind in kinds])


def common_kinds(parts: Sequence[Sets]) -> tuple[Kind, ...] | None:
    """The kinds of a column that could hold all these sets, if there is one."""
    if len({part.dimension for part in parts} - {0}) > 1:
        return None
    filled = {part.kinds for part in parts if part.sizes().any()}
    if len(filled) > 1:
        return None
    return filled.pop() if filled else max((part.kinds for part in parts), key=len)


def stacked(parts: Sequence[Sets], counts: Sequence[int]) -> Sets:
    """One column of `counts[k]` rows of each part. The parts have `common_kinds`."""
    if len(parts) == 1:
        return parts[0]
    if all(isinstance(part, Ranges) for part in parts):
        ranges = list(zip(cast(list[Ranges], parts), counts))
        return Ranges(
            np.concatenate([spread(part.firsts, count) for part, count in ranges]),
            np.concatenate([spread(part.steps, count) for part, count in ranges]),
            np.concatenate([spread(part.counts, count) for part, count in ranges]),
        )
    lists = [part for part in parts if isinstance(part, Lists)]
    if len(lists) == len(parts) and all(part.storage is lists[0].storage for part in lists):
        numbers = [spread(part.which, count) for part, count in zip(lists, counts)]
        return Lists(lists[0].storage, np.concatenate(numbers))
    kinds = common_kinds(parts)
    if not kinds:
        return EMPTY
    # A set that many rows share is written out once.
    pieces, which, stored = [(NO_INTS, empty_of(kinds).columns())], [], 0
    for part, count in zip(parts, counts):
        owners, columns = part.flat(len(part))
        pieces.append((owners + stored, columns))
        which.append(spread(np.arange(stored, stored + len(part)), count))
        stored += len(part)
    return Lists.owned(*appended(pieces), stored).pick(np.concatenate(which))
