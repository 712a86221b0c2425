"""Sets and parameters as pandas objects. Each function can give just some rows of a large one."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from zimpl_kernel import limits
from zimpl_kernel.columns.arrays import NO_INTS, Ints, spread, starts_of
from zimpl_kernel.columns.column import Column
from zimpl_kernel.columns.numbers import Numbers, nearest_double
from zimpl_kernel.data import to_pandas
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.evaluate.symbols import ParameterSymbol, SetSymbol

if TYPE_CHECKING:
    import pandas as pd


def _set_sizes(symbol: SetSymbol) -> Ints:
    """The size of the set at each position of the index."""
    count = symbol.index.set.size if symbol.index else 1
    if symbol.part_of is None or symbol.rows is None:
        return spread(symbol.parts[0].sizes(), count)
    sizes = np.zeros(count, np.int64)
    for number, part in enumerate(symbol.parts):
        here = symbol.part_of == number
        sizes[here] = part.pick(symbol.rows[here]).sizes()
    return sizes


def row_count(symbol: SetSymbol | ParameterSymbol) -> int:
    """The rows of its table: members, of all sets if it is indexed, or values."""
    if isinstance(symbol, SetSymbol):
        if symbol.index is None:
            return int(symbol.parts[0].cardinalities().value(0))
        return int(_set_sizes(symbol).sum())
    if symbol.positions is not None and not symbol.has_default:
        return len(symbol.positions)
    return symbol.index.set.size if symbol.index else 1


def _all_rows(symbol: SetSymbol | ParameterSymbol) -> Ints:
    limits.check("set_size", row_count(symbol), f"{symbol.name or 'this set'}, as a table,")
    return np.arange(row_count(symbol))


def set_frame(symbol: SetSymbol, rows: Ints | None = None) -> pd.DataFrame:
    """A row per member. For an indexed set, the frame's index says which set has the member."""
    rows = _all_rows(symbol) if rows is None else rows
    if symbol.index is None:
        members = symbol.parts[0].members(rows) or [Numbers(NO_INTS)]
        return to_pandas.to_frame(members, symbol.names or [symbol.name])
    import pandas as pd

    starts = starts_of(_set_sizes(symbol))
    owners = starts.searchsorted(rows, "right") - 1
    pieces = []
    for number, part in enumerate(symbol.parts):
        here = np.flatnonzero(
            owners >= 0 if symbol.part_of is None else symbol.part_of[owners] == number
        )
        own = owners[here] if symbol.rows is None else symbol.rows[owners[here]]
        members = part.pick(own).members(rows[here] - starts[owners[here]]) or [Numbers(NO_INTS)]
        names = [f"{symbol.name}_{k + 1}" for k in range(len(members))]
        frame = to_pandas.to_frame(
            members, symbol.names if len(symbol.names) == len(names) else names
        )
        pieces.append(frame.set_axis(here))
    frame = pd.concat(pieces).sort_index() if len(pieces) > 1 else pieces[0]
    return frame.set_axis(to_pandas.to_index(symbol.index.set.members(owners), symbol.index.names))


def parameter_series(symbol: ParameterSymbol, rows: Ints | None = None) -> pd.Series[Any]:
    """In the order of the index set, with the default filled in and without the gaps."""
    assert symbol.index is not None
    positions = _all_rows(symbol) if rows is None else rows
    if symbol.positions is not None and not symbol.has_default:
        positions = np.sort(symbol.positions)[positions]
    keys: list[Column] = symbol.index.set.members(positions) or [Numbers(NO_INTS)]
    values = symbol.values.take(symbol.rows_at(positions) if len(positions) else NO_INTS)
    return to_pandas.to_series(keys, symbol.index.names or ["index"], values, symbol.name)


def parameter_cells(symbol: ParameterSymbol, positions: Ints) -> Any:
    """The values at some positions of the index. None marks a gap."""
    rows = symbol.rows_at(positions) if len(positions) else NO_INTS
    known = to_pandas.to_array(symbol.values.take(rows[rows >= 0]))
    if len(known) == len(rows):
        return known
    cells = np.full(len(rows), None)
    cells[rows >= 0] = list(known)
    return cells


def scalar(symbol: ParameterSymbol) -> int | float | str:
    if not len(symbol.values):
        message = f"{symbol.name} has no value: its file had no line for it"
        raise ZimplError(Code.UNKNOWN_INDEX, message)
    value = symbol.values.value(0)
    return value if isinstance(value, int | str) else nearest_double(value)
