"""The picture of sets, parameters or solved variables, and the choice of its kind."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from zimpl_kernel.diagnostics import Code, Source, Span, ZimplError, counted
from zimpl_kernel.display.cell_output import CellOutput, message
from zimpl_kernel.display.plots import charts, gantt, heat_maps, networks
from zimpl_kernel.display.plots.canvas import Picture, amount, picture
from zimpl_kernel.display.plots.schedule import schedule_of
from zimpl_kernel.display.plots.symbol_series import (
    colour_index,
    drawable,
    index_named,
    named_series,
    series_of,
)
from zimpl_kernel.evaluate.symbols import ParameterSymbol, SetSymbol, Symbol, VariableSymbol
from zimpl_kernel.session import queries
from zimpl_kernel.session.slices import listed
from zimpl_kernel.session.workspace import Workspace

_NUMBER = re.compile(r"-?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")
_FEW_BARS = 12
_FEW_GROUPS = 60
_MOST_SERIES = 24
_MOST_STACKED = 20_000
_DRAW = {
    "bars": charts.bars,
    "line": charts.line,
    "heat": heat_maps.heat_map,
    "board": heat_maps.board,
}


@dataclass
class Layout:
    """The flags of %plot that go with names."""

    kind: str | None = None
    at: Sequence[str] = ()
    length: str | None = None
    lane: str | None = None
    by: str | None = None
    stacked: bool = False
    line: Sequence[str] = ()


def symbol_picture(
    workspace: Workspace, name: str, kind: str | None = None, at: Sequence[str] = (), **more: Any
) -> Picture | CellOutput:
    """`name` may list several, with commas. The other arguments are those of a `Layout`."""
    workspace.refresh()
    names, layout = listed([name]), Layout(kind, at, **more)
    kind = layout.kind or ("gantt" if layout.length or layout.lane else None)
    symbols = [drawable(workspace, name) for name in names]
    every = [series_of(workspace, symbol) for symbol in symbols]
    _check_flags(", ".join(names), layout, kind, len(names))
    if all(series.empty for series in every):
        return message(f"{names[0]} is empty, so there is nothing to draw.")
    if names[1:] or layout.stacked or layout.line:
        return _chart(every, [named_series(workspace, name) for name in layout.line], layout)
    series, is_set = every[0], isinstance(symbols[0], SetSymbol)
    if kind == "gantt":
        return _gantt(workspace, series, layout)
    coordinates = _coordinates(workspace, layout.at)
    chosen = kind or ("network" if layout.at or layout.by else None)
    chosen = chosen or _natural_kind(series, is_set, workspace.state.symbols)
    _check(series, chosen, layout)

    def draw(axes: Axes) -> str:
        if chosen != "network":
            title = _DRAW[chosen](axes, _folded(series) if chosen == "board" else series)
        elif series.index.nlevels == 1:
            title = networks.sites(axes, series, coordinates)
        elif series.index.nlevels == 2:
            title = networks.network(axes, series, coordinates)
        else:
            by = layout.by and colour_index(series, layout.by)
            by = by if isinstance(by, int) else networks.colour_index_of(series, coordinates)
            title = networks.network(axes, series, coordinates, by)
        return f"[{chosen}] {title}. {_summary(series, is_set)}"

    return picture(draw)


def _refusal(name: object, kind: str | None, cause: str, remedy: str) -> ZimplError:
    message = f"{name} cannot be drawn {f'as {kind}' if kind else 'in this way'}: {cause}"
    return ZimplError(Code.WRONG_PICTURE, message, remedy=remedy)


def _check_flags(names: str, layout: Layout, kind: str | None, count: int) -> None:
    is_chart = count > 1 or layout.stacked or layout.line
    if layout.at and (is_chart or kind not in (None, "network")):
        cause, remedy = (
            "--at places the nodes of one network",
            "Leave out --at, or the other flags.",
        )
    elif is_chart and kind not in (None, "bars", "line"):
        cause, remedy = "only bars and lines can share a chart", "Draw one name at a time."
    elif layout.stacked and kind == "line":
        cause, remedy = "--stacked is for bars", "Leave out --kind or --stacked."
    elif (layout.length or layout.lane) and kind != "gantt":
        cause, remedy = "--length and --lane are for gantt", "Use --kind gantt."
    elif kind == "gantt" and not layout.length:
        cause, remedy = "the lengths of its tasks are not known", "Add --length NAME."
    elif layout.by and (count > 1 or kind not in (None, "network", "gantt") and not layout.stacked):
        cause, remedy = "--by has nothing to colour here", "Leave out --by."
    else:
        return
    raise _refusal(names, kind, cause, remedy)


def _check(series: pd.Series[Any], kind: str, layout: Layout) -> None:
    indices = series.index.nlevels
    if series.dtype != float and kind != "board":
        cause, remedy = "its values are strings", "Use --kind board, without --at."
    elif kind == "network" and indices not in (2, 3) and not (indices == 1 and layout.at):
        cause = f"it has {counted(indices, 'index', 'indices')}, and an arc has two"
        remedy = "With one index, --at X Y draws the nodes."
        if indices > 1:
            remedy = "A third index gives the colours. Fix the others, as in x[*,*,*,1]."
    elif kind == "network" and layout.by and indices != 3:
        cause, remedy = "--by needs a third index", "Leave out --by."
    elif kind == "line" and indices > 1:
        cause = f"it has {indices} indices"
        remedy = "Use --kind heat or --stacked, or draw slices such as x[1,*] x[2,*]."
    else:
        return
    raise _refusal(series.name, kind, cause, remedy)


def _coordinates(workspace: Workspace, names: Sequence[str]) -> list[pd.Series[Any]]:
    symbols = [drawable(workspace, name) for name in names]
    parts = [series_of(workspace, symbol) for symbol in symbols]
    for name, symbol, part in zip(names, symbols, parts):
        if isinstance(symbol, SetSymbol) or part.index.nlevels > 1 or part.dtype != float:
            remedy = "After --at, name two parameters that have a number for each node."
            raise ZimplError(Code.BAD_COORDINATES, f"{name} cannot be a coordinate", remedy=remedy)
    return parts


def _chart(bars: list[pd.Series[Any]], lines: list[pd.Series[Any]], layout: Layout) -> Picture:
    """One symbol with two indices stacks the values of one index over the other."""
    title, heading = ", ".join(str(own.name) for own in [*bars, *lines]), None
    for own in (own for own in [*bars, *lines] if own.dtype != float):
        raise _refusal(own.name, layout.kind, "its values are strings", "Draw it alone.")
    if layout.stacked and len(bars) == 1 and bars[0].index.nlevels == 2:
        by = colour_index(bars[0], layout.by) if layout.by else _stacked_index(bars[0], lines)
        heading, parts = str(bars[0].index.names[by]), bars[0].groupby(level=by, sort=False)
        if parts.ngroups > _MOST_SERIES:
            cause = f"{heading} has {parts.ngroups:,} members, too many to stack"
            raise _refusal(title, None, cause, "Use --kind heat, or name the other index by --by.")
        bars = [own.droplevel(by).rename(key) for key, own in parts]
    frame = _side_by_side([*bars, *lines], title, must_meet=heading is None)
    frame = frame.rename_axis(columns=None if lines else heading)
    size, is_long = len(frame), charts.is_numeric(frame.index) and len(frame) > _FEW_BARS
    natural = "line" if is_long or size * len(bars) > _FEW_GROUPS * 2 else "bars"
    kind = layout.kind or ("bars" if layout.stacked or lines else natural)
    if kind == "bars" and size > (_MOST_STACKED if layout.stacked else charts.MOST_SIDE_BY_SIDE):
        message = f"{title}: {size:,} places are too many for bars"
        raise ZimplError(Code.TOO_MUCH_TO_DRAW, message, remedy="Use --kind line.")

    def draw(axes: Axes) -> str:
        words = charts.several(axes, frame, len(bars) * (kind == "bars"), layout.stacked, title)
        low, high = (amount(end(frame.to_numpy(float))) for end in (np.nanmin, np.nanmax))
        way = "stacked" if layout.stacked else kind
        return (
            f"[{way}] {words}. They have values at {counted(size, 'place')}, from {low} to {high}."
        )

    return picture(draw)


def _stacked_index(series: pd.Series[Any], lines: list[pd.Series[Any]]) -> int:
    """The lines' index runs across, or else one of numbers, such as the weeks, or else the last."""
    levels = [series.index.get_level_values(k) for k in (0, 1)]
    named = [own.index.name for own in lines]
    ranks = [(own.name in named, charts.is_numeric(own)) for own in levels]
    return int(ranks[0] > ranks[1])


