"""An indexed variable's solved values: a list, a grid, or what was chosen."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from zimpl_kernel.columns.arrays import Ints, Mask
from zimpl_kernel.columns.keys import distinct
from zimpl_kernel.columns.sets import Lists, Sets
from zimpl_kernel.data.to_pandas import to_array, to_frame, to_index
from zimpl_kernel.diagnostics import counted
from zimpl_kernel.display.cell_output import CellOutput
from zimpl_kernel.display.dataframes import LONGEST_CELL, MOST_ROWS, LazyTable, cell_text, table
from zimpl_kernel.display.pivot import Grid
from zimpl_kernel.display.shared_tables import TableColumn
from zimpl_kernel.problem.blocks import VariableType
from zimpl_kernel.session.slices import VariableSlice
from zimpl_kernel.solve.result import SolveResult

_LEAST_NONZERO = 0.2  # of a large grid
_MOST_GATHERED = 2000
_NOT_CHOSEN = "·"


@dataclass
class SolvedVariable:
    """`columns` has the column of the problem for each member of `keys`."""

    result: SolveResult
    name: str
    keys: Sets
    headings: Sequence[str]
    columns: Ints

    @staticmethod
    def of(result: SolveResult, part: VariableSlice) -> SolvedVariable:
        columns = part.columns_in(result.problem)
        return SolvedVariable(result, part.name, part.index.set, part.index.names, columns)

    @cached_property
    def _nonzero(self) -> Mask:
        return nonzero(self.result, self.columns)

    @cached_property
    def _is_choice(self) -> bool:
        """A relaxed or softened binary variable may have other values than 0 and 1."""
        known, own = self.result.problem.columns, self.columns
        return bool(
            len(own)
            and not self.result.relaxed
            and (known.types[own] != VariableType.REAL).all()
            and (known.lower[own] >= 0).all()
            and (known.upper[own] <= 1).all()
            and all(np.isin(point.values[own], (0, 1)).all() for point in self.result.solutions)
        )

    @cached_property
    def _grid(self) -> Grid | None:
        count = len(self.columns)
        grid = Grid.of(self.keys, count)
        if not grid or count <= MOST_ROWS:
            return grid
        filled = int(self._nonzero.sum())
        is_sparse = filled < _LEAST_NONZERO * count or (filled <= MOST_ROWS and not grid.is_whole)
        return None if is_sparse else grid

    def _at(self, positions: Ints) -> Any:
        return self.result.solutions[0].shown.values[self.columns[positions]]

    def column(self, with_zeros: bool = False) -> TableColumn:
        """With `with_zeros` it is for a plain list of all values."""
        is_marked = self._is_choice and not with_zeros
        # A long table shows only its ends, which would hide what was chosen.
        is_listed = len(self.columns) <= MOST_ROWS if is_marked else True
        may_share = len(self.result.solutions) == 1 and (with_zeros or is_listed and not self._grid)
        at = (lambda rows: _marks(self._at(rows))) if is_marked else self._at
        return TableColumn(
            self.name,
            self.name,
            self.keys,
            self.headings,
            at,
            self.output,
            may_share,
            self._nonzero,
        )

    def listing(self, with_zeros: bool = False) -> LazyTable:
        kept, remark = without_zeros(self._nonzero, with_zeros)

        def frame_of(rows: Ints) -> pd.DataFrame:
            values = figures(self.result, self.columns[kept[rows]])
            if self._is_choice and not with_zeros:
                values = {heading: _marks(own) for heading, own in values.items()}
            return pd.DataFrame(values, to_index(self.keys.members(kept[rows]), self.headings))

        return LazyTable(self.name, len(kept), frame_of, remark)

    def output(self) -> CellOutput:
        if len(self.result.solutions) == 1 and self._is_choice:
            return self._chosen()
        if len(self.result.solutions) == 1 and self._grid:
            remark = counted(len(self.columns), "variable")
            return self._grid.output(self.name, self.headings, self._at, remark)
        return table(*self.listing())

    def _chosen(self) -> CellOutput:
        chosen = self._nonzero.nonzero()[0]
        remark = f"{len(chosen):,} of {len(self.columns):,} chosen"
        may_gather = self.keys.dimension > 1 and 0 < len(chosen) <= _MOST_GATHERED
        if may_gather and (output := self._by_last_index(chosen, remark)):
            return output

        def frame_of(rows: Ints) -> pd.DataFrame:
            return to_frame(self.keys.members(chosen[rows]), self.headings)

        return table(self.name, len(chosen), frame_of, remark)

    def _by_last_index(self, chosen: Ints, remark: str) -> CellOutput | None:
        """Such as each person's days, or a grid of persons and days with the shift in each cell."""
        *leading, last = self.keys.members(chosen)
        firsts, owners = distinct([column.keys() for column in leading])
        words = pd.Series(list(map(cell_text, to_array(last))), dtype=object)
        if words.str.contains(",").any() and len(firsts) < len(chosen):
            return None
        texts = words.groupby(owners).agg(", ".join).to_numpy()
        if max(map(len, texts)) > LONGEST_CELL:
            return None
        keys = Lists.single([column.take(firsts) for column in leading])
        if (grid := Grid.of(keys, keys.size)) and grid.is_whole:
            remark = f"{remark}; the cells show {self.headings[-1]}"
            return self._in_order(grid).output(self.name, self.headings[:-1], texts.take, remark)
        frame = pd.DataFrame(
            {self.headings[-1]: texts}, to_index(keys.columns(), self.headings[:-1])
        )
        return table(self.name, len(frame), frame.take, remark)

    def _in_order(self, grid: Grid) -> Grid:
        """With the days as their set has them, also those on which nothing is chosen."""
        sides = [self.keys.component(which, np.arange(self.keys.size)) for which in (0, 1)]
        down, across = (Lists.single([own.take(distinct([own.keys()])[0])]) for own in sides)
        return full if (full := Grid(grid.pairs, down, across)).is_whole else grid


def _marks(values: Any) -> Any:
    return np.where(values == 1, "1", _NOT_CHOSEN)


def nonzero(result: SolveResult, columns: Ints) -> Mask:
    return np.asarray(np.any([point.values[columns] != 0 for point in result.solutions], axis=0))


def without_zeros(is_nonzero: Mask, keep: bool = False) -> tuple[Ints, str]:
    """The positions to show, and the table's size in words."""
    size = counted(len(is_nonzero), "variable")
    if keep or len(is_nonzero) <= MOST_ROWS:
        return np.arange(len(is_nonzero)), size
    zeros = len(is_nonzero) - len(kept := is_nonzero.nonzero()[0])
    return kept, f"{size}; {counted(zeros, 'zero')} not shown" if zeros else size


def figures(result: SolveResult, columns: Ints) -> dict[str, Any]:
    """Several solutions stand side by side."""
    if len(result.solutions) == 1:
        return {"value": result.solutions[0].shown.values[columns]}
    return {f"solution {k}": own.shown.values[columns] for k, own in enumerate(result.solutions, 1)}
