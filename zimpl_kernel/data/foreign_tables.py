"""Tables of Polars and Arrow as pandas objects, without importing either."""

from __future__ import annotations

from typing import Any

import numpy as np


def is_foreign(value: object) -> bool:
    return type(value).__module__.partition(".")[0] in ("polars", "pyarrow")


def as_pandas(value: Any) -> Any:
    """A table becomes a DataFrame and a column an Index. Any other value stays as it is."""
    if not is_foreign(value):
        return value
    import pandas as pd

    if hasattr(value, "collect"):
        value = value.collect()
    if hasattr(value, "columns"):
        names = getattr(value, "column_names", value.columns)
        columns = value.get_columns() if hasattr(value, "get_columns") else value.columns
        arrays = {
            at: pd.Series(array := _array(own), dtype=array.dtype) for at, own in enumerate(columns)
        }
        return pd.DataFrame(arrays).set_axis(names, axis=1)
    if hasattr(value, "to_numpy"):
        return pd.Index(array := _array(value), array.dtype, name=getattr(value, "name", None))
    return value.as_py() if hasattr(value, "as_py") else value


def _array(column: Any) -> Any:
    """NumPy would turn whole numbers with gaps into floats, and drop time zones."""
    is_arrow = hasattr(column, "to_pylist")
    kind = str(column.type if is_arrow else column.dtype).lower()
    gaps = column.null_count if is_arrow else column.null_count()
    if (
        kind.startswith(("float", "double"))
        or kind.startswith(("int", "uint"))
        and not gaps
        and kind[-3:] != "128"
    ):
        return np.asarray(column)
    return np.fromiter(column.to_pylist() if is_arrow else column.to_list(), object, len(column))
