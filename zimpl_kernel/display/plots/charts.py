"""Bars and lines, for values with one index."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from zimpl_kernel.columns.arrays import Floats
from zimpl_kernel.display.plots.canvas import BLUE, GREY, RED, amount, entitle, label, resize

MOST_BARS = 40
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


def places_on(axes: Axes, index: pd.Index[Any]) -> Floats:
    """Lay the keys along the horizontal axis: numbers at their values, others in their order."""
    axes.set_xlabel(heading_of(index))
    axes.grid()
    if is_numeric(index):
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
