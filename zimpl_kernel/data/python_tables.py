"""A table with a row for each key, as a set and its parameters."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from zimpl_kernel.data.foreign_tables import as_pandas
from zimpl_kernel.data.python_values import ParameterData, SetData, index_of, set_data, values_of
from zimpl_kernel.diagnostics import Code, ZimplError, did_you_mean


def from_table(table: Any, index: Any) -> tuple[SetData, dict[str, ParameterData]]:
    """`index` names columns, or levels of the table's own index, which is the default."""
    frame = as_pandas(table)
    if isinstance(frame, pd.Series):
        frame = frame.to_frame()
    if not isinstance(frame, pd.DataFrame):
        advice = (
            "Make one with pandas.DataFrame(...)." if isinstance(frame, Mapping | list) else None
        )
        message = f"add_table takes a DataFrame, not a {type(frame).__name__}"
        raise ZimplError(Code.PYTHON_TYPE, message, remedy=advice)
    levels = [name for name in frame.index.names if name is not None and name not in frame]
    for label in frame.columns[frame.columns.duplicated()]:
        message = f"the table has two columns called {label}"
        raise ZimplError(Code.PYTHON_DUPLICATE, message, remedy="Rename one, or leave it out.")
    if index is None and (levels or frame.index.dtype.kind != "i"):
        keys = set_data(frame.index)
    else:
        frame = frame.reset_index(levels) if levels else frame
        names = [index] if isinstance(index, str | int) else list(() if index is None else index)
        _check_keys(names, frame)
        keys, frame = set_data(index_of(frame[names])), frame.drop(columns=names)
    parameters = {}
    for heading, column in frame.items():
        try:
            values, given = values_of(column, keys.columns, has_gaps=True)
        except ZimplError as error:
            error.diagnostic.message = f"in the column {heading}, {error.diagnostic.message}"
            raise
        parameters[str(heading)] = ParameterData(keys.columns, values, keys.names, given)
    return keys, parameters


def _check_keys(names: list[Any], frame: pd.DataFrame) -> None:
    columns = list(map(str, frame.columns))
    details = [f"Its columns are {', '.join(columns)}."]
    if not names:
        remedy = 'Name them, as in index=["plant", "town"].'
        message = "the table does not say which columns are its keys"
        raise ZimplError(Code.PYTHON_TYPE, message, None, details, remedy)
    for name in names:
        if name not in frame:
            message, near = f"the table has no column {name}", did_you_mean(str(name), columns)
            raise ZimplError(Code.NO_HEADER, message, None, details, near)
