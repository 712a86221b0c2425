"""Values with two indices as a grid: the first index down, the second across."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.columns.keys import distinct
from zimpl_kernel.columns.sets import Lists, Products, Sets
from zimpl_kernel.data.to_pandas import to_index
from zimpl_kernel.display.cell_output import CellOutput
from zimpl_kernel.display.dataframes import GAP, MOST_ROWS, ends, table

_MOST_ACROSS = 20
_END_COLUMNS = 5
_MOST_SCANNED = 2_000_000
_LEAST_FILLED = 0.45


class Grid(NamedTuple):
    pairs: Sets
    down: Sets
    across: Sets

    @staticmethod
    def of(pairs: Sets, count: int) -> Grid | None:
        """For `count` values. None where a list reads better: when it would be mostly empty."""
        if pairs.dimension != 2 or not count:
            return None
        if isinstance(pairs, Products) and len(pairs.factors) == 2:
            down, across = pairs.factors
        elif pairs.size <= _MOST_SCANNED:
            down, across = (
                Lists.single([part.take(distinct([part.keys()])[0])]) for part in pairs.columns()
            )
        else:
            return None
        return (
            Grid(pairs, down, across) if count >= _LEAST_FILLED * down.size * across.size else None
        )

    @property
    def is_whole(self) -> bool:
        """Whether it is shown without a gap."""
        short, long = sorted([self.down.size, self.across.size])
        return short <= _MOST_ACROSS and long <= MOST_ROWS

    def output(
        self, title: str, headings: Sequence[str], at: Callable[[Ints], Any], remark: str
    ) -> CellOutput:
        """`at` gives the values at some positions of the pairs. It is turned if only that fits."""
        way = -1 if self.is_whole and self.across.size > _MOST_ACROSS else 1
        down, across = [self.down, self.across][::way]
        shown = ends(across.size, _MOST_ACROSS, _END_COLUMNS)

        def frame_of(rows: Ints) -> pd.DataFrame:
            keys = down.members(rows.repeat(len(shown))) + across.members(np.tile(shown, len(rows)))
            places = self.pairs.locate(keys[::way])
            cells = np.full(len(places), None)
            cells[places >= 0] = list(at(places[places >= 0]))
            frame = pd.DataFrame(
                cells.reshape(len(rows), -1),
                to_index(down.members(rows), [" \\ ".join(headings[::way])]),
                to_index(across.members(shown), None).astype(object),
            )
            if len(shown) < across.size:
                frame.insert(_END_COLUMNS, GAP, GAP, allow_duplicates=True)
            return frame

        return table(title, down.size, frame_of, f"{down.size:,} × {across.size:,}, {remark}")
