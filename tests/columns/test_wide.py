"""Lazy wide numbers against Python's fractions, also where an estimate cannot decide."""

import math
import operator
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest

from tests.columns.test_arithmetic import exact
from zimpl_kernel.columns import arithmetic, wide
from zimpl_kernel.columns.numbers import Numbers

COUNT = 3 * wide.FEWEST_LAZY
OPERATIONS = [
    (arithmetic.add, operator.add),
    (arithmetic.subtract, operator.sub),
    (arithmetic.multiply, operator.mul),
    (arithmetic.divide, operator.truediv),
    (arithmetic.maximum, max),
    (lambda a, b: arithmetic.subtract(arithmetic.add(a, b), b), lambda a, b: a),
    (lambda a, b: arithmetic.divide(arithmetic.multiply(a, b), b), lambda a, b: a),
    (lambda a, b: arithmetic.absolute(arithmetic.negate(a)), lambda a, b: abs(a)),
]


def drawn(rng):
    """Among them are whole numbers, those halfway between doubles, and those beyond their range."""
    kinds = [
        lambda: Fraction(rng.randint(-9, 9)),
        lambda: Fraction(math.sqrt(rng.random())),
        lambda: Fraction(rng.getrandbits(62) - 2**61, rng.getrandbits(rng.randint(1, 61)) + 1),
        lambda: Fraction(2**53 + 2 * rng.getrandbits(50) + 1, 2 ** rng.randint(0, 90)),
        lambda: rng.randint(-5, 5) + Fraction(rng.choice([1, -1]), 2 ** rng.randint(40, 130)),
        lambda: Fraction(rng.randint(1, 99)) * Fraction(10) ** rng.randint(-330, 330),
    ]
    chosen = rng.sample(kinds, rng.randint(1, 3))
    return [rng.choice(chosen)() for _ in range(COUNT)]


@pytest.mark.parametrize("seed", range(25))
def test_all_that_is_asked_of_a_lazy_number_is_exact(seed):
    rng = random.Random(seed)
    values = drawn(rng)
    column = Numbers.of(values)
    for ours, reference in rng.choices(OPERATIONS, k=4):
        others = [value or Fraction(1, 3) for value in drawn(rng)]
        assert arithmetic.compare(column, Numbers.of(others), np.less).tolist() == list(
            map(operator.lt, values, others)
        )
        column, values = ours(column, Numbers.of(others)), list(map(reference, values, others))
        if column.wide and column.wide.depth:
            for value, *parts in zip(values, *column.estimate()):
                if np.isfinite(parts).all():
                    high, low, error = map(Fraction, parts)
                    assert abs(value - high - low) <= error * Fraction(101, 100)
        assert column.to_floats().tolist() == list(map(wide.nearest_double, values))
        assert column.signs().tolist() == [(value > 0) - (value < 0) for value in values]
        assert exact(arithmetic.floor(column)) == list(map(math.floor, values))
    sums = arithmetic.sum_by(column, np.arange(COUNT) // 3, COUNT // 3)
    assert exact(sums) == [sum(values[k : k + 3]) for k in range(0, COUNT, 3)]
    assert exact(pickle.loads(pickle.dumps(column))) == values


def test_doubles_are_written_without_exact_values(monkeypatch):
    roots = np.sqrt(np.arange(2, 2 + COUNT) + 0.1)
    monkeypatch.setattr(Numbers, "to_mpq", None)
    ratios = arithmetic.divide(Numbers.of_doubles(roots), Numbers.of_doubles(roots[::-1] * 1e-5))
    assert ratios.to_floats().tolist() == (roots / (roots[::-1] * 1e-5)).tolist()


def test_a_long_chain_does_not_recurse_without_end():
    column = third = Numbers.of([Fraction(k, 3**50) for k in range(COUNT)])
    for _ in range(600):
        column = arithmetic.add(column, third)
    assert exact(column) == [Fraction(601 * k, 3**50) for k in range(COUNT)]
