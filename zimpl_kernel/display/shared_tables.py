"""Symbols with the same index set, as the columns of one table."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from zimpl_kernel.columns.arrays import Ints, Mask
from zimpl_kernel.columns.sets import Products, Ranges, Sets
from zimpl_kernel.data.to_pandas import to_index
from zimpl_kernel.diagnostics import counted
from zimpl_kernel.display.cell_output import CellOutput, shortened
from zimpl_kernel.display.dataframes import MOST_ROWS, LazyTable, table

_MOST_COLUMNS = 12
_MOST_COMPARED = 5_000_000
# The heading of a set that has no name, as in x[{1..3}] and x[<i> in {1..3}].
_UNNAMED = re.compile(r"index(_\d+)?|[a-z]\w?")


class TableColumn(NamedTuple):
    """`at` gives the values at some positions of `keys`. A set has none: it is the keys.

    `alone` is its output if it shares no table. `nonzero` is known for a solved variable.
    """

    name: str
    title: str
    keys: Sets
    headings: Sequence[str]
    at: Callable[[Ints], Any] | None
    alone: Callable[[], CellOutput]
    may_share: bool = True
    nonzero: Mask | None = None


def _same_members(one: Sets, other: Sets) -> bool:
    if one is other:
        return True
    if isinstance(one, Products) and isinstance(other, Products):
        shapes = [[factor.dimension for factor in own.factors] for own in (one, other)]
        if shapes[0] == shapes[1]:
            return all(map(_same_members, one.factors, other.factors))
    if (one.kinds, one.size) != (other.kinds, other.size):
        return False
    are_ranges = isinstance(one, Ranges) and isinstance(other, Ranges)
    if (count := min(one.size, 2) if are_ranges else one.size) > _MOST_COMPARED:
        return False
    pairs = zip(one.members(np.arange(count)), other.members(np.arange(count)))
    return all(np.array_equal(a.keys(), b.keys()) for a, b in pairs)


def _fits(column: TableColumn, group: Sequence[TableColumn]) -> bool:
    """Plants 1 to 3 are not weeks 1 to 3, so the headings must agree too."""
    return (
        column.may_share
        and len(group) < _MOST_COLUMNS
        and all(own.may_share and (own.at or column.at) for own in group)
        and all(
            a == b or _UNNAMED.fullmatch(a) or _UNNAMED.fullmatch(b)
            for own in group
            for a, b in zip(own.headings, column.headings)
        )
        and _same_members(group[0].keys, column.keys)
    )


def groups_of(columns: Iterable[TableColumn | None]) -> list[list[int]]:
    """Their numbers, for each table. None stands for something that is no column."""
    groups: list[tuple[list[int], list[TableColumn]]] = []
    for number, column in enumerate(columns):
        found = (own for own in groups if column and own[1] and _fits(column, own[1]))
        if not (group := next(found, None)):
            groups.append(group := ([], []))
        group[0].append(number)
        group[1].extend([column] if column else [])
    return [numbers for numbers, _ in groups]


def shared_listing(group: Sequence[TableColumn], with_zeros: bool = False) -> LazyTable:
    """Only variables leave out rows, if all are 0 there and the table is long."""
    keys, kept = group[0].keys, None
    headings = min((own.headings for own in group), key=lambda own: bool(_UNNAMED.match(own[0])))
    remark = counted(keys.size, "row" if group[0].at else "member")
    masks = [own.nonzero for own in group if own.nonzero is not None]
    if len(masks) == len(group) and keys.size > MOST_ROWS and not with_zeros:
        kept = np.any(masks, axis=0).nonzero()[0]
        remark += f"; {keys.size - len(kept):,} with only zeros not shown" * (len(kept) < keys.size)

    def frame_of(rows: Ints) -> pd.DataFrame:
        positions = rows if kept is None else kept[rows]
        values = {own.name: own.at(positions) for own in group if own.at}
        return pd.DataFrame(values, to_index(keys.members(positions), headings))

    return LazyTable(_title(group), keys.size if kept is None else len(kept), frame_of, remark)


def _title(group: Sequence[TableColumn]) -> str:
    """Such as `set Town, param east, north`."""
    keywords = [own.title.removesuffix(own.name) for own in group]
    is_known = [before == own for before, own in zip(["", *keywords], keywords)]
    names = (own.name if known else own.title for own, known in zip(group, is_known))
    return shortened(", ".join(names), 400)


def shared_table(group: Sequence[TableColumn]) -> CellOutput:
    return table(*shared_listing(group)) if len(group) > 1 else group[0].alone()
