"""Estimates of about 100 bits, each as the sum of two doubles, with a bound on its error.

The sums and products are Knuth's and Dekker's. After an overflow a row holds an infinity or NaN,
which fails every test of certainty.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from zimpl_kernel.columns.arrays import Floats, Ints, Mask

ROUNDING = 2.0**-100  # more than one operation loses, relative to its operands
UNDERFLOW = 1e-290  # more than it loses near zero
_SPLITTER = 2.0**27 + 1


class Estimate(NamedTuple):
    """A number lies within `error` of `high + low`. Tests double that, as it is rounded too."""

    high: Floats
    low: Floats
    error: Floats

    def take(self, rows: Ints) -> Estimate:
        return Estimate(self.high.take(rows), self.low.take(rows), self.error.take(rows))


def around(high: Floats, low: Floats) -> Estimate:
    return Estimate(high, low, np.abs(high) * ROUNDING + UNDERFLOW)


def _two_sum(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


def _normalised(large: Floats, small: Floats) -> Estimate:
    high = large + small
    return around(high, small - (high - large))


def _halves(a: Floats) -> tuple[Floats, Floats]:
    scaled = a * _SPLITTER
    high = scaled - (scaled - a)
    return high, a - high


def _two_product(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    (a_high, a_low), (b_high, b_low), product = _halves(a), _halves(b), a * b
    return product, a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low


def _of_integers(values: Ints) -> tuple[Floats, Floats]:
    high = values.astype(float)
    return high, (values - high.astype(np.int64)).astype(float)


def ratio(num: Ints, den: Ints) -> Estimate:
    high, low = _of_integers(num)
    if not (den & (den - 1)).any():
        return around(high / den, low / den)
    divisor, rest = _of_integers(den)
    quotient = high / divisor
    product, lost = _two_product(quotient, divisor)
    return _normalised(quotient, (high - product - lost + low - quotient * rest) / divisor)


@np.errstate(all="ignore")
def add(a: Estimate, b: Estimate) -> Estimate:
    total, lost = _two_sum(a.high, b.high)
    error = a.error + b.error + (np.abs(a.high) + np.abs(b.high)) * ROUNDING
    return Estimate(*_two_sum(total, lost + (a.low + b.low)), error)


@np.errstate(all="ignore")
def multiply(a: Estimate, b: Estimate) -> Estimate:
    product, lost = _two_product(a.high, b.high)
    high, low, error = _normalised(product, lost + (a.high * b.low + a.low * b.high))
    error += (np.abs(a.high) + a.error) * b.error + np.abs(b.high) * a.error
    return Estimate(high, low, error)


@np.errstate(all="ignore")
def inverse(a: Estimate) -> Estimate:
    quotient = 1 / a.high
    product, lost = _two_product(quotient, a.high)
    high, low, error = _normalised(quotient, (1 - product - lost - quotient * a.low) * quotient)
    share = a.error * np.abs(quotient)
    return Estimate(high, low, np.where(share < 0.1, error + 2 * share * np.abs(quotient), np.inf))


def negate(a: Estimate) -> Estimate:
    return Estimate(-a.high, -a.low, a.error)


@np.errstate(all="ignore")
def absolute(a: Estimate) -> Estimate:
    return Estimate(np.abs(a.high), a.low * np.sign(a.high), a.error)


@np.errstate(all="ignore")
def signs(a: Estimate) -> tuple[Ints, Mask]:
    """Each sign, and whether it is certain."""
    return np.where(a.high < 0, -1, 1), np.abs(a.high) > 2 * a.error


@np.errstate(all="ignore")
def nearest(a: Estimate) -> tuple[Floats, Mask]:
    """Each nearest double, and whether it is certain."""
    high, low, margin = a.high, a.low, 2 * a.error
    return high.copy(), (high + (low + margin) == high) & (high + (low - margin) == high)


@np.errstate(all="ignore")
def floor(a: Estimate) -> tuple[Ints, Mask]:
    """Each floor, and whether it is certain."""
    whole = np.floor(a.high)
    rest, margin = a.high - whole + a.low, 2 * a.error + 2.0**-50
    is_certain = (rest > margin) & (rest < 1 - margin) & (np.abs(whole) < 2.0**52)
    return np.where(is_certain, whole, 0).astype(np.int64), is_certain
