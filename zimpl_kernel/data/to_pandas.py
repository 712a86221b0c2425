"""Columns as pandas objects. They are always copies, so that changing one changes no model."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from zimpl_kernel.columns.column import Column
from zimpl_kernel.columns.keys import distinct
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.data.python_values import SET_MARK

Labels = Sequence[str | None] | None


def to_array(column: Column) -> Any:
    """A NumPy array of numbers, or of strings in the array type that pandas prefers."""
    if isinstance(column, Strings):
        texts, places = column.distinct()
        return pd.Series(texts, dtype=str).values.take(places)
    if isinstance(column.den, int) and (column.num % column.den).any():
        return column.to_floats()
    if not column.is_whole().all():
        return column.to_floats()
    lowest = column.reduced()
    if lowest.is_plain:
        return lowest.num.copy()
    whole = list(map(int, lowest.to_list()))
    return np.array(whole, np.int64 if -(2**63) <= min(whole) <= max(whole) < 2**63 else object)


def to_index(columns: Sequence[Column], names: Labels) -> pd.Index[Any]:
    labels = list(names or [None] * len(columns))
    if len(columns) == 1:
        array = to_array(columns[0])
        index: pd.Index[Any] = pd.Index(array, dtype=array.dtype, name=labels[0])
        return index
    levels: list[Any] = []
    codes: list[Any] = []
    for column in columns:
        rows, places = distinct([column.keys()])
        # pandas slices by label only in sorted levels. Two fractions can also be the same float.
        ranks, level = to_index([column.take(rows)], None).factorize(sort=True)
        levels.append(level)
        codes.append(ranks.take(places))
    return pd.MultiIndex(levels, codes, names=labels, verify_integrity=False)


def to_series(keys: Sequence[Column], names: Labels, values: Column, name: str) -> pd.Series[Any]:
    array = to_array(values)
    return pd.Series(array, index=to_index(keys, names), dtype=array.dtype, name=name)


def to_frame(columns: Sequence[Column], names: Labels) -> pd.DataFrame:
    """A set, one row for each member. `from_python` knows it as a set again."""
    arrays = enumerate(map(to_array, columns))
    frame = pd.DataFrame({place: pd.Series(array, dtype=array.dtype) for place, array in arrays})
    if names:
        frame.columns = pd.Index([name or place for place, name in enumerate(names)])
    frame.attrs[SET_MARK] = list(frame.columns)
    return frame
