"""A flat sequence of Python, NumPy or pandas values as one exact column."""

from __future__ import annotations

import datetime
import re
import sys
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from numbers import Rational
from typing import Any, SupportsInt

import numpy as np

from zimpl_kernel.columns.arrays import NO_INTS, Array, Floats, Ints, Mask, inverse_of
from zimpl_kernel.columns.chunks import in_chunks
from zimpl_kernel.columns.column import Column
from zimpl_kernel.columns.decoding import parse_numbers
from zimpl_kernel.columns.numbers import LIMIT, Numbers
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.data.cell_text import cell_text
from zimpl_kernel.data.lines import Lines
from zimpl_kernel.data.scanning import bytes_of
from zimpl_kernel.diagnostics import Code
from zimpl_kernel.diagnostics.remedies import NO_LIMIT

_UNSPELLABLE = re.compile("[\0\t\n\r\ud800-\udfff]")
_MISSING = (
    "is missing",
    "Fill it in or leave it out; in pandas, with fillna or dropna.\n"
    "For values with gaps, use assign(name, value, default=0), or add_table.",
)
_INFINITE = "is infinite", f"{NO_LIMIT}\nIn pandas: cap.replace(math.inf, -1)"
_TIMES = (datetime.date, datetime.time, np.datetime64)


class InvalidValue(Exception):
    """Row `row` cannot be part of a column. `fault` completes a sentence about it."""

    def __init__(self, number: Code, row: SupportsInt, fault: str, remedy: str) -> None:
        self.number, self.row, self.fault, self.remedy = number, int(row), fault, remedy


def is_pandas(value: object, *classes: str) -> bool:
    """Whoever has a pandas object has imported pandas; the others need not wait for it."""
    pandas = sys.modules.get("pandas")
    return bool(pandas) and isinstance(value, tuple(getattr(pandas, name) for name in classes))


def to_column(values: Any) -> Column:
    """From a list, a NumPy array, or a pandas Series or Index."""
    if not len(values):
        return Numbers(NO_INTS)
    if is_pandas(values, "Series", "Index"):
        _refuse_missing(np.asarray(values.isna()))
        if values.dtype == "category":
            return coded_column(values.array.categories, values.array.codes)
        if values.dtype.kind == "M" or values.dtype.name.startswith("period"):
            codes, levels = values.factorize()
            return _objects(list(levels)).take(codes)
        values = values.to_numpy()
    if isinstance(values, np.ndarray):
        _refuse_missing(np.ma.getmaskarray(values))
        if values.dtype.kind in "biu":
            return _whole_numbers(np.asarray(values))
        if values.dtype.kind == "f":
            return _shortest_decimals(np.asarray(values))
        values = list(values) if values.dtype.kind in "mM" else values.tolist()
    return _objects(values)


def coded_column(levels: Any, codes: Ints) -> Column:
    """`levels[codes]`, where the code -1 is a missing value and unused levels do not count."""
    _refuse_missing(codes < 0)
    used = np.bincount(codes, minlength=len(levels)) > 0
    places = (used.cumsum() - 1).take(codes)
    try:
        return to_column(levels[used]).take(places)
    except InvalidValue as invalid:
        invalid.row = int((places == invalid.row).argmax())
        raise


def _refuse_missing(missing: Array) -> None:
    if missing.any():
        raise InvalidValue(Code.PYTHON_MISSING, missing.argmax(), *_MISSING)


def _whole_numbers(values: Array) -> Numbers:
    if int(values.min()) > -LIMIT and int(values.max()) < LIMIT:
        return Numbers(values.astype(np.int64))
    return Numbers.of(values.tolist())


def _shortest_decimals(values: Floats) -> Numbers:
    _refuse_missing(np.isnan(values))
    if (infinite := np.isinf(values)).any():
        raise InvalidValue(Code.PYTHON_MISSING, infinite.argmax(), *_INFINITE)
    if (short := short_decimals(values)) is not None:
        return short
    parts = in_chunks(len(values), lambda own: _parsed(_as_text(values[own])), "converting numbers")
    return Numbers.concatenate(list(parts))


def short_decimals(values: Floats) -> Numbers | None:
    """The shortest decimals of finite floats, if all have few digits."""
    # Decimals of up to `precision` digits are all distinct floats: one that fits is the shortest.
    precision = min(np.finfo(values.dtype).precision, 15)
    peak = float(np.abs(values).max(initial=0))
    for scale in (10**places for places in range(16) if peak * 10**places < 10**precision):
        for part in (values[:256], values):
            scaled = np.rint(part.astype(float) * scale)
            if ((scaled / scale).astype(values.dtype) != part).any():
                break
        else:
            return Numbers(scaled.astype(np.int64), scale)
    return None


