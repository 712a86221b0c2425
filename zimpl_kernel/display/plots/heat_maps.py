"""Heat maps and boards: the last index runs across, and the others run down."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, Normalize

from zimpl_kernel.columns.arrays import Floats, Ints
from zimpl_kernel.columns.keys import distinct
from zimpl_kernel.display.plots.canvas import (
    BLUE,
    DARK,
    INK,
    PALE,
    RED,
    amount,
    entitle,
    label,
    resize,
)
from zimpl_kernel.display.plots.charts import heading_of, is_numeric, tick_labels

_MOST_CELLS = 200  # along one side; beyond it, neighbours share a cell
_MOST_TICKS = 30
_MISSING, _RULE = "#8b939d70", "#8b939d88"
# Cells with writing are solid, so that it reads. Others let the page show through.
_RISING = {True: [PALE, "#6aa6de", "#1d5699"], False: ["#3182ce0c", BLUE]}
_SIGNED = {
    True: ["#b83232", "#f5caca", PALE, "#1d5699"],
    False: [RED, "#e0484800", "#3182ce00", BLUE],
}
_TINTS = [PALE, "#fde3c4", "#cdeed8", "#e5d9fa", "#fbd5e5", "#f7f0b5", "#c8eef2", "#e6dccb"]


class _KeyAxis(NamedTuple):
    """The keys along one side, and the cell that each entry falls in."""

    keys: pd.Index[Any]
    cells: Ints
    size: int

    @staticmethod
    def of(index: pd.Index[Any], fill_gaps: bool) -> _KeyAxis:
        if isinstance(index, pd.MultiIndex):
            firsts, places = distinct([codes.astype(np.int64) for codes in index.codes])
            keys: pd.Index[Any] = index[firsts]
        else:
            places, unique = index.factorize(sort=is_numeric(index))
            keys = pd.Index(unique)
        if fill_gaps and keys.dtype == np.int64 and keys[-1] - keys[0] < 20 * len(keys):
            places, keys = keys.to_numpy()[places] - keys[0], pd.RangeIndex(keys[0], keys[-1] + 1)
        count = min(len(keys), _MOST_CELLS)
        return _KeyAxis(keys.set_names(index.names), places * count // len(keys), count)

    def ticks(self) -> tuple[Floats, list[str]]:
        most = _MOST_TICKS if len(self.keys) <= _MOST_TICKS else 10
        shown = np.arange(0, len(self.keys), -(-len(self.keys) // most))
        places = (shown + 0.5) * self.size / len(self.keys) - 0.5
        return places, list(map(label, self.keys[shown]))


class _Grid:
    """Sizes the figure and labels both sides. `cell` has the inches of one cell."""

    def __init__(self, axes: Axes, index: pd.Index[Any], letters: int, is_board: bool) -> None:
        blank = pd.Index(np.full(len(index), ""))
        if isinstance(index, pd.MultiIndex):
            down, across = index.droplevel(-1), index.get_level_values(-1)
        else:
            down, across = (blank, index) if is_numeric(index) else (index, blank)
        self.axes, self.down, self.across = (
            axes,
            _KeyAxis.of(down, is_board),
            _KeyAxis.of(across, is_board),
        )
        self.shape = self.down.size, self.across.size
        self.places = self.down.cells * self.across.size + self.across.cells
        width = min(max(0.42, 0.075 * letters + 0.15), 6.4 / self.shape[1])
        self.cell = width, min(max(width, 0.2), 0.42, 4.6 / self.shape[0])
        if self.shape[0] < 4 * self.shape[1] and width < 0.43:
            self.cell = min(width, self.cell[1]), self.cell[1]
        self.has_room = self.cell[0] >= 0.065 * letters + 0.05 and self.cell[1] >= 0.15
        inner = self.cell[0] * self.shape[1], self.cell[1] * self.shape[0]
        resize(axes, *inner)
        tick_labels(axes, *self.across.ticks(), inner[0] * 14)
        axes.set_yticks(*self.down.ticks())
        axes.set(xlabel=heading_of(self.across.keys), ylabel=heading_of(self.down.keys))
        axes.tick_params(length=0)
        axes.spines[:].set_visible(True)

    @property
    def is_merged(self) -> bool:
        return self.shape != (len(self.down.keys), len(self.across.keys))

    def means(self, values: Floats) -> Floats:
        """NaN for a cell without a value."""
        size, known = self.shape[0] * self.shape[1], ~np.isnan(values)
        places = self.places[known]
        with np.errstate(invalid="ignore"):
            means = np.bincount(places, values[known], size) / np.bincount(places, minlength=size)
        return means.reshape(self.shape)

    def paint(self, cells: Floats, **colouring: Any) -> Any:
        if min(self.cell) > 0.07:
            self.axes.hlines(np.arange(1, self.shape[0]) - 0.5, -0.5, self.shape[1], _RULE, lw=0.4)
            self.axes.vlines(np.arange(1, self.shape[1]) - 0.5, -0.5, self.shape[0], _RULE, lw=0.4)
        self.axes.set(xlim=(-0.5, self.shape[1] - 0.5), ylim=(self.shape[0] - 0.5, -0.5))
        return self.axes.imshow(cells, aspect="auto", **colouring)

    def write(self, place: int, text: str, colour: str = DARK) -> None:
        row, column = divmod(place, self.shape[1])
        self.axes.text(column, row, text, ha="center", va="center", color=colour, fontsize=8)


def heat_map(axes: Axes, series: pd.Series[Any], missing: str = "no value") -> str:
    values = series.to_numpy(float)
    texts = [amount(value) for value in values.tolist()] if len(values) <= 500 else []
    grid = _Grid(axes, series.index, max(map(len, texts), default=0), is_board=False)
    cells = grid.means(values)
    low, high = np.nanmin(cells), np.nanmax(cells)
    is_signed = low < 0 < high
    if is_signed:
        low, high = -max(high, -low), max(high, -low)
    elif low == high:
        low, high = min(low, 0), max(high, 0) or float(low == 0)
    is_written = bool(texts) and grid.has_room
    steps = list(zip([0, 0.5, 0.5, 1], _SIGNED[is_written])) if is_signed else _RISING[is_written]
    scale, colours = Normalize(low, high), LinearSegmentedColormap.from_list("", steps, 48)
    seen = np.where(cells == 0, 0.0, 1.0) if is_written else None
    image = grid.paint(cells, cmap=colours.with_extremes(bad=_MISSING), norm=scale, alpha=seen)
    if is_written:
        for place, value, text in zip(grid.places.tolist(), values, texts):
            on_colour = "white" if sum(colours(scale(value))[:3]) < 1.6 else DARK
            grid.write(place, "" if np.isnan(value) else text, on_colour if value else INK)
    else:
        width, height = grid.cell[0] * grid.shape[1], grid.cell[1] * grid.shape[0]
        bar = axes.inset_axes((1 + 0.15 / width, 0, 0.15 / width, max(1, 1.2 / height)))
        axes.figure.colorbar(image, bar)
    return entitle(
        axes,
        str(series.name),
        "Each cell is the mean of several neighbours" * grid.is_merged,
        f"Grey: {missing}" * bool(np.isnan(cells).any()),
    )


def board(axes: Axes, series: pd.Series[Any]) -> str:
    """Marks for ones, and other values in writing. A zero leaves its cell empty."""
    is_filled = (series != 0).to_numpy()
    codes, kinds = series[is_filled].factorize(sort=True)
    is_marks = kinds.tolist() in ([], [1])
    letters = 0 if is_marks else max(len(label(kind, 12)) for kind in kinds[:500])
    grid = _Grid(axes, series.index, letters, is_board=True)
    places = grid.places[is_filled]
    cells = np.full(grid.shape, np.nan)
    cells.flat[places] = codes % len(_TINTS)
    tints = ListedColormap([BLUE] if is_marks else _TINTS)
    grid.paint(cells, cmap=tints, vmin=-0.5, vmax=len(_TINTS) - 0.5)
    remark = "A cell is filled if any of several neighbours is" * grid.is_merged
    if not is_marks and grid.has_room:
        for place, kind in zip(places.tolist(), kinds[codes]):
            grid.write(place, label(kind, 12))
    elif not is_marks:
        remark = "Too many to write out: equal values have one colour"
    return entitle(axes, str(series.name), remark)
