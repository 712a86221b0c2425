"""Columns of exact rational numbers."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from zimpl_kernel.columns import double_double
from zimpl_kernel.columns.arrays import NO_INTS, Array, Floats, Ints, Mask, spread
from zimpl_kernel.columns.double_double import Estimate
from zimpl_kernel.columns.keys import distinct
from zimpl_kernel.columns.wide import FEWEST_LAZY, Wide, as_mpq, derived, joined
from zimpl_kernel.columns.wide import Rational as Rational
from zimpl_kernel.columns.wide import nearest_double as nearest_double

LIMIT = 1 << 62
_EXACT_IN_DOUBLE = 1 << 53
_BITS_OF_DOUBLES = 1075
_odd_keys: dict[Rational, int] = defaultdict(itertools.count().__next__)  # one step for threads


class Numbers:
    """Row k is `num[k] / den`, or `num[k] / den[k]`, not always in lowest terms.

    Numerators and denominators are int64 below LIMIT. A number that does not fit has `den[k] == 0`
    and is number `num[k]` of `wide`, so that a few huge numbers do not slow the other rows.
    """

    __slots__ = ("_peak", "den", "num", "wide")

    def __init__(
        self, num: Ints, den: int | Ints = 1, wide: Wide | None = None, peak: int | None = None
    ) -> None:
        self.num, self.den, self.wide, self._peak = num, den, wide, peak

    @staticmethod
    def constant(numerator: int, denominator: int = 1) -> Numbers:
        if abs(numerator) < LIMIT and denominator < LIMIT:
            return Numbers(np.array([numerator], np.int64), denominator, None, abs(numerator))
        from gmpy2 import mpq

        return Numbers.of([mpq(numerator, denominator)])

    @staticmethod
    def of(values: Sequence[Rational] | Array) -> Numbers:
        """From Python's or gmpy2's integers and fractions."""
        pairs = [(value.numerator, value.denominator) for value in values]
        wide: list[Rational] = []
        for row, (numerator, denominator) in enumerate(pairs):
            if not -LIMIT < numerator < LIMIT or denominator >= LIMIT:
                pairs[row] = len(wide), 0
                wide.append(values[row])
        num, den = np.array(pairs, np.int64).reshape(-1, 2).T.copy()
        return Numbers(num, den, Wide(as_mpq(wide)) if wide else None).settled()

    @staticmethod
    def of_doubles(values: Floats) -> Numbers:
        """The exact values of finite doubles."""
        fractions, exponents = np.frexp(values)
        num = np.ldexp(fractions, 53).astype(np.int64)
        zeros = np.maximum(np.frexp(num & -num)[1] - 1, 0)
        num >>= zeros
        shift = np.where(num == 0, 0, exponents - 53 + zeros).astype(np.int64)
        fits = (exponents < 62) & (shift > -62)
        shift[~fits] = 0
        numbers = Numbers(num << np.maximum(shift, 0), 1 << np.maximum(-shift, 0))
        if not len(rows := (~fits).nonzero()[0]):
            return numbers.settled()
        unfit = values[rows]
        wide = derived(
            len(rows), lambda: double_double.around(unfit, np.zeros(len(rows))),
            lambda places: as_mpq(unfit[places].tolist()), lambda: _BITS_OF_DOUBLES,
        )  # fmt: skip
        return numbers.with_wide(rows, wide)

    @staticmethod
    def concatenate(parts: Sequence[Numbers]) -> Numbers:
        parts = [part for part in parts if len(part)]
        if len(parts) < 2:
            return parts[0] if parts else Numbers(NO_INTS)
        dens = [part.den for part in parts if isinstance(part.den, int)]
        if len(dens) == len(parts) and (den := math.lcm(*dens)) < LIMIT:
            peak = max(part.peak * (den // own) for part, own in zip(parts, dens))
            if peak < LIMIT:
                nums = [
                    p.num if own == den else p.num * (den // own) for p, own in zip(parts, dens)
                ]
                return Numbers(_joined(nums), den, None, peak)
        nums, pools, pooled = [], [], 0
        for part in parts:
            rows = part.wide_rows()
            nums.append(part.num.copy() if len(rows) else part.num)
            if len(rows):
                wide, places = part.wide_at(rows)
                nums[-1][rows] = places + pooled
                pools.append(wide)
                pooled += len(wide)
        den_array = np.concatenate([part.denominators() for part in parts])
        return Numbers(np.concatenate(nums), den_array, joined(pools) if pools else None)

    def __len__(self) -> int:
        return len(self.num)

    @property
    def peak(self) -> int:
        """A bound on the size of the numerators."""
        if self._peak is None:
            if len(self.num) < 2:
                self._peak = abs(int(self.num[0])) if len(self.num) else 0
            else:
                self._peak = max(int(self.num.max()), -int(self.num.min()))
        return self._peak

    @property
    def is_plain(self) -> bool:
        """Whether `num` holds the numbers themselves. See `reduced`."""
        return isinstance(self.den, int) and self.den == 1

    def denominators(self) -> Ints:
        return spread(np.array([self.den]), len(self)) if isinstance(self.den, int) else self.den

    def wide_rows(self) -> Ints:
        return NO_INTS if self.wide is None else (self.denominators() == 0).nonzero()[0]

    def wide_at(self, rows: Ints) -> tuple[Wide, Ints]:
        """No more numbers than there are of these wide rows, and each row's place among them."""
        assert self.wide is not None
        if len(self.wide) <= len(rows):
            return self.wide, self.num[rows]
        firsts, places = distinct([self.num[rows]])
        return self.wide.take(self.num[rows[firsts]]), places

    @property
    def bits(self) -> int:
        """A bound on the length of every numerator and denominator."""
        return max(LIMIT.bit_length(), self.wide.bits if self.wide else 0)

    def wide_values(self) -> tuple[Ints, Array, Ints]:
        """The wide rows, their values, and each row's place among those. Rows may share one."""
        rows = self.wide_rows()
        if self.wide is None or not len(rows):
            return rows, np.zeros(0, object), rows
        firsts, places = distinct([self.num[rows]])
        return rows, self.wide.exact(self.num[rows[firsts]]), places

    def take(self, rows: Ints | slice) -> Numbers:
        if isinstance(rows, slice):
            num = self.num[rows]
        elif len(self.num) and self.num.strides == (0,):
            num = spread(self.num[:1], len(rows))
        else:
            num = self.num.take(rows)
        if isinstance(self.den, int):
            return Numbers(num, self.den, None, self.peak if len(num) > 64 else self._peak)
        return Numbers(num, self.den[rows], self.wide)

    def spread(self, count: int) -> Numbers:
        """One number as `count` rows, at no cost in memory; a longer column as it is."""
        if len(self.num) == count:
            return self
        if isinstance(self.den, int):
            return Numbers(spread(self.num, count), self.den, None, self.peak)
        return Numbers(spread(self.num, count), spread(self.den, count), self.wide)

    def with_wide(self, rows: Ints, wide: Wide, places: Ints | None = None) -> Numbers:
        """A column without wide numbers, with these rows replaced by those `places` of `wide`."""
        num, den = self.num.copy(), self.denominators().copy()
        num[rows], den[rows] = np.arange(len(rows)) if places is None else places, 0
        return Numbers(num, den, wide)

    def settled(self) -> Numbers:
        """With one denominator for all rows, if they have the same."""
        if isinstance(self.den, int):
            return self
        if not len(self.den):
            return Numbers(self.num)
        first = int(self.den[0])
        return Numbers(self.num, first) if first and (self.den == first).all() else self

    def reduced(self) -> Numbers:
        """Each row in lowest terms, and wide only if it must be. Whole numbers become plain."""
        if self.is_plain:
            return self
        if isinstance(self.den, int) and not (self.num % self.den).any():
            return Numbers(self.num // self.den)
        num, den = self.num.copy(), self.denominators().copy()
        (rows, values, places), wide = self.wide_values(), None
        den[rows] = 1
        common = np.gcd(num, den)
        num //= common
        den //= common
        if len(rows):
            narrowed = Numbers.of(values).take(places)
            num[rows], den[rows], wide = narrowed.num, narrowed.denominators(), narrowed.wide
        return Numbers(num, den, wide).settled()

    def on_one_denominator(self) -> Numbers | None:
        """The same numbers over a common denominator, if int64 can hold that."""
        if isinstance(self.den, int):
            return self
        if len(self.wide_rows()) >= FEWEST_LAZY:
            return None
        lowest = self.reduced()
        if isinstance(lowest.den, int):
            return lowest
        den = 1
        for own in np.unique(lowest.den).tolist():
            if not 0 < (den := math.lcm(den, own)) < LIMIT:
                return None
        factors = den // lowest.den
        if (np.abs(lowest.num) * factors.astype(float)).max() >= LIMIT / 2:
            return None
        return Numbers(lowest.num * factors, den)

    def is_whole(self) -> Mask:
        lowest = self.reduced()
        whole: Mask = lowest.denominators() == 1
        rows = lowest.wide_rows()
        whole[rows] = [value.denominator == 1 for value in lowest.take(rows).to_list()]
        return whole

    def signs(self) -> Ints:
        signs: Ints = np.sign(self.num)
        if self.wide is not None:
            rows = self.wide_rows()
            signs[rows] = self.wide.signs(self.num[rows])
        return signs

    def keys(self) -> Ints:
        """Integers that are equal exactly where the numbers are, in any column."""
        lowest = self.reduced()
        if lowest.is_plain:
            return lowest.num
        num, den = lowest.num, lowest.denominators()
        keys = np.where(den == 1, num, LIMIT + ((num + (1 << 36)) << 24) + den)
        odd = ((den != 1) & ((den == 0) | (den >= 1 << 24) | (np.abs(num) >= 1 << 36))).nonzero()[0]
        if len(odd):
            values = lowest.take(odd).to_mpq().tolist()
            keys[odd] = [-LIMIT - _odd_keys[value] for value in values]
        return keys

    def ranks(self) -> Ints:
        """Integers that are ordered as the numbers are."""
        if isinstance(self.den, int):
            return self.num
        _, firsts, ranks = np.unique(self.to_floats(), return_index=True, return_inverse=True)
        twins = firsts[ranks]
        doubtful = ((self.num != self.num[twins]) | (self.den != self.den[twins])).nonzero()[0]
        if (self.take(doubtful).keys() != self.take(twins[doubtful]).keys()).any():
            ranks = np.unique(self.to_mpq(), return_inverse=True)[1]
        return ranks

    def value(self, row: int) -> Rational:
        """An int, or an mpq in lowest terms."""
        num = int(self.num[row])
        den = self.den if isinstance(self.den, int) else int(self.den[row])
        if den == 0 and self.wide is not None:
            value = self.wide.exact(np.array([num]))[0]
            return int(value) if value.denominator == 1 else value
        if num % den == 0:
            return num // den
        from gmpy2 import mpq

        return mpq(num, den)

    def to_list(self) -> list[Rational]:
        return list((self.num if self.is_plain else self.to_mpq()).tolist())

    def to_mpq(self) -> Array:
        """An object array of mpq."""
        from gmpy2 import mpq

        den, values = self.denominators(), np.empty(len(self), object)
        narrow = den != 0
        pairs = self.num[narrow].tolist(), den[narrow].tolist()
        values[narrow] = np.fromiter(map(mpq, *pairs), object, len(pairs[0]))
        if self.wide is not None:
            values[~narrow] = self.wide.exact(self.num[~narrow])
        return values

    def to_floats(self) -> Floats:
        """The nearest doubles; infinite beyond their range."""
        if self.is_plain:
            return self.num.astype(float)
        if isinstance(self.den, int) and max(self.peak, self.den) <= _EXACT_IN_DOUBLE:
            return self.num / self.den
        den = self.denominators()
        floats: Floats = self.num / np.maximum(den, 1)
        inexact = (np.abs(self.num) > _EXACT_IN_DOUBLE) | (den > _EXACT_IN_DOUBLE)
        rows = (inexact & (den & (den - 1) != 0)).nonzero()[0]
        if len(rows) >= FEWEST_LAZY:
            floats[rows], is_certain = double_double.nearest(self.take(rows).estimate())
            rows = rows[~is_certain]
        floats[rows] = self.num[rows].astype(object) / den[rows].astype(object)
        if self.wide is not None:
            rows = self.wide_rows()
            floats[rows] = self.wide.to_floats(self.num[rows])
        return floats

    def estimate(self) -> Estimate:
        den, rows = self.denominators(), self.wide_rows()
        if self.wide is None or not len(rows):
            return double_double.ratio(self.num, den)
        wide, places = (self.wide, self.num[rows]) if self.wide.depth else self.wide_at(rows)
        if len(rows) == len(self):
            return wide.estimate.take(places)
        estimate = double_double.ratio(self.num, np.maximum(den, 1))
        for part, own in zip(estimate, wide.estimate.take(places)):
            part[rows] = own
        return estimate


def _joined(parts: Sequence[Ints]) -> Ints:
    """One array of them all; the same constant in every part still takes no memory."""
    if all((len(part) == 1 or part.strides == (0,)) and part[0] == parts[0][0] for part in parts):
        return spread(parts[0][:1], sum(map(len, parts)))
    return np.concatenate(parts)


ZERO = Numbers.constant(0)
ONE = Numbers.constant(1)