def _side_by_side(every: list[pd.Series[Any]], title: str, must_meet: bool) -> pd.DataFrame:
    """Over all their keys, since a stock may begin one week before the others."""
    indices = [own.index for own in every if not own.empty]
    first = max(indices, key=len)
    for own in indices:
        is_alike = own.nlevels == first.nlevels and charts.is_numeric(own) == charts.is_numeric(
            first
        )
        if not is_alike or must_meet and not (own.equals(first) or own.isin(first).any()):
            remedy = "Draw them one at a time, or take slices such as x[1,*] that have one index."
            raise _refusal(title, None, "they do not have the same index", remedy)
    keys = reduce(lambda a, b: a if a.equals(b) else a.append(b).unique(), indices, first)
    keys = keys.sort_values() if charts.is_numeric(keys) else keys
    columns = [own.reindex(keys).to_numpy(float) for own in every]
    names = pd.Index([own.name for own in every], dtype=object)
    return pd.DataFrame(np.column_stack(columns), keys.set_names(first.names), names)


def _gantt(workspace: Workspace, start: pd.Series[Any], layout: Layout) -> Picture | CellOutput:
    assert layout.length
    if start.dtype != float:
        raise _refusal(start.name, "gantt", "its values are strings", "Name the tasks' starts.")
    lane: pd.Series[Any] | int | None = None
    if layout.lane and (lane := index_named(start, layout.lane)) is None:
        lane = named_series(workspace, layout.lane)
    job = colour_index(start, layout.by) if layout.by else None
    others = (own for own in _possible_lanes(workspace, start) if own.name != layout.length)
    schedule = schedule_of(start, _length(workspace, layout.length), lane, job, others)
    if not (count := len(schedule.starts)):
        return message(f"No task of {start.name} takes any time, so there is nothing to draw.")
    if count > gantt.MOST_TASKS:
        remedy = "Draw a slice of it, such as x[*,1]."
        text = f"{start.name} has {count:,} tasks, too many to draw"
        raise ZimplError(Code.TOO_MUCH_TO_DRAW, text, remedy=remedy)
    return picture(lambda axes: f"[gantt] {gantt.gantt(axes, str(start.name), schedule)}.")