def _as_text(values: Floats) -> Iterable[str]:
    if values.dtype != float:
        return map(str, values)
    import orjson  # ten times as fast as str, with the same digits

    listed = orjson.dumps(np.ascontiguousarray(values), option=orjson.OPT_SERIALIZE_NUMPY)
    return [listed[1:-1].replace(b",", b"\n").decode()]


def _parsed(texts: Iterable[str]) -> Numbers:
    lines = Lines.of("\n".join([*texts, ""]).encode())
    return parse_numbers(bytes_of(lines.text), lines.starts, lines.ends)[0]


def _objects(values: list[Any]) -> Column:
    kinds = list(dict.fromkeys(map(type, values)))
    if any(issubclass(kind, _TIMES) or kind.__name__ == "Period" for kind in kinds):
        return _objects([_time_text(value) if _is_time(value) else value for value in values])
    if all(issubclass(kind, str) for kind in kinds):
        return _strings(values)
    if len(kinds) == 1:
        return _numbers_of_one_type(values)
    which = np.fromiter(map(kinds.index, map(type, values)), np.int64, len(values))
    groups = [(which == number).nonzero()[0] for number in range(len(kinds))]
    parts = []
    for kind, rows in zip(kinds, groups):
        try:
            if not issubclass(kind, str):
                parts.append(_numbers_of_one_type(list(map(values.__getitem__, rows.tolist()))))
        except InvalidValue as invalid:
            invalid.row = int(rows[invalid.row])
            raise
    if len(parts) < len(kinds):
        is_text = np.array([issubclass(kind, str) for kind in kinds])[which]
        found, rest = ("a number", "strings") if is_text[0] else ("a string", "numbers")
        remedy = "Make them all numbers or all strings; in pandas, with astype."
        raise InvalidValue(
            Code.PYTHON_MIXED, (is_text != is_text[0]).argmax(), f"is {found} among {rest}", remedy
        )
    return Numbers.concatenate(parts).take(inverse_of(np.concatenate(groups)))


def _is_time(value: object) -> bool:
    return isinstance(value, _TIMES) or is_pandas(value, "Period")


def _time_text(value: Any) -> str | None:
    """As it would come from a workbook."""
    if value != value:  # noqa: PLR0124 (NaT)
        return None
    if isinstance(value, np.datetime64) and np.datetime_data(value.dtype)[0] not in "YM":
        value = value.astype("datetime64[us]").item()
    return cell_text(value)


def missing_among(values: Any) -> Mask:
    """None, NaN and their like, in a list or a Series."""
    import pandas as pd

    return np.asarray(pd.Series(values, dtype=object if isinstance(values, list) else None).isna())


def _numbers_of_one_type(values: list[Any]) -> Numbers:
    first = values[0]
    if first is None or type(first).__name__ in ("NAType", "NaTType"):
        raise InvalidValue(Code.PYTHON_MISSING, 0, *_MISSING)
    if isinstance(first, float | np.floating):
        return _shortest_decimals(np.array(values))
    if isinstance(first, Decimal):
        _refuse_missing(np.array(list(map(Decimal.is_nan, values))))
        if (infinite := np.array(list(map(Decimal.is_infinite, values)))).any():
            raise InvalidValue(Code.PYTHON_MISSING, infinite.argmax(), *_INFINITE)
        return _parsed(map(str, values))
    if isinstance(first, Rational | np.bool_) and not isinstance(first, np.timedelta64):
        array = np.array(values)
        return _whole_numbers(array) if array.dtype.kind in "biu" else Numbers.of(values)
    remedy = "Convert it to a number or a string; in pandas, with astype."
    if isinstance(first, dict):
        remedy = "Use tuples as the keys of one dict, or make a DataFrame."
    raise InvalidValue(
        Code.PYTHON_TYPE, 0, f"is a {type(first).__name__}, not a number or a string", remedy
    )


def _strings(values: list[str]) -> Strings:
    texts = list(map(str.__str__, values))  # plain str, also for NumPy's and for enums
    together = "".join(texts)
    if _UNSPELLABLE.search(together) or "'" in together and '"' in together:
        for row, text in enumerate(texts):
            if _UNSPELLABLE.search(text) or "'" in text and '"' in text:
                remedy = "A ZIMPL string has no line break or tab, and not both kinds of quote."
                raise InvalidValue(
                    Code.PYTHON_STRING, row, f"is {text[:60]!r}, which ZIMPL cannot write", remedy
                )
    if not unicodedata.is_normalized("NFC", together):
        texts = unicodedata.normalize("NFC", "\n".join(texts)).split("\n")
    return Strings.of(texts)
