from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.data.to_pandas import to_array, to_frame, to_index, to_series


@pytest.mark.parametrize(
    ("column", "values", "dtype"),
    [
        (Numbers.of([1, -2]), [1, -2], np.int64),
        (Numbers(np.array([20, 30]), 10), [2, 3], np.int64),
        (Numbers.of([2**63 - 1]), [2**63 - 1], np.int64),
        (Numbers.of([1, 10**400]), [1, 10**400], object),
        (Numbers.of([1, Fraction(1, 10)]), [1, 0.1], float),
        (Numbers.of([]), [], np.int64),
        (Strings.of(["b", "a", "b"]), ["b", "a", "b"], pd.Series(["a"]).dtype),
    ],
)
def test_natural_dtypes(column, values, dtype):
    series = to_series([column], None, column, "p")
    arrays = [to_array(column), series, series.index, to_frame([column], ["c"])["c"]]
    for array in [*arrays, to_index([column, column], None).get_level_values(1)]:
        assert (array.tolist(), array.dtype) == (values, dtype)


def test_a_series_over_pairs():
    keys = [Strings.of(["b", "a", "b"]), Numbers.of([2, 1, 1])]
    expected = pd.MultiIndex.from_tuples([("b", 2), ("a", 1), ("b", 1)], names=["food", "day"])
    series = to_series(keys, ["food", "day"], Numbers.of([4, 5, 6]), "price")
    pd.testing.assert_series_equal(series, pd.Series([4, 5, 6], expected, name="price"))
    assert series.sort_index().loc["a":"b"].tolist() == [5, 6, 4]


def test_two_components_may_have_one_name():
    frame = to_frame([Numbers.of([1]), Numbers.of([2])], ["Node", "Node"])
    assert (list(frame.columns), frame.to_numpy().tolist()) == (["Node", "Node"], [[1, 2]])


def test_what_comes_out_is_a_copy():
    column = Numbers.of([1, 2])
    to_array(column)[0] = 9
    series, frame = to_series([column], None, column, "p"), to_frame([column], None)
    series.iloc[0] = frame.iloc[1, 0] = 9
    assert column.to_list() == [1, 2]
