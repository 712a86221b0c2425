"""The exact numbers behind a reader's doubles: the shortest decimals, as a file has them."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from zimpl_kernel.columns.arrays import Array, Floats, Ints
from zimpl_kernel.columns.double_double import Estimate
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.wide import FEWEST_LAZY, Wide
from zimpl_kernel.data.python_columns import short_decimals, to_column


def decimals(values: Floats) -> Numbers:
    """0 for no limit."""
    numbers = to_column(np.where(np.isfinite(values), values, 0.0))
    assert isinstance(numbers, Numbers)
    return numbers


def coefficients(values: Floats) -> Numbers:
    """Long decimals are worked out only when needed, as solvers and files take the doubles."""
    count = len(values)
    if count < FEWEST_LAZY or not np.isfinite(values).all():
        return decimals(values)
    if (short := short_decimals(values)) is not None:
        return short
    return Numbers(np.arange(count), np.zeros(count, np.int64), _LongDecimals(values))


class _LongDecimals(Wide):
    depth, bits = 1, 1140  # those of 10^-324, with 17 digits

    def __reduce__(self) -> tuple[object, ...]:
        return _LongDecimals, (self._values,)

    @cached_property
    def estimate(self) -> Estimate:
        return decimals(self._values).estimate()

    def exact(self, places: Ints) -> Array:
        return decimals(self._values[places]).to_mpq()

    def take(self, places: Ints) -> Wide:
        return _LongDecimals(self._values[places])

    def signs(self, places: Ints) -> Ints:
        signs: Ints = np.sign(self._values[places]).astype(np.int64)
        return signs

    def to_floats(self, places: Ints) -> Floats:
        return self._values.take(places)
