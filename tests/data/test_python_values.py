import datetime
import enum
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from zimpl_kernel.data.python_values import ScalarData, SetData, from_python
from zimpl_kernel.data.to_pandas import to_frame
from zimpl_kernel.diagnostics import ZimplError

TENTH = Fraction(1, 10)
PAIRS = pd.MultiIndex.from_tuples([("b", 2), ("a", 1)], names=["food", "day"])


class Colour(enum.StrEnum):
    RED = "red"


def plain(value):
    """A scalar, a list of members or a dict of entries."""
    data = from_python(value)
    if isinstance(data, ScalarData):
        return data.value.value(0)
    columns = [c.to_list() for c in (data.columns if isinstance(data, SetData) else data.keys)]
    keys = columns[0] if len(columns) == 1 else list(zip(*columns))
    return keys if isinstance(data, SetData) else dict(zip(keys, data.values.to_list()))


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (0.1, TENTH),
        (np.float32(0.1), TENTH),
        (np.float16(0.1), TENTH),
        (np.array(0.1), TENTH),
        (Decimal("1E-1"), TENTH),
        (TENTH, TENTH),
        (1e23, 10**23),
        (5e-324, Fraction(5, 10**324)),
        (True, 1),
        (np.True_, 1),
        (np.uint64(2**64 - 1), 2**64 - 1),
        (-(2**63), -(2**63)),
        (10**40, 10**40),
        ("Ko\u0308ln", "Köln"),
        (Colour.RED, "red"),
        ([3, 1, 2], [3, 1, 2]),
        ([], []),
        ({10, 9, 8.5}, [8.5, 9, 10]),
        (frozenset({("b", 1), ("a", 2), ("a", 1)}), [("a", 1), ("a", 2), ("b", 1)]),
        ([[1, "a"], (2, "b")], [(1, "a"), (2, "b")]),
        ([2**63, -1], [2**63, -1]),
        ([2**53 + 1, 0.1, np.float32(0.2)], [2**53 + 1, TENTH, 2 * TENTH]),
        (range(5, 0, -2), [5, 3, 1]),
        (range(3, 0), []),
        (range(2**70, 2**70 + 1), [2**70]),
        ((k * k for k in (1, 2)), [1, 4]),
        ({"b": 1, "a": 2}.keys(), ["b", "a"]),
        (np.array(["b", "a"]), ["b", "a"]),
        (np.array([(1, "a")], "i8,U1"), [(1, "a")]),
        (pd.Categorical(["b", "a"]), ["b", "a"]),
        (pd.RangeIndex(2), [0, 1]),
        (PAIRS, [("b", 2), ("a", 1)]),
        (PAIRS.to_flat_index(), [("b", 2), ("a", 1)]),
        (pd.MultiIndex.from_tuples([(1, "a"), ("x", "\n")])[:1], [(1, "a")]),
        ({("a", 1): "x"}, {("a", 1): "x"}),
        ({}, {}),
        (pd.Series([0.1, 2], PAIRS), {("b", 2): TENTH, ("a", 1): 2}),
        (pd.Series([2**60 + 1], dtype="Int64"), {0: 2**60 + 1}),
        (pd.Series([0.1], dtype="Float32"), {0: TENTH}),
        (pd.Series([True], dtype="boolean"), {0: 1}),
        (pd.Series(["x"], dtype="string"), {0: "x"}),
        (pd.Series(pd.Categorical([5, 5], [7, 5])), {0: 5, 1: 5}),
        (pd.DataFrame({"price": [4]}, ["a"]), {"a": 4}),
        (pd.DataFrame({"price": [4]}, ["a"]).rename_axis(columns="of"), {("a", "price"): 4}),
        (
            pd.DataFrame({"x": [2**53 + 1, 2], "y": [0.1, 4]}, ["a", "b"]),
            {("a", "x"): 2**53 + 1, ("a", "y"): TENTH, ("b", "x"): 2, ("b", "y"): 4},
        ),
        (pd.DataFrame([[1, 2]], columns=PAIRS), {(0, "b", 2): 1, (0, "a", 1): 2}),
        (pd.DataFrame(), {}),
        (datetime.date(2024, 3, 1), "2024-03-01"),
        ([datetime.time(9, 30), datetime.time(9, 30, 5), "late"], ["09:30", "09:30:05", "late"]),
        (pd.date_range("2024-03-01", periods=2), ["2024-03-01", "2024-03-02"]),
        (pd.date_range("2024-03-01", periods=2, freq="h"), ["2024-03-01", "2024-03-01 01:00:00"]),
        (pd.DatetimeIndex(["2024-03-01 08:00"], tz="Europe/Oslo"), ["2024-03-01 08:00:00+01:00"]),
        (pd.period_range("2024-03", periods=2, freq="M"), ["2024-03", "2024-04"]),
        (np.array(["2024-03-01"], "M8[ns]"), ["2024-03-01"]),
        (np.array(["2024-03"], "M8[M]"), ["2024-03"]),
        (pd.CategoricalIndex(pd.to_datetime(["2024-03-01"])), ["2024-03-01"]),
        ({("a", pd.Period("2024Q1")): 1}, {("a", "2024Q1"): 1}),
        (pd.MultiIndex.from_tuples([(1, pd.Timestamp("2024-03-01"))]), [(1, "2024-03-01")]),
        (
            pd.DataFrame([[1, 2]], ["a"], pd.period_range("2024", "2025", freq="Y")),
            {("a", "2024"): 1, ("a", "2025"): 2},
        ),
        (pl.Series([datetime.date(2024, 3, 1)]), ["2024-03-01"]),
        (pl.Series([0.1], dtype=pl.Float32), [TENTH]),
        (pa.chunked_array([["b"], ["a"]]), ["b", "a"]),
        (pa.scalar(3), 3),
    ],
)
def test_what_a_value_stands_for(value, expected):
    assert plain(value) == expected


