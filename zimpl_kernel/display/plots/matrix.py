"""Where the constraints have their non-zeros, with the blocks of rows and columns named."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from zimpl_kernel.columns.arrays import Array, Ints, owners_of, starts_of
from zimpl_kernel.diagnostics import counted
from zimpl_kernel.display.cell_output import CellOutput, message
from zimpl_kernel.display.plots import canvas
from zimpl_kernel.display.plots.canvas import BLUE, GREY, INK, ORANGE, RED, Picture, label
from zimpl_kernel.display.plots.charts import tick_labels
from zimpl_kernel.problem.blocks import RowBlock, VariableBlock
from zimpl_kernel.problem.model import Problem, RowTable

_CELLS = 300  # along one side; beyond it, neighbours share a cell
_LEAST_SHARE = 0.04  # of a side, to have room for a name
_MOST_WRITTEN = 14
_CHUNK = 1 << 22
_POSITIVE, _NEGATIVE, _OTHER = 1, 2, 4
_KINDS = {
    _POSITIVE: ("positive", BLUE),
    _NEGATIVE: ("negative", RED),
    _POSITIVE | _NEGATIVE: ("both", INK),
    _OTHER: ("not linear", ORANGE),
}


class _BlockAxis:
    """Blocks along a side from 0 to 1. A small one is stretched, so that it can be seen."""

    def __init__(self, blocks: Sequence[RowBlock | VariableBlock]) -> None:
        sizes = np.array([block.count for block in blocks], np.int64)
        offsets = starts_of(sizes)
        shares = sizes / offsets[-1]
        self.is_stretched = len(blocks) * _LEAST_SHARE <= 1 and shares.min() < _LEAST_SHARE / 2
        shares = shares.clip(_LEAST_SHARE * self.is_stretched)
        self.borders = np.append(0, shares.cumsum() / shares.sum())
        even = np.interp(np.linspace(0, 1, _CELLS + 1), self.borders, offsets).round()
        cuts = np.union1d(even, offsets if len(blocks) <= _CELLS else []).astype(np.int64)
        self.edges, self.cells = np.interp(cuts, offsets, self.borders), owners_of(np.diff(cuts))
        # The largest blocks get their names first, and others where there is room.
        middles = (self.borders[1:] + self.borders[:-1]) / 2
        named: list[int] = []
        for number in np.argsort(-sizes, kind="stable")[:2000].tolist():
            if (np.abs(middles[named] - middles[number]) > 0.028).all():
                named.append(number)
        named.sort()
        self.ticks, self.names = middles[named], [_name(blocks[number]) for number in named]


def _name(block: RowBlock | VariableBlock) -> str:
    first, *later = block.spans
    name = label(first) + "".join(f" to {label(last)}" for last in later[-1:])
    if isinstance(block, VariableBlock) and block.auxiliary:
        name = f"helpers of {name}"
    return name + f" ({block.count:,})" * (block.count > 1)


def _entries(table: RowTable) -> Iterator[tuple[Ints, Ints, int]]:
    """Rows and columns, by their kind."""
    cuts = table.starts.searchsorted(np.arange(0, table.nonzeros, _CHUNK), "right") - 1
    for first, last in zip(cuts, [*cuts[1:], table.count]):
        rows = first + owners_of(np.diff(table.starts[first : last + 1]))
        own = slice(table.starts[first], table.starts[last])
        is_negative = table.values[own] < 0
        yield rows[~is_negative], table.columns[own][~is_negative], _POSITIVE
        yield rows[is_negative], table.columns[own][is_negative], _NEGATIVE
    if products := table.products:
        terms, places = (products.factors >= 0).nonzero()
        yield products.rows[terms], products.factors[terms, places], _OTHER
    if table.functions:
        yield table.functions.rows, table.functions.arguments, _OTHER
    if table.indicators:
        yield table.indicators.rows, table.indicators.variables, _OTHER


def _cells(problem: Problem, down: _BlockAxis, across: _BlockAxis) -> Array:
    cells = np.zeros((len(down.edges) - 1, len(across.edges) - 1), np.uint8)
    for table, first in ((problem.rows, 0), (problem.ordered_sets, problem.rows.count)):
        for rows, columns, kind in _entries(table):
            touched = np.zeros_like(cells)
            own = kind if table is problem.rows else _OTHER
            touched[down.cells[rows + first], across.cells[columns]] = own
            cells |= touched
    return cells.clip(0, _OTHER)


def _write_coefficients(axes: Axes, rows: RowTable, down: _BlockAxis, across: _BlockAxis) -> None:
    for row, column, value in zip(owners_of(np.diff(rows.starts)), rows.columns, rows.values):
        x, y = across.edges[column : column + 2].mean(), down.edges[row : row + 2].mean()
        axes.text(x, y, f"{value:.3g}", ha="center", va="center", color="white", size=7)


def matrix_picture(problem: Problem) -> Picture | CellOutput:
    rows, columns, sets = problem.rows, problem.columns, problem.ordered_sets
    if not rows.count + sets.count or not columns.count:
        return message("The model has no constraints, so there is no matrix to draw.")
    down, across = _BlockAxis([*rows.blocks, *sets.blocks]), _BlockAxis(columns.blocks)
    cells = _cells(problem, down, across)

    def draw(axes: Axes) -> str:
        height, width = (min(most, 0.8 + 0.35 * n) for most, n in zip((4.4, 5.6), cells.shape))
        canvas.resize(axes, width, height)
        colours = ListedColormap(["none", *(colour for _, colour in _KINDS.values())])
        axes.pcolorfast(across.edges, down.edges, cells, cmap=colours, vmin=-0.5, vmax=4.5)
        for side, rule in ((down, axes.hlines), (across, axes.vlines)):
            if len(side.borders) < 60:
                rule(side.borders[1:-1], 0, 1, GREY, linewidth=0.6)
        if cells.shape == (rows.count, columns.count) and max(cells.shape) <= _MOST_WRITTEN:
            _write_coefficients(axes, rows, down, across)
        room = 14 * width * np.diff(across.ticks).min(initial=1) * len(across.names)
        tick_labels(axes, across.ticks, across.names, room)
        axes.set_yticks(down.ticks, down.names)
        axes.set(xlim=(0, 1), ylim=(1, 0))
        axes.spines[:].set_visible(True)
        present = [_KINDS[kind] for kind in np.unique(cells).tolist() if kind]
        canvas.legend(axes, [(name, Patch(color=colour)) for name, colour in present])
        sizes = [
            counted(rows.count + sets.count, "row"),
            counted(columns.count, "column"),
            counted(rows.nonzeros + sets.nonzeros, "non-zero"),
        ]
        remark = "Small blocks are stretched" * bool(down.is_stretched or across.is_stretched)
        title = canvas.entitle(axes, ", ".join(sizes), remark)
        blocks = f"Rows: {', '.join(down.names)}. Columns: {', '.join(across.names)}."
        return f"[matrix] {title}. {blocks}"

    return canvas.picture(draw)
