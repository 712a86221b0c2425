"""What a Python value stands for in a model: a set, an indexed set, a parameter or a scalar."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

import numpy as np

from zimpl_kernel import limits
from zimpl_kernel.columns.arrays import NO_INTS, Ints, owners_of
from zimpl_kernel.columns.column import Column, concatenate, tuple_text
from zimpl_kernel.columns.keys import KeyIndex
from zimpl_kernel.columns.numbers import LIMIT, Numbers
from zimpl_kernel.data.foreign_tables import as_pandas, is_foreign
from zimpl_kernel.data.python_columns import (
    InvalidValue,
    coded_column,
    is_pandas,
    missing_among,
    to_column,
)
from zimpl_kernel.diagnostics import Code, ZimplError, counted

SET_MARK = "zimpl_set"  # in the `attrs` of a DataFrame that shows a set: its column labels

Names = list[str | None] | None


@dataclass
class SetData:
    columns: list[Column]
    names: Names


@dataclass
class FamilyData:
    """An indexed set. Member k belongs to the key `owners[k]`."""

    keys: list[Column]
    owners: Ints
    members: list[Column]
    names: Names


@dataclass
class ParameterData:
    """Value k belongs to the key `given[k]`."""

    keys: list[Column]
    values: Column
    names: Names
    given: Ints


@dataclass
class ScalarData:
    value: Column


Data = SetData | FamilyData | ParameterData | ScalarData


def from_python(value: Any, has_gaps: bool = False, has_index_set: bool = False) -> Data:
    """Missing values are refused unless it `has_gaps`.

    If it `has_index_set`, a table without row labels is its keys and then its value.
    """
    is_long = has_index_set and is_foreign(value)
    value = as_pandas(value)
    if is_pandas(value, "DataFrame"):
        if len(value.columns) > 1 and (is_long or has_index_set and _is_long(value)):
            return parameter_data(index_of(value.iloc[:, :-1]), value.iloc[:, -1], has_gaps)
        return _from_frame(value, has_gaps)
    if is_pandas(value, "Series"):
        return _indexed(value.index, value, has_gaps)
    if isinstance(value, Mapping):
        return _indexed(list(value), list(value.values()), has_gaps)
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
    return set_data(value)


def set_data(members: Any) -> SetData:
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


def index_of(frame: Any) -> Any:
    """The rows of a DataFrame as tuples."""
    import pandas as pd

    return pd.MultiIndex.from_frame(frame)


def _is_long(frame: Any) -> bool:
    is_numbered = is_pandas(frame.index, "Index") and frame.index.names == [None]
    has_keys = any(dtype.kind not in "biuf" for dtype in frame.dtypes.iloc[:-1])
    is_named = all(isinstance(label, str) for label in frame.columns)
    return is_numbered and frame.index.dtype.kind == "i" and is_named and has_keys


def _is_collection(value: object) -> bool:
    kinds = (list, tuple, set, frozenset, range)
    return (
        isinstance(value, kinds)
        or is_pandas(value, "Index")
        or getattr(value, "ndim", 0) == 1
        and not is_pandas(value, "Series")
    )


def _indexed(index: Any, values: Any, has_gaps: bool) -> FamilyData | ParameterData:
    if not _is_collection(next(iter(values), None)):
        return parameter_data(index, values, has_gaps)
    keys, lists = _keys(index, "key"), []
    for row, own in enumerate(values):
        if not _is_collection(own):
            message = f"the value at {tuple_text(keys, row)} is not a list, unlike the first"
            remedy = "For an indexed set, give each key a list, even one of a single member."
            raise ZimplError(Code.PYTHON_MIXED, message, remedy=remedy)
        lists.append(own)
    owners = owners_of(np.array(list(map(len, lists))))
    limits.check("set_size", len(owners), "this indexed set")
    members = _tuples([member for own in lists for member in own], "member")
    is_unordered = np.array([isinstance(own, set | frozenset) for own in lists])[owners]
    ranks = [column.ranks() * is_unordered for column in reversed(members)]
    order = np.lexsort([*ranks, owners])
    members = [column.take(order) for column in members]
    _refuse_repeats(members, "member", owners, keys)
    return FamilyData(keys, owners, members, _names(keys, index))


def parameter_data(index: Any, values: Any, has_gaps: bool) -> ParameterData:
    keys = _keys(index, "key")
    column, given = values_of(values, keys, has_gaps)
    return ParameterData(keys, column, _names(keys, index), given)


def values_of(values: Any, keys: list[Column], has_gaps: bool) -> tuple[Column, Ints]:
    """Of a list or a Series; and the rows that they come from."""
    given = np.flatnonzero(~missing_among(values)) if has_gaps else np.arange(len(values))
    if len(given) < len(values):
        values = [values[k] for k in given] if isinstance(values, list) else values.iloc[given]
    with _blaming(lambda row: f"the value at {tuple_text(keys, given[row])}"):
        return to_column(values), given


def _from_frame(frame: Any, has_gaps: bool) -> SetData | FamilyData | ParameterData:
    rows, labels = frame.index, frame.columns
    if len(labels) and not any(rows.names) and set(labels) <= set(frame.attrs.get(SET_MARK, ())):
        return set_data(index_of(frame))
    if len(labels) == 1 and labels.names == [None]:
        return _indexed(rows, frame.iloc[:, 0], has_gaps)
    limits.check("set_size", frame.size, "this DataFrame")
    row_keys, label_keys = _keys(rows, "row label"), _keys(labels, "column label")
    down, across = np.divmod(np.arange(frame.size), max(len(labels), 1))
    keys = [key.take(down) for key in row_keys] + [key.take(across) for key in label_keys]
    parts: list[Column] = []
    cells = [NO_INTS]
    for place in range(len(labels)):
        own = [key.take(slice(place, None, len(labels))) for key in keys]
        part, given = values_of(frame.iloc[:, place], own, has_gaps)
        if len(given):
            parts.append(part)
            cells.append(given * len(labels) + place)
        if parts and type(parts[-1]) is not type(parts[0]):
            first, other = tuple_text(keys, cells[1][0]), tuple_text(keys, cells[-1][0])
            remedy = (
                "A DataFrame is a grid, with labels on two sides. If it has a row for each key,\n"
                'use add_table(name, frame, index=["key"]), or assign(name, frame, over="Set").'
            )
            message = f"of the values at {first} and {other}, one is a number and one a string"
            raise ZimplError(Code.PYTHON_MIXED, message, remedy=remedy)
    given = np.concatenate(cells)
    order = given.argsort(kind="stable")
    values = concatenate(parts).take(order) if parts else Numbers(NO_INTS)
    return ParameterData(keys, values, _names(keys, rows, labels), given[order])


def _keys(members: Any, noun: str) -> list[Column]:
    _refuse_repeats(columns := _tuples(members, noun), noun)
    return columns


def _refuse_repeats(
    columns: list[Column], noun: str, owners: Ints | None = None, keys: Sequence[Column] = ()
) -> None:
    """With `owners`, within the set of each of the `keys`."""
    parts = [column.keys() for column in columns]
    first = KeyIndex(parts if owners is None else [owners, *parts]).first
    if (repeated := first != np.arange(len(first))).any():
        row = int(repeated.argmax())
        place = "" if owners is None else f" at {tuple_text(keys, owners[row])}"
        message = f"the {noun} {tuple_text(columns, row)} occurs more than once{place}"
        remedy = "Keep one of each; in pandas, with unique, drop_duplicates or groupby."
        raise ZimplError(Code.PYTHON_DUPLICATE, message, remedy=remedy)


def _tuples(members: Any, noun: str) -> list[Column]:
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