def _length(workspace: Workspace, text: str) -> pd.Series[Any] | float:
    """One number may serve all tasks."""
    symbol = workspace.state.symbols.get(text)
    is_scalar = isinstance(symbol, ParameterSymbol | VariableSymbol) and not symbol.index
    if not is_scalar and not _NUMBER.fullmatch(text):
        return named_series(workspace, text)
    value, _ = queries.value_of(workspace, Span(Source("%plot", f"0 + {text}"), 0, len(text) + 4))
    assert isinstance(value, ParameterSymbol)
    return float(value.values.value(0))


def _possible_lanes(workspace: Workspace, start: pd.Series[Any]) -> Iterator[pd.Series[Any]]:
    """Parameters over the tasks, and variables with one more index, which may assign them."""
    headings = set(start.index.names)
    for symbol in workspace.state.symbols.values():
        if not isinstance(symbol, ParameterSymbol | VariableSymbol) or not symbol.index:
            continue
        extra = symbol.index.set.dimension - len(headings)
        is_over_tasks = headings <= set(symbol.index.names) or symbol.index.set.size == len(start)
        if (
            is_over_tasks
            and symbol.name != start.name
            and extra == isinstance(symbol, VariableSymbol)
        ):
            with suppress(ZimplError):
                yield named_series(workspace, symbol.name)


def _natural_kind(series: pd.Series[Any], is_set: bool, symbols: Mapping[str, Symbol]) -> str:
    index = series.index
    if series.dtype != float or is_set and index.nlevels == 1:
        return "board"
    if index.nlevels == 1:
        return "line" if charts.is_numeric(index) and len(index) > _FEW_BARS else "bars"
    if index.nlevels == 2 and _is_network(series, is_set, symbols):
        return "network"
    return "board" if series.isin((0, 1)).all() else "heat"


def _is_network(series: pd.Series[Any], is_set: bool, symbols: Mapping[str, Symbol]) -> bool:
    """Pairs over one set of nodes, few enough to follow. A full square of numbers is a board."""
    nodes, ends = networks.ends_of(series.index)
    tails, heads = (int(np.count_nonzero(np.bincount(side))) for side in ends.T)
    used = int(np.count_nonzero(series))
    if tails + heads == len(nodes) or len(nodes) > networks.MOST_PLACED:
        return False
    if len(ends) == tails * heads:
        return not charts.is_numeric(nodes) and used <= min(2 * len(nodes), len(ends) / 2)
    is_from_two_sets = all(isinstance(symbols.get(str(n)), SetSymbol) for n in series.index.names)
    return not is_from_two_sets and used <= max(4 * len(nodes), 100 * is_set)


def _folded(series: pd.Series[Any]) -> pd.Series[Any]:
    """Where the ones choose a last index for each cell, as in a timetable, that is its value."""
    index: Any = series.index
    if index.nlevels < 3 or not series.isin((0, 1)).all():
        return series
    chosen, cells = index[series.to_numpy(bool)], index.droplevel(-1).unique()
    if chosen.droplevel(-1).has_duplicates:
        return series
    written = pd.Series(chosen.get_level_values(-1).astype(str), chosen.droplevel(-1))
    return (
        written.astype(object)
        .reindex(cells, fill_value=0)
        .rename(f"{series.name}, by its last index")
    )


def _summary(series: pd.Series[Any], is_set: bool) -> str:
    if is_set or series.dtype != float:
        return f"It has {counted(len(series), 'member' if is_set else 'string')}."
    low, high = amount(series.min()), amount(series.max())
    return f"It has {counted(len(series), 'value')}, from {low} to {high}."
