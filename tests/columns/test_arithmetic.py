"""Columns of numbers against Python's fractions, across the edge of 64 bits."""

import math
import operator
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.keys import KeyIndex
from zimpl_kernel.columns.numbers import Numbers

seeded = settings(max_examples=60, derandomize=True, deadline=None, database=None)
sizes = st.sampled_from([0, 1, 10, 2**24, 2**31, 2**36, 2**53, 2**61, 2**62, 2**63, 10**30])
wholes = st.builds(
    lambda size, off, sign: sign * (size + off), sizes, st.integers(-2, 2), st.sampled_from([1, -1])
)
numbers = wholes.map(Fraction) | st.builds(Fraction, wholes, wholes.filter(bool))
pairs = st.lists(st.tuples(numbers, numbers.filter(bool)), min_size=1, max_size=6)


def exact(column):
    return [Fraction(int(value.numerator), int(value.denominator)) for value in column.to_list()]


@pytest.mark.parametrize(
    ("ours", "reference"),
    [
        (arithmetic.add, operator.add),
        (arithmetic.subtract, operator.sub),
        (arithmetic.multiply, operator.mul),
        (arithmetic.divide, operator.truediv),
        (arithmetic.modulo, lambda a, b: a % abs(b)),
        (arithmetic.minimum, min),
        (lambda a, b: arithmetic.floor(arithmetic.divide(a, b)), operator.floordiv),
        (lambda a, b: arithmetic.truncate(arithmetic.multiply(a, b)), lambda a, b: int(a * b)),
        (lambda a, b: arithmetic.ceil(arithmetic.add(a, b)), lambda a, b: math.ceil(a + b)),
    ],
)
@seeded
@given(pairs)
def test_operations_are_exact(ours, reference, rows):
    left, right = zip(*rows)
    assert exact(ours(Numbers.of(left), Numbers.of(right))) == list(map(reference, left, right))
    assert exact(ours(Numbers.of(left), Numbers.of(right[:1]))) == [
        reference(a, right[0]) for a in left
    ]


@seeded
@given(st.lists(numbers, min_size=1, max_size=9))
def test_order_keys_sums_and_doubles(values):
    halves = Numbers.of([value / 2 for value in values])
    column = arithmetic.add(halves, halves)  # not in lowest terms
    ranks, keys, lowest = column.ranks(), column.keys(), Numbers.of(values).keys()
    for i, j in np.ndindex(len(values), len(values)):
        assert (ranks[i] < ranks[j]) == (values[i] < values[j])
        assert (keys[i] == lowest[j]) == (values[i] == values[j])
    owners = np.arange(len(values)) // 4
    assert exact(arithmetic.sum_by(column, owners, 3)) == [
        sum(values[k : k + 4]) for k in (0, 4, 8)
    ]
    assert column.to_floats().tolist() == list(map(float, values))


@seeded
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=5))
def test_doubles_keep_their_own_value(values):
    assert exact(Numbers.of_doubles(np.array(values))) == list(map(Fraction, values))


@pytest.mark.parametrize("spread", [3, 10**4, 2**30, 2**61])
def test_an_index_finds_the_first_row_with_each_key(spread):
    rng = np.random.default_rng(spread)
    pool = rng.integers(-spread, spread, (3, 12))
    stored, asked = (np.take_along_axis(pool, rng.integers(0, n, (3, 900)), 1) for n in (10, 12))
    first = {key: row for row, key in reversed(list(enumerate(zip(*stored))))}
    index = KeyIndex(list(stored))
    assert index.first.tolist() == [first[key] for key in zip(*stored)]
    assert index.find(list(asked)).tolist() == [first.get(key, -1) for key in zip(*asked)]
