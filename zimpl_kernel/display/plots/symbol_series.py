"""A set, a parameter, a solved variable or a slice of one, as a Series to draw."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any, TypeAlias

import pandas as pd

from zimpl_kernel.data.to_pandas import to_index
from zimpl_kernel.diagnostics import Code, Source, Span, ZimplError, counted, did_you_mean
from zimpl_kernel.evaluate.symbols import ParameterSymbol, SetSymbol, VariableSymbol
from zimpl_kernel.semantics.sorts import FunctionSymbol
from zimpl_kernel.session import queries, values
from zimpl_kernel.session.slices import RowSlice, VariableSlice, subscripted
from zimpl_kernel.session.workspace import Workspace

Drawable: TypeAlias = SetSymbol | ParameterSymbol | VariableSlice
_MOST_ENTRIES = 20_000_000


def drawable(workspace: Workspace, name: str) -> Drawable:
    if written := subscripted(Span(Source("%plot", name), 0, len(name))):
        part = queries.slice_in_argument(workspace, written)
        if isinstance(part, RowSlice):
            raise _no_picture(name, "a part of a constraint")
        if None not in written.indices:
            raise _no_picture(name, "a single value")
        return part
    state = workspace.state
    symbol = state.symbols.get(name)
    if isinstance(symbol, VariableSymbol) and symbol.index:
        return VariableSlice.whole(symbol, symbol.index)
    if isinstance(symbol, SetSymbol) or isinstance(symbol, ParameterSymbol) and symbol.index:
        return symbol
    for entry in state.named(name):
        if entry in state.broken:
            raise state.broken[entry]
        is_scalar = symbol and not isinstance(symbol, FunctionSymbol)
        raise _no_picture(name, "a single value" if is_scalar else f"the name of the {entry.kind}")
    message = f"{name} is not declared"
    raise ZimplError(Code.UNDECLARED, message, remedy=did_you_mean(name, state.symbols))


def _no_picture(name: str, what: str) -> ZimplError:
    details = ["%plot draws sets, and parameters and variables that have an index."]
    remedy = f"%show {name} shows it. For the whole model, try %plot --region or --matrix."
    message = f"{name} is {what}, and has no picture"
    return ZimplError(Code.NO_PICTURE, message, None, details, remedy)


def series_of(workspace: Workspace, symbol: Drawable) -> pd.Series[Any]:
    """Floats or strings by the symbol's indices. A set has a 1 for each member."""
    name = symbol.name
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
    result = queries.current_result(workspace)
    if not len(symbol.positions):
        return pd.Series([], dtype=float, name=name)
    columns = symbol.columns_in(result.problem)
    keys = to_index(symbol.index.set.columns(), symbol.index.names)
    return pd.Series(result.solutions[0].values[columns].round(9) + 0.0, keys, name=name)


def named_series(workspace: Workspace, name: str) -> pd.Series[Any]:
    return series_of(workspace, drawable(workspace, name))


def _floats(series: pd.Series[Any]) -> pd.Series[Any]:
    if series.abs().max() > 1e300:
        message = f"{series.name} has numbers that are too large to draw"
        raise ZimplError(Code.TOO_MUCH_TO_DRAW, message)
    return series.astype(float)


def _check_size(name: str, count: int) -> None:
    if count > _MOST_ENTRIES:
        remedy = "Draw a slice of it, such as x[1,*], or declare a part of it under another name."
        message = f"{name} has {count:,} entries, too many to draw"
        raise ZimplError(Code.TOO_MUCH_TO_DRAW, message, remedy=remedy)


def stem(heading: object) -> str:
    """Both indices of x[Town * Town] have the stem `town`."""
    return re.sub(r"_\d+$", "", str(heading)).casefold()


def index_named(series: pd.Series[Any], word: str) -> int | None:
    """The index with this heading, or with this number from 1."""
    headings = list(map(str, series.index.names))
    numbers = [str(k) for k in range(1, len(headings) + 1)]
    return next((own.index(word) for own in (headings, numbers) if word in own), None)


def colour_index(series: pd.Series[Any], word: str) -> int:
    """The one that --by names."""
    if (number := index_named(series, word)) is not None:
        return number
    headings = list(map(str, series.index.names))
    count = counted(len(headings), "index", "indices")
    remedy = f"It has {count}: {', '.join(headings)}. Write one of these, or its number from 1."
    raise ZimplError(Code.WRONG_PICTURE, f"{series.name} has no index {word}", remedy=remedy)
