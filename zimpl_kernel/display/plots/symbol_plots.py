"""The picture of a set, a parameter or a solved variable, and the choice of its kind."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from zimpl_kernel.diagnostics import Code, ZimplError, counted, did_you_mean
from zimpl_kernel.display.cell_output import CellOutput, message
from zimpl_kernel.display.plots import charts, heat_maps, networks
from zimpl_kernel.display.plots.canvas import Picture, amount, picture
from zimpl_kernel.evaluate.symbols import ParameterSymbol, SetSymbol, Symbol
from zimpl_kernel.semantics.sorts import FunctionSymbol
from zimpl_kernel.session import queries, values
from zimpl_kernel.session.workspace import Workspace

_MOST_ENTRIES = 20_000_000
_FEW_BARS = 12
_DRAW = {
    "bars": charts.bars,
    "line": charts.line,
    "heat": heat_maps.heat_map,
    "board": heat_maps.board,
}


def symbol_picture(
    workspace: Workspace, name: str, kind: str | None = None, at: Sequence[str] = ()
) -> Picture | CellOutput:
    workspace.refresh()
    series, coordinates = _series(workspace, name), _coordinates(workspace, at)
    if series.empty:
        return message(f"{name} is empty, so there is nothing to draw.")
    symbols = workspace.state.symbols
    is_set = isinstance(symbols[name], SetSymbol)
    chosen = kind or ("network" if at else _natural_kind(series, is_set, symbols))
    _check(series, chosen, bool(at))

    def draw(axes: Axes) -> str:
        if chosen != "network":
            title = _DRAW[chosen](axes, _folded(series) if chosen == "board" else series)
        elif series.index.nlevels == 1:
            title = networks.sites(axes, series, coordinates)
        else:
            title = networks.network(axes, series, coordinates)
        return f"[{chosen}] {title}. {_summary(series, is_set)}"

    return picture(draw)


def _series(workspace: Workspace, name: str) -> pd.Series[Any]:
    """Floats or strings by the symbol's indices. A set has a 1 for each member."""
    symbol = drawable(workspace, name)
    if isinstance(symbol, SetSymbol):
        _check_size(name, values.row_count(symbol))
        members = values.set_frame(symbol)
        keys = members.set_index(list(members), append=bool(symbol.index)).index
        return pd.Series(1.0, keys, name=name)
    if isinstance(symbol, ParameterSymbol):
        if values.row_count(symbol) > _MOST_ENTRIES and symbol.has_default:
            symbol = replace(symbol, values=symbol.values.take(slice(-1)))
        _check_size(name, values.row_count(symbol))
        series = values.parameter_series(symbol)
        return series if pd.api.types.is_string_dtype(series) else _floats(series)
    from zimpl_kernel.solve.result_frames import variable_frame

    solved = variable_frame(queries.current_result(workspace), name)["value"]
    return solved.round(9).rename(name) + 0.0


def drawable(workspace: Workspace, name: str) -> Symbol:
    state = workspace.state
    symbol = state.symbols.get(name)
    if symbol and (symbol.index or isinstance(symbol, SetSymbol)):
        return symbol
    for entry in state.named(name):
        if entry in state.broken:
            raise state.broken[entry]
        is_scalar = symbol and not isinstance(symbol, FunctionSymbol)
        what = "a single value" if is_scalar else f"the name of the {entry.kind}"
        details = ["%plot draws sets, and parameters and variables that have an index."]
        remedy = f"%show {name} shows it. For the whole model, try %plot --region or --matrix."
        message = f"{name} is {what}, and has no picture"
        raise ZimplError(Code.NO_PICTURE, message, None, details, remedy)
    message = f"{name} is not declared"
    raise ZimplError(Code.UNDECLARED, message, remedy=did_you_mean(name, state.symbols))


def _floats(series: pd.Series[Any]) -> pd.Series[Any]:
    if series.abs().max() > 1e300:
        message = f"{series.name} has numbers that are too large to draw"
        raise ZimplError(Code.TOO_MUCH_TO_DRAW, message)
    return series.astype(float)


def _check_size(name: str, count: int) -> None:
    if count > _MOST_ENTRIES:
        remedy = "Declare a part of it under another name, and draw that."
        message = f"{name} has {count:,} entries, too many to draw"
        raise ZimplError(Code.TOO_MUCH_TO_DRAW, message, remedy=remedy)


def _coordinates(workspace: Workspace, names: Sequence[str]) -> list[pd.Series[Any]]:
    parts = [_series(workspace, name) for name in names]
    for name, part in zip(names, parts):
        is_set = isinstance(workspace.state.symbols[name], SetSymbol)
        if is_set or part.index.nlevels > 1 or part.dtype != float:
            remedy = "After --at, name two parameters that have a number for each node."
            raise ZimplError(Code.BAD_COORDINATES, f"{name} cannot be a coordinate", remedy=remedy)
    return parts


def _check(series: pd.Series[Any], kind: str, is_placed: bool) -> None:
    indices = series.index.nlevels
    if is_placed and kind != "network":
        cause, remedy = "--at places nodes", "Leave out --at or --kind."
    elif series.dtype != float and kind != "board":
        cause, remedy = "its values are strings", "Use --kind board, without --at."
    elif kind == "network" and indices != 2 and not (indices == 1 and is_placed):
        cause = f"it has {counted(indices, 'index', 'indices')}, and an arc has two"
        remedy = "With one index, --at X Y draws the nodes. With more, use --kind heat."
    elif kind == "line" and indices > 1:
        cause, remedy = f"it has {indices} indices", "Use --kind heat."
    else:
        return
    message = f"{series.name} cannot be drawn as {kind}: {cause}"
    raise ZimplError(Code.WRONG_PICTURE, message, remedy=remedy)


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
