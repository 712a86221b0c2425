"""Rational numbers that do not fit in 64 bits, worked out exactly only where that is needed.

Most such numbers are only compared, rounded or written as doubles, and an estimate nearly always
settles that for certain.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from zimpl_kernel.columns import double_double
from zimpl_kernel.columns.arrays import Array, Floats, Ints, Mask, starts_of
from zimpl_kernel.columns.double_double import Estimate
from zimpl_kernel.columns.keys import distinct

Rational: TypeAlias = Any  # an int, a Fraction, or gmpy2's mpq or mpz

FEWEST_LAZY = 64  # fewer numbers are worked out sooner than they are estimated
_DEEPEST = 48  # a lazy number keeps its operands alive, and recurses into them


def nearest_double(value: Rational) -> float:
    try:
        return int(value.numerator) / int(value.denominator)  # gmpy2 2.2 would cut, not round
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def as_mpq(values: Sequence[Rational]) -> Array:
    from gmpy2 import mpq

    return np.fromiter(map(mpq, values), object, len(values))


def bit_length(value: Rational) -> int:
    return int(max(value.numerator.bit_length(), value.denominator.bit_length()))


class Wide:
    """Numbers that are known exactly, as an object array of mpq."""

    depth = 0

    def __init__(self, values: Array) -> None:
        self._values = values

    def __len__(self) -> int:
        return len(self._values)

    def __reduce__(self) -> tuple[object, ...]:
        return Wide, (self.exact(np.arange(len(self))),)

    @cached_property
    def bits(self) -> int:
        """A bound on the length of every numerator and denominator."""
        return max(map(bit_length, self._values))

    @cached_property
    def estimate(self) -> Estimate:
        high = np.fromiter(map(nearest_double, self._values), float, len(self))
        rest = self._values - as_mpq(np.where(np.isfinite(high), high, 0).tolist())
        return double_double.around(high, np.fromiter(map(nearest_double, rest), float, len(self)))

    def exact(self, places: Ints) -> Array:
        return self._values.take(places)

    def take(self, places: Ints) -> Wide:
        return Wide(self.exact(places))

    def signs(self, places: Ints) -> Ints:
        return self._decided(places, double_double.signs, lambda v: (v > 0) - (v < 0), np.int64)

    def to_floats(self, places: Ints) -> Floats:
        return self._decided(places, double_double.nearest, nearest_double, float)

    def _decided(
        self,
        places: Ints,
        by_estimate: Callable[[Estimate], tuple[Array, Mask]],
        by_value: Callable[[Rational], object],
        dtype: type,
    ) -> Array:
        answers: Array = np.zeros(len(places), dtype)
        rows = np.arange(len(places))
        if self.depth:
            answers, is_certain = by_estimate(self.estimate.take(places))
            rows = (~is_certain).nonzero()[0]
        if len(rows):
            firsts, which = distinct([places[rows]])
            values = self.exact(places[rows[firsts]])
            answers[rows] = np.fromiter(map(by_value, values), dtype, len(values))[which]
        return answers


class _Lazy(Wide):
    def __init__(
        self, estimate: Estimate, compute: Callable[[Ints], Array], bits: int, depth: int
    ) -> None:
        self.estimate, self.bits, self.depth, self._compute = estimate, bits, depth, compute

    def __len__(self) -> int:
        return len(self.estimate.high)

    @cached_property
    def _computed(self) -> tuple[Array, Mask]:
        return np.empty(len(self), object), np.zeros(len(self), bool)

    def exact(self, places: Ints) -> Array:
        values, is_known = self._computed
        if len(missing := places[~is_known[places]]):
            missing = missing[distinct([missing])[0]]
            values[missing] = self._compute(missing)
            is_known[missing] = True  # only now, since another thread may be reading
        return values.take(places)

    def take(self, places: Ints) -> Wide:
        return derived(
            len(places), lambda: self.estimate.take(places), lambda at: self.exact(places[at]),
            lambda: self.bits, [self],
        )  # fmt: skip


def derived(
    count: int,
    estimate: Callable[[], Estimate],
    compute: Callable[[Ints], Array],
    bits: Callable[[], int],
    operands: Sequence[Wide | None] = (),
) -> Wide:
    """`count` numbers, of which `compute` gives those at some places as mpq."""
    depth = 1 + max((own.depth for own in operands if own is not None), default=0)
    if count < FEWEST_LAZY or depth > _DEEPEST:
        return Wide(compute(np.arange(count)))
    return _Lazy(estimate(), compute, bits(), depth)


def joined(parts: Sequence[Wide]) -> Wide:
    if len(parts) == 1:
        return parts[0]
    if not any(part.depth for part in parts):
        return Wide(np.concatenate([part.exact(np.arange(len(part))) for part in parts]))
    starts = starts_of(np.array(list(map(len, parts))))

    def compute(places: Ints) -> Array:
        values, owners = np.empty(len(places), object), starts.searchsorted(places, "right") - 1
        for number in np.unique(owners).tolist():
            rows = (owners == number).nonzero()[0]
            values[rows] = parts[number].exact(places[rows] - starts[number])
        return values

    def estimate() -> Estimate:
        return Estimate(*map(np.concatenate, zip(*(part.estimate for part in parts))))

    return derived(int(starts[-1]), estimate, compute, lambda: max(p.bits for p in parts), parts)
