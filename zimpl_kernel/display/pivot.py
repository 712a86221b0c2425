"""A parameter with two indices as a grid: the first index down, the second across."""

from __future__ import annotations

import numpy as np
import pandas as pd

from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.columns.keys import distinct
from zimpl_kernel.columns.sets import Lists, Products, Sets
from zimpl_kernel.data.to_pandas import to_array, to_index
from zimpl_kernel.display.cell_output import CellOutput
from zimpl_kernel.display.dataframes import GAP, ends, table
from zimpl_kernel.evaluate.symbols import ParameterSymbol
from zimpl_kernel.session.values import row_count

_MOST_ACROSS = 20
_END_COLUMNS = 5
_MOST_SCANNED = 2_000_000
_LEAST_FILLED = 0.45


def _axes(pairs: Sets) -> list[Sets]:
    if isinstance(pairs, Products) and len(pairs.factors) == 2:
        return pairs.factors
    if pairs.size > _MOST_SCANNED:
        return []
    return [Lists.single([part.take(distinct([part.keys()])[0])]) for part in pairs.columns()]


def grid(symbol: ParameterSymbol) -> CellOutput | None:
    """None where a list reads better: when the grid would be mostly empty."""
    index, count = symbol.index, row_count(symbol)
    if not index or index.set.dimension != 2 or not count or not (axes := _axes(index.set)):
        return None
    down, across = axes
    if count < _LEAST_FILLED * down.size * across.size:
        return None
    shown = ends(across.size, _MOST_ACROSS, _END_COLUMNS)

    def frame_of(rows: Ints) -> pd.DataFrame:
        pairs = [*down.members(rows.repeat(len(shown))), *across.members(np.tile(shown, len(rows)))]
        places = index.set.locate(pairs)
        places[places >= 0] = symbol.rows_at(places[places >= 0])
        cells = np.full(len(places), None)
        cells[places >= 0] = list(to_array(symbol.values.take(places[places >= 0])))
        frame = pd.DataFrame(
            cells.reshape(len(rows), -1),
            to_index(down.members(rows), [" \\ ".join(index.names)]),
            to_index(across.members(shown), None).astype(object),
        )
        if len(shown) < across.size:
            frame.insert(_END_COLUMNS, GAP, GAP, allow_duplicates=True)
        return frame

    remark = f"{down.size:,} × {across.size:,}, {count:,} values"
    return table(f"param {symbol.name}" if symbol.name else "", down.size, frame_of, remark)