@pytest.mark.parametrize(
    ("value", "number", "words"),
    [
        (None, 1250, "the value is missing"),
        ({"a": 1, "b": None}, 1250, '<"b"> is missing'),
        ({"a": "x", "b": float("nan")}, 1250, '<"b"> is missing'),
        ({"a": Decimal("NaN")}, 1250, '<"a"> is missing'),
        ({"a": 1, "b": -np.inf}, 1250, '<"b"> is infinite'),
        (pd.Series([1, None], PAIRS, "Int64"), 1250, '<"a",1> is missing'),
        (pd.DataFrame([[1, 2], [3, np.nan]], ["a", "b"], ["x", "y"]), 1250, '<"b","y">'),
        (pd.MultiIndex.from_tuples([("a", 1), (None, 2)]), 1250, "component 1 of the member (nan"),
        (np.ma.array([1, 2], mask=[0, 1]), 1250, "position 1"),
        (pd.Series([1, 2], ["a", "a"]), 1251, '<"a"> occurs more than once'),
        (["Köln", "Ko\u0308ln"], 1251, '<"Köln">'),
        ({0.1: 1, TENTH: 2}, 1251, "<0.1>"),
        ({"a": 1, "b": "2"}, 1252, '<"b"> is a string among numbers'),
        (["a", 7], 1252, "member 7"),
        ([(1, 2), 3], 1252, "member 3"),
        ([()], 1252, "is empty"),
        (pd.DataFrame({"food": ["a"], "price": [1]}), 1252, "add_table"),
        (["a", "b\nc"], 1253, "'b\\nc'"),
        ({"k": "\t"}, 1253, '<"k">'),
        (pd.CategoricalIndex(["b", "a\"'"]), 1253, "position 1"),
        ("\ud800", 1253, "cannot write"),
        (np.eye(2), 1254, "DataFrame(array"),
        ({"a": {"x": 1}}, 1254, "tuples as the keys"),
        (pd.DatetimeIndex(["2024-01-01", None]), 1250, "position 1"),
        ([datetime.date(2024, 1, 1), pd.NaT], 1250, "position 1"),
        ({"a": [1], "b": 2}, 1252, '<"b"> is not a list'),
        ({"a": [1], "b": [1, 1]}, 1251, 'more than once at <"b">'),
        ({"a": np.nan}, 1250, "assign("),
        (np.array([1], "m8[ns]"), 1254, "timedelta"),
        (1j, 1254, "complex"),
        (b"a", 1254, "bytes"),
        (range(10**30), 1100, "set_size"),
    ],
)
def test_refusals_name_the_key(value, number, words):
    with pytest.raises(ZimplError) as caught:
        from_python(value)
    assert caught.value.number == number
    assert words in str(caught.value)


@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.float16])
@pytest.mark.parametrize("places", [0, 2, 5, 14, 30])
def test_a_float_is_its_shortest_decimal(dtype, places):
    floats = np.random.default_rng(places).normal(0, 3, 500).round(places).astype(dtype)
    assert list(plain(pd.Series(floats)).values()) == [Fraction(str(x)) for x in floats]


def test_level_names_come_along():
    assert from_python(PAIRS).names == ["food", "day"]
    assert from_python(pd.DataFrame(0, PAIRS, ["x", "y"])).names == ["food", "day", None]
    assert from_python(pd.Series([1])).names is None


def test_a_set_that_came_out_goes_back_in_as_a_set():
    frame = to_frame(from_python(PAIRS).columns, ["food", "day"])
    assert plain(frame) == [("b", 2), ("a", 1)]
    assert plain(frame[frame.day < 2]) == [("a", 1)]
    assert plain(frame[["food"]]) == ["b", "a"]
    assert plain(frame.set_index("food")) == {"b": 2, "a": 1}


def test_the_columns_are_copies():
    array = np.array([1, 2])
    data = from_python(array)
    array[0] = 9
    assert data.columns[0].to_list() == [1, 2]
