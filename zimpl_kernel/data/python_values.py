"""What a Python value stands for in a model: a set, a parameter or a scalar."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

import numpy as np

from zimpl_kernel import limits
from zimpl_kernel.columns.arrays import NO_INTS
from zimpl_kernel.columns.column import Column, concatenate, tuple_text
from zimpl_kernel.columns.keys import KeyIndex
from zimpl_kernel.columns.numbers import LIMIT, Numbers
from zimpl_kernel.data.python_columns import InvalidValue, coded_column, is_pandas, to_column
from zimpl_kernel.diagnostics import Code, ZimplError, counted

SET_MARK = "zimpl_set"  # in the `attrs` of a DataFrame that shows a set: its column labels

Names = list[str | None] | None


@dataclass
class SetData:
    columns: list[Column]
    names: Names


@dataclass
class ParameterData:
    keys: list[Column]
    values: Column
    names: Names


@dataclass
class ScalarData:
    value: Column


def from_python(value: Any) -> SetData | ParameterData | ScalarData:
    if is_pandas(value, "DataFrame"):
        return _from_frame(value)
    if is_pandas(value, "Series"):
        return _parameter(value.index, value)
    if isinstance(value, Mapping):
        return _parameter(list(value), list(value.values()))
    if isinstance(value, np.ndarray) and value.ndim > 1:
        remedy = (
            "As a parameter: pandas.DataFrame(array, index=rows, columns=columns).\n"
            "As a set of tuples: list(map(tuple, array))."
        )
        message = f"an array of {value.ndim} dimensions does not say what its indices are"
        raise ZimplError(Code.PYTHON_TYPE, message, remedy=remedy)
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value[()]
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        with _blaming(lambda _: "the value"):
            return ScalarData(to_column([value]))
    return _set(value)


def _set(members: Any) -> SetData:
    if isinstance(members, range):
        span = (members.stop - members.start) // members.step
        limits.check("set_size", span, "this range")
        if max(map(abs, (members.start, members.stop, members.step))) < LIMIT:
            members = np.arange(span + 1)[: len(members)] * members.step + members.start
    is_unordered = isinstance(members, set | frozenset)
    if not isinstance(members, np.ndarray) and not is_pandas(members, "Index"):
        members = list(members)
    columns = _keys(members, "member")
    if is_unordered:
        order = np.lexsort([column.ranks() for column in reversed(columns)])
        columns = [column.take(order) for column in columns]
    return SetData(columns, _names(columns, members))


def _parameter(index: Any, values: Any) -> ParameterData:
    keys = _keys(index, "key")
    return ParameterData(keys, _values(values, keys), _names(keys, index))


def _values(values: Any, keys: list[Column]) -> Column:
    with _blaming(lambda row: f"the value at {tuple_text(keys, row)}"):
        return to_column(values)


def _from_frame(frame: Any) -> SetData | ParameterData:
    import pandas as pd

    rows, labels = frame.index, frame.columns
    if len(labels) and not any(rows.names) and set(labels) <= set(frame.attrs.get(SET_MARK, ())):
        return _set(pd.MultiIndex.from_frame(frame))
    if len(labels) == 1 and labels.names == [None]:
        return _parameter(rows, frame.iloc[:, 0])
    limits.check("set_size", frame.size, "this DataFrame")
    row_keys, label_keys = _keys(rows, "row label"), _keys(labels, "column label")
    down, across = np.divmod(np.arange(frame.size), max(len(labels), 1))
    keys = [key.take(down) for key in row_keys] + [key.take(across) for key in label_keys]
    parts: list[Column] = []
    for place in range(len(labels)):
        cells = [key.take(slice(place, None, len(labels))) for key in keys]
        parts.append(_values(frame.iloc[:, place], cells))
        if type(parts[-1]) is not type(parts[0]):
            first, other = tuple_text(keys, 0), tuple_text(keys, place)
            remedy = (
                'A DataFrame is a grid. For one column: frame.set_index("key")["column"].\n'
                "For the set of its rows: pandas.MultiIndex.from_frame(frame)."
            )
            message = f"of the values at {first} and {other}, one is a number and one a string"
            raise ZimplError(Code.PYTHON_MIXED, message, remedy=remedy)
    values = concatenate(parts).take(across * len(rows) + down) if parts else Numbers(NO_INTS)
    return ParameterData(keys, values, _names(keys, rows, labels))


def _keys(members: Any, noun: str) -> list[Column]:
    limits.check("set_size", len(members), f"this list of {noun}s")

    def subject(row: int) -> str:
        member = members[row : row + 1]
        shown = reprlib.repr((member if isinstance(member, list) else member.tolist())[0])
        return f"the {noun} {shown}, at position {row},"

    with _blaming(subject):
        is_coded = is_pandas(members, "MultiIndex")
        parts = list(zip(members.levels, members.codes)) if is_coded else _components(members)
    columns = []
    for number, part in enumerate(parts, 1):
        with _blaming(subject, f"component {number} of " if len(parts) > 1 else ""):
            columns.append(coded_column(*part) if is_coded else to_column(part))
    first = KeyIndex([column.keys() for column in columns]).first
    if (repeated := first != np.arange(len(first))).any():
        message = f"the {noun} {tuple_text(columns, int(repeated.argmax()))} occurs more than once"
        remedy = "Keep one of each; in pandas, with unique, drop_duplicates or groupby."
        raise ZimplError(Code.PYTHON_DUPLICATE, message, remedy=remedy)
    return columns


def _components(members: Any) -> list[Any]:
    """Tuples taken apart. Lists count as tuples, since JSON and `tolist` give those."""
    if not isinstance(members, list):
        if members.dtype != object and not getattr(members.dtype, "names", None):
            return [members]
        members = members.tolist()
    are_tuples = {issubclass(kind, tuple | list) for kind in set(map(type, members))}
    if True not in are_tuples:
        return [members]
    if False in are_tuples:
        members = [member if isinstance(member, tuple | list) else [member] for member in members]
    sizes = np.fromiter(map(len, members), np.int64, len(members))
    if (odd := (sizes != sizes[0]) | (sizes == 0)).any():
        row = odd.argmax()
        fault = f"has {counted(sizes[row], 'component')}, unlike the first" if row else "is empty"
        raise InvalidValue(Code.PYTHON_MIXED, row, fault, "Give all tuples the same length.")
    return [list(map(itemgetter(place), members)) for place in range(sizes[0])]


def _names(columns: list[Column], *indexes: Any) -> Names:
    given = [name for index in indexes for name in getattr(index, "names", [None])]
    names = [name if isinstance(name, str) else None for name in given]
    return names if any(names) and len(names) == len(columns) else None


@contextmanager
def _blaming(subject: Callable[[int], str], part: str = "") -> Iterator[None]:
    try:
        yield
    except InvalidValue as invalid:
        message = f"{part}{subject(invalid.row)} {invalid.fault}"
        raise ZimplError(invalid.number, message, remedy=invalid.remedy) from None
