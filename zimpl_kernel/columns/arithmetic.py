"""Exact arithmetic on columns. A column of one number stands for that number in every row."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from zimpl_kernel.columns import double_double
from zimpl_kernel.columns.arrays import Array, Ints, Mask, sizes_of, starts_of
from zimpl_kernel.columns.column import pick
from zimpl_kernel.columns.double_double import Estimate
from zimpl_kernel.columns.keys import distinct
from zimpl_kernel.columns.numbers import LIMIT, ONE, Numbers
from zimpl_kernel.columns.wide import FEWEST_LAZY, Wide, bit_length, derived

TESTS = {
    "<": np.less,
    "<=": np.less_equal,
    "==": np.equal,
    "!=": np.not_equal,
    ">=": np.greater_equal,
    ">": np.greater,
}
_SAFE = LIMIT * 0.99  # leaves room for the rounding in an estimate made with doubles


class _Operation(NamedTuple):
    """`formula` takes two numerators and denominators, and `exact` two arrays of mpq."""

    formula: Callable[[Array, Array, Array, Array], tuple[Array, Array]]
    estimate: Callable[[Estimate, Estimate], Estimate]
    exact: Callable[[Array, Array], Array]


_SUM = _Operation(
    lambda an, ad, bn, bd: (an * bd + bn * ad, ad * bd), double_double.add, operator.add
)
_PRODUCT = _Operation(
    lambda an, ad, bn, bd: (an * bn, ad * bd), double_double.multiply, operator.mul
)


def _distinct(a: Numbers) -> tuple[Array, Ints]:
    firsts, places = distinct([a.num, a.denominators()])
    return a.take(firsts).to_mpq(), places


def _unfit_rows(a: Numbers, b: Numbers, operation: _Operation) -> Ints:
    parts = (a.num, a.denominators(), b.num, b.denominators())
    num, den = operation.formula(*(np.abs(part, dtype=float) for part in parts))
    return np.flatnonzero((num > _SAFE) | (den > _SAFE) | (den == 0))


def _is_worth_reducing(a: Numbers, b: Numbers, operation: _Operation, rows: Ints) -> bool:
    """Lowest terms are costly to find, so a sample shows whether most rows would then fit."""
    if a.wide is not None or b.wide is not None:
        return False
    if len(rows) < FEWEST_LAZY:
        return True
    sample = rows[:: len(rows) // 16]
    unfit = _unfit_rows(pick(a, sample).reduced(), pick(b, sample).reduced(), operation)
    return 2 * len(unfit) < len(sample)


def _by_rows(a: Numbers, b: Numbers, operation: _Operation) -> Numbers:
    """In int64 where that holds the result, and as wide numbers elsewhere."""
    count = len(b) if len(a) == 1 else len(a)
    rows = _unfit_rows(a, b, operation)
    if len(rows) and _is_worth_reducing(a, b, operation, rows):
        a, b = a.reduced(), b.reduced()
        rows = _unfit_rows(a, b, operation)
    num, den = operation.formula(a.num, a.denominators(), b.num, b.denominators())
    if len(rows) and operation is _PRODUCT:  # no estimate could show that a product is 0
        is_zero = (a.num == 0) & (a.den != 0) | (b.num == 0) & (b.den != 0)
        den[is_zero], rows = 1, rows[~is_zero[rows]]
    if not len(rows):
        return Numbers(num, den).settled()
    if len(rows) < count:
        a, b = pick(a, rows), pick(b, rows)

    def compute(at: Ints) -> Array:
        # Each distinct operand becomes an mpq once, and each distinct pair is worked out once.
        (lefts, left), (rights, right) = (_distinct(pick(x, at).spread(len(at))) for x in (a, b))
        firsts, places = distinct([left, right])
        return operation.exact(lefts[left[firsts]], rights[right[firsts]]).take(places)

    wide = derived(
        len(rows), lambda: operation.estimate(a.estimate(), b.estimate()), compute,
        lambda: a.bits + b.bits + 1, [a.wide, b.wide],
    )  # fmt: skip
    result = Numbers(num, den).with_wide(rows, wide)
    return result.reduced() if count < FEWEST_LAZY else result


def _aligned(a: Numbers, b: Numbers) -> tuple[Ints, Ints, int, int] | None:
    """Both numerators over one denominator, that denominator, and a bound on their sum."""
    if not (isinstance(a.den, int) and isinstance(b.den, int)):
        return None
    if a.den == b.den:
        peak = a.peak + b.peak
        return (a.num, b.num, a.den, peak) if peak < LIMIT else None
    den = math.lcm(a.den, b.den)
    for_a, for_b = den // a.den, den // b.den
    peak = a.peak * for_a + b.peak * for_b
    if peak >= LIMIT or den >= LIMIT:
        return None
    return a.num if for_a == 1 else a.num * for_a, b.num if for_b == 1 else b.num * for_b, den, peak


def add(a: Numbers, b: Numbers) -> Numbers:
    if aligned := _aligned(a, b):
        return Numbers(aligned[0] + aligned[1], aligned[2], None, aligned[3])
    return _by_rows(a, b, _SUM)


def subtract(a: Numbers, b: Numbers) -> Numbers:
    if aligned := _aligned(a, b):
        return Numbers(aligned[0] - aligned[1], aligned[2], None, aligned[3])
    return add(a, negate(b))


def multiply(a: Numbers, b: Numbers) -> Numbers:
    if a is ONE or b is ONE:
        return b if a is ONE else a
    if isinstance(a.den, int) and isinstance(b.den, int):
        peak, den = a.peak * b.peak, a.den * b.den
        if peak < LIMIT and den < LIMIT:
            return Numbers(a.num * b.num, den, None, peak)
    return _by_rows(a, b, _PRODUCT)


def _mapped(
    a: Numbers,
    narrow: Numbers,
    estimate: Callable[[Estimate], Estimate],
    exact: Callable[[Array], Array],
) -> Numbers:
    """`narrow`, with a function of `a` in the rows where `a` is wide."""
    if not len(rows := a.wide_rows()):
        return narrow
    old, places = a.wide_at(rows)
    new = derived(
        len(old), lambda: estimate(old.estimate), lambda at: exact(old.exact(at)),
        lambda: old.bits, [old],
    )  # fmt: skip
    return narrow.with_wide(rows, new, places)


def negate(a: Numbers) -> Numbers:
    if isinstance(a.den, int):
        return Numbers(-a.num, a.den, None, a.peak)
    return _mapped(a, Numbers(-a.num, a.den), double_double.negate, operator.neg)


def absolute(a: Numbers) -> Numbers:
    if isinstance(a.den, int):
        return Numbers(np.abs(a.num), a.den, None, a.peak)
    return _mapped(a, Numbers(np.abs(a.num), a.den), double_double.absolute, np.abs)


def divide(a: Numbers, b: Numbers) -> Numbers:
    """`b` has no zero."""
    inverse = Numbers(b.denominators() * np.sign(b.num), np.abs(b.num))
    return multiply(
        a, _mapped(b, inverse, double_double.inverse, lambda values: 1 / values).settled()
    )


def floor(a: Numbers) -> Numbers:
    if isinstance(a.den, int):
        return a if a.den == 1 else Numbers(a.num // a.den, 1, None, a.peak // a.den + 1)
    whole, rows = a.num // np.maximum(a.den, 1), a.wide_rows()
    if len(rows) >= FEWEST_LAZY:
        whole[rows], is_certain = double_double.floor(a.take(rows).estimate())
        rows = rows[~is_certain]
    if not len(rows):
        return Numbers(whole)
    values, places = _distinct(a.take(rows))
    return Numbers(whole).with_wide(rows, Wide(values - values % 1), places).reduced()


def ceil(a: Numbers) -> Numbers:
    return a if a.is_plain else negate(floor(negate(a)))


def truncate(a: Numbers) -> Numbers:
    return multiply(floor(absolute(a)), Numbers(a.signs(), peak=1))


def round_half_away(a: Numbers) -> Numbers:
    return multiply(floor(add(absolute(a), Numbers.constant(1, 2))), Numbers(a.signs(), peak=1))


def modulo(a: Numbers, b: Numbers) -> Numbers:
    """In [0, |b|). `b` has no zero."""
    b = absolute(b)
    if aligned := _aligned(a, b):
        left, right, den, _ = aligned
        if len(right) > 1:
            return Numbers(left % right, den)
        # NumPy divides by a scalar far faster than it takes a remainder.
        divisor = int(right[0])
        return Numbers(left - left // divisor * divisor, den, None, divisor)
    return subtract(a, multiply(b, floor(divide(a, b))))


def power(base: Numbers, exponents: Ints) -> Numbers:
    """No zero has a negative exponent."""
    if len(exponents) > FEWEST_LAZY and len(base) == 1:  # as in discounting
        firsts, places = distinct([exponents])
        if len(firsts) < len(exponents):
            return pick(power(base, exponents[firsts]), places)
    result, remaining = ONE, np.abs(exponents)
    while remaining.any():
        result = multiply(result, choose(remaining & 1 == 1, base, ONE))
        remaining = remaining >> 1
        base = choose(remaining > 0, base, ONE)
        base = multiply(base, base)
    negative = exponents < 0
    if not negative.any():
        return result
    return choose(negative, divide(ONE, choose(negative, result, ONE)), result)


def bit_sizes(a: Numbers) -> Array:
    """The binary logarithm of the larger of each numerator and denominator."""
    a = a.reduced() if a.wide is None else a
    sizes = np.log2(np.maximum(np.maximum(np.abs(a.num), a.denominators()), 1))
    rows, values, places = a.wide_values()
    sizes[rows] = np.array(list(map(bit_length, values)))[places]
    return np.asarray(sizes)


def compare(a: Numbers, b: Numbers, test: Callable[[Array, Any], Mask]) -> Mask:
    """`test` is one of TESTS."""
    if aligned := _aligned(a, b):
        return test(aligned[0], aligned[1])
    return test(subtract(a, b).signs(), 0)


def choose(mask: Mask, yes: Numbers, no: Numbers) -> Numbers:
    if len(mask) == 1:
        return yes if mask[0] else no
    if aligned := _aligned(yes, no):
        return Numbers(np.where(mask, aligned[0], aligned[1]), aligned[2])
    rows = np.where(mask, np.arange(len(yes)), len(yes) + np.arange(len(no)))
    return Numbers.concatenate([yes, no]).take(rows)


def minimum(a: Numbers, b: Numbers) -> Numbers:
    return choose(compare(a, b, np.less_equal), a, b)


def maximum(a: Numbers, b: Numbers) -> Numbers:
    return choose(compare(a, b, np.greater_equal), a, b)


def _fold(
    values: Numbers, owners: Ints, count: int, combine: Callable[[Numbers, Numbers], Numbers],
    neutral: Numbers,
) -> Numbers:  # fmt: skip
    """Combine neighbours until each owner has one number; a tree keeps the operands small."""
    while True:
        places = np.arange(len(owners)) - starts_of(sizes_of(owners, count)).take(owners)
        seconds = (places & 1).nonzero()[0]
        if not len(seconds):
            break
        firsts = (places & 1 == 0).nonzero()[0]
        partner = np.full(len(owners), len(owners))
        partner[seconds - 1] = seconds
        others = Numbers.concatenate([values, neutral]).take(partner[firsts])
        values, owners = combine(values.take(firsts), others), owners[firsts]
    rows = np.full(count, len(owners))
    rows[owners] = np.arange(len(owners))
    return Numbers.concatenate([values, neutral]).take(rows).settled()


def sum_by(values: Numbers, owners: Ints, count: int) -> Numbers:
    """The sum of each owner's numbers. `owners` is sorted."""
    values = values.spread(len(owners))
    common = values.on_one_denominator()
    if common is None or common.peak * len(owners) >= LIMIT:
        return _fold(values, owners, count, add, Numbers.constant(0))
    sums = np.zeros(count, np.int64)
    np.add.at(sums, owners, common.num)
    return Numbers(sums, common.den)


