"""A model's rows and objective, each multiplied so that all its coefficients are whole numbers."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from zimpl_kernel.columns.arrays import Floats, Ints, sizes_of, starts_of
from zimpl_kernel.solve.solver_model import Matrix, SolverModel

_LARGEST = 2.0**53  # up to here, doubles hold every whole number
_DIGITS = 15  # so many come back from a double as they were written
_SIMPLE = 2**44  # numerator times denominator. Few doubles are so near to a fraction by chance.
_ROUNDING = 4.5e-16


class IntegerForm(NamedTuple):
    """The objective is the last row. Product k is the column `width + k`, with the `factors[k]`.

    Each row is `multipliers` times the model's. The limits are rounded inwards.
    """

    matrix: Matrix
    factors: Ints
    multipliers: Floats
    lower: Floats
    upper: Floats


def integer_form(model: SolverModel) -> IntegerForm | int:
    """Or else the first row that has none."""
    matrix, factors = _linearised(model)
    sizes, places = np.unique(np.abs(matrix.values), return_inverse=True)
    numerators, denominators = (own[places] for own in _fractions(sizes))
    filled = np.diff(matrix.starts).nonzero()[0]
    multipliers = np.ones(matrix.height, np.int64)
    multipliers[filled] = np.lcm.reduceat(denominators, matrix.starts[filled])
    times, rest = np.divmod(multipliers.repeat(np.diff(matrix.starts)), denominators.clip(1))
    whole = numerators * times
    # An overflow shows as a rest, or as a sign.
    if len(wrong := ((rest != 0) | (times <= 0) | ~(whole < _LARGEST)).nonzero()[0]):
        is_cause = denominators[wrong] == 0
        return int(matrix.entry_rows()[wrong[is_cause.argmax()]])
    lower, upper = (own * multipliers[:-1] for own in (model.row_lower, model.row_upper))
    return IntegerForm(
        matrix._replace(values=np.copysign(whole, matrix.values)),
        factors, multipliers.astype(float), -_floor(-lower), _floor(upper),
    )  # fmt: skip


def _linearised(model: SolverModel) -> tuple[Matrix, Ints]:
    height, used = model.matrix.height, model.costs.nonzero()[0]
    parts = model.products, model.cost_products
    degree = max(part.factors.shape[1] for part in parts)
    padded = [
        np.pad(part.factors, ((0, 0), (0, degree - part.factors.shape[1])), constant_values=-1)
        for part in parts
    ]
    factors, products = np.unique(np.concatenate(padded), axis=0, return_inverse=True)
    rows = np.r_[
        model.matrix.entry_rows(), np.full(len(used), height), parts[0].rows, parts[1].rows + height
    ]
    columns = np.r_[model.matrix.columns, used, model.width + products.ravel()]
    curved = (part.coefficients.to_floats() for part in parts)
    values = np.concatenate([model.matrix.values, model.costs[used], *curved])
    order = rows.argsort(kind="stable")
    return Matrix(starts_of(sizes_of(rows, height + 1)), columns[order], values[order]), factors


def _fractions(sizes: Floats) -> tuple[Floats, Ints]:
    """The decimal number or simple fraction that was rounded to each. The denominator 0 is none."""
    numerators, denominators = sizes.copy(), (sizes == sizes.round()).astype(np.int64)
    for power in 10 ** np.arange(1, 19):
        digits = (sizes.clip(None, _LARGEST) * power).round()
        found = (denominators == 0) & (digits < 10**_DIGITS) & (digits / power == sizes)
        common = np.gcd(digits[found].astype(np.int64), power)
        numerators[found], denominators[found] = digits[found] / common, power // common
    for k in (denominators == 0).nonzero()[0].tolist():
        near = Fraction(sizes[k]).limit_denominator(
            int(min((_SIMPLE / sizes[k]) ** 0.5, _SIMPLE)) + 1
        )
        if float(near) != sizes[k]:
            break
        numerators[k], denominators[k] = near.numerator, near.denominator
    return numerators, denominators


def _floor(limits: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        is_whole = np.abs(limits - limits.round()) <= _ROUNDING * np.abs(limits)
    return np.where(is_whole, limits.round(), np.floor(limits))
