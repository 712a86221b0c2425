"""Bars and lines, for one symbol or for several over the same index."""

from __future__ import annotations

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from zimpl_kernel.columns.arrays import Floats
from zimpl_kernel.display.plots import canvas
from zimpl_kernel.display.plots.canvas import BLUE, GREY, RED, amount, entitle, label, resize

MOST_BARS = 40
MOST_SIDE_BY_SIDE = 120
_MOST_MARKERS = 60
_MOST_TICKS = 20
_STRETCHES = 1000


def is_numeric(index: pd.Index[Any]) -> bool:
    return pd.api.types.is_numeric_dtype(index.dtype)


def heading_of(index: pd.Index[Any]) -> str:
    return ", ".join(str(name) for name in index.names if name)


def bars(axes: Axes, series: pd.Series[Any]) -> str:
    remark = ""
    if len(series) > MOST_BARS:
        sizes = np.abs(series.to_numpy())
        kept = np.argsort(-sizes, kind="stable")[:MOST_BARS]
        nonzero = np.count_nonzero(sizes)
        if 0 < nonzero <= MOST_BARS:
            kept, remark = kept[:nonzero], f"The {nonzero} of {len(series):,} that are not 0"
        else:
            remark = f"The {MOST_BARS} largest in size, of {len(series):,}"
        series = series.iloc[kept]
    values, places = series.to_numpy(), np.arange(len(series))
    resize(axes, 5, 0.2 + 0.2 * len(series))
    drawn = axes.barh(places, values, 0.72, color=np.where(values < 0, RED, BLUE).tolist())
    axes.bar_label(drawn, list(map(amount, values)), padding=3, fontsize=8)
    axes.set_yticks(places, list(map(label, series.index)))
    axes.set(ylim=(len(series) - 0.4, -0.6), ylabel=heading_of(series.index), xmargin=0.14)
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.grid(axis="x")
    return entitle(axes, str(series.name), remark)


def line(axes: Axes, series: pd.Series[Any]) -> str:
    curve(axes, places_on(axes, series.index), series.to_numpy(), BLUE)
    return entitle(axes, str(series.name))


def several(axes: Axes, frame: pd.DataFrame, bar_count: int, is_stacked: bool, title: str) -> str:
    """The first columns are bars, and the others lines. NaN is a missing value."""
    values, count = frame.to_numpy(float).T, len(frame)
    colours, marks = canvas.colours(len(values)), []
    resize(axes, min(6.4, max(3.6, 0.45 * count)) if bar_count else 5.4, 2.8)
    places = places_on(axes, frame.index, is_even=bool(bar_count))
    if bar_count:
        fills = [own + "80" * (bar_count < len(values)) for own in colours]  # faint under lines
        marks += _columns(axes, places, np.nan_to_num(values[:bar_count]), fills, is_stacked)
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.grid(False, axis="x")
    for own, colour, marker in zip(values[bar_count:], colours[bar_count:], cycle("osD^v")):
        marks.append(curve(axes, places, own, colour))
        marks[-1].set(marker=marker, linewidth=1.8)
    canvas.legend(axes, zip(map(label, frame.columns), marks), str(frame.columns.name or ""))
    return entitle(axes, title)


def _columns(
    axes: Axes, places: Floats, values: Floats, colours: list[str], is_stacked: bool
) -> list[Any]:
    """What is negative stacks downwards. Very many bars are drawn as areas."""
    width = 0.8 if is_stacked else 0.8 / len(values)
    above, below, marks = np.zeros(len(places)), np.zeros(len(places)), list[Any]()
    for number, (own, colour) in enumerate(zip(values, colours)):
        base = np.where(own < 0, below, above)
        if is_stacked:
            above, below = above + own.clip(0), below + own.clip(None, 0)
        if is_stacked and len(places) > MOST_SIDE_BY_SIDE:
            marks.append(axes.fill_between(places, base, base + own, step="mid", fc=colour))
        else:
            shift = 0 if is_stacked else (number + 0.5) * width - 0.4
            marks.append(axes.bar(places + shift, own, width, base, color=colour))
            marks[-1][0].sticky_edges.y[:] = [0]
            for bar in marks[-1][1:]:
                bar.sticky_edges.y.clear()  # else a bar of height 0 takes away the top margin
    return marks


def places_on(axes: Axes, index: pd.Index[Any], is_even: bool = False) -> Floats:
    """Lay the keys along the horizontal axis: numbers at their values, unless `is_even`."""
    axes.set_xlabel(heading_of(index))
    axes.grid()
    if is_numeric(index) and not is_even:
        is_whole = pd.api.types.is_integer_dtype(index.dtype)
        axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=is_whole))
        return index.to_numpy(float)
    ticks = np.arange(0, len(index), -(-len(index) // _MOST_TICKS))
    tick_labels(axes, ticks, list(map(label, index[ticks])), 70)
    return np.arange(len(index), dtype=float)


def tick_labels(axes: Axes, ticks: Any, labels: list[str], room: float) -> None:
    """Slanted if they would not fit side by side in `room` characters."""
    if (max(map(len, labels)) + 1) * len(labels) <= room:
        axes.set_xticks(ticks, labels)
    else:
        axes.set_xticks(ticks, labels, rotation=45, ha="right", rotation_mode="anchor")


def curve(axes: Axes, places: Floats, values: Floats, colour: str) -> Any:
    """NaN leaves a gap. Of a long series, each stretch keeps its lowest and highest value."""
    order = places.argsort(kind="stable")
    places, values = places[order], values[order]
    if len(places) > 4 * _STRETCHES:
        cuts = np.linspace(0, len(places), _STRETCHES, endpoint=False).astype(int)
        ends = np.fmin.reduceat(values, cuts), np.fmax.reduceat(values, cuts)
        places, values = places[cuts].repeat(2), np.column_stack(ends).ravel()
    is_gap = np.pad(np.isnan(values), 1, constant_values=True)
    marked = (is_gap[:-2] & is_gap[2:]) | (len(places) <= _MOST_MARKERS)
    return axes.plot(places, values, "o-", color=colour, markersize=4, markevery=marked.tolist())[0]