def product_by(
    values: Numbers, owners: Ints, count: int, times: Callable[[Numbers, Numbers], Numbers]
) -> Numbers:
    """The product of each owner's numbers, by the multiplication `times`. `owners` is sorted."""
    return _fold(values.spread(len(owners)), owners, count, times, ONE)


def _common_measure(a: Numbers, b: Numbers) -> Numbers:
    if aligned := _aligned(a, b):
        return Numbers(np.gcd(aligned[0], aligned[1]), aligned[2])
    from gmpy2 import gcd, lcm, mpq

    pairs = zip(*np.broadcast_arrays(a.to_mpq(), b.to_mpq()))
    return Numbers.of(
        [mpq(gcd(x.numerator, y.numerator), lcm(x.denominator, y.denominator)) for x, y in pairs]
    )


def measure_by(values: Numbers, owners: Ints, count: int, also: Numbers) -> Numbers:
    """The largest number of which each owner's numbers and `also` are whole multiples, or 1."""
    measures = _fold(absolute(values), owners, count, _common_measure, Numbers.constant(0))
    measures = _common_measure(measures, also)
    return choose(measures.signs() == 0, ONE, measures).reduced()


def least_by(ranks: Ints, owners: Ints, count: int) -> Ints:
    """The first row with each owner's least rank, or -1 for an owner without rows."""
    least = np.full(count, np.iinfo(np.int64).max)
    np.minimum.at(least, owners, ranks)
    rows = (ranks == least.take(owners)).nonzero()[0]
    first = np.full(count, len(owners))
    np.minimum.at(first, owners.take(rows), rows)
    return np.where(first == len(owners), -1, first)
