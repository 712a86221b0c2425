"""Sums of terms as arrays: like terms merge here, for the evaluator and for the objective."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import NO_INTS, Ints, is_increasing, is_sorted, stable_order
from zimpl_kernel.columns.keys import distinct
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.problem.blocks import Monomials, Polynomial

_LAST = np.iinfo(np.int64).max


class Terms(NamedTuple):
    """Term k adds `coefficients[k]` times the variables `factors[k]` to row `rows[k]`.

    `factors` has a line per term, filled up with -1. `rows` is sorted.
    """

    rows: Ints
    factors: Ints
    coefficients: Numbers

    @property
    def degree(self) -> int:
        return int(self.factors.shape[1])

    def take(self, terms: Ints) -> Terms:
        factors = self.factors.take(terms, axis=0)
        return Terms(self.rows.take(terms), factors, self.coefficients.take(terms))

    def without_zeros(self) -> Terms:
        numbers = self.coefficients
        signs = numbers.num if numbers.wide is None else numbers.signs()
        return self if signs.all() else self.take(signs.nonzero()[0])


NO_TERMS = Terms(NO_INTS, NO_INTS.reshape(0, 1), Numbers(NO_INTS))


def widened(factors: Ints, degree: int) -> Ints:
    missing = degree - factors.shape[1]
    return np.pad(factors, ((0, 0), (0, missing)), constant_values=-1) if missing else factors


def in_order(factors: Ints) -> Ints:
    """Each line ascending, with the filling last and no more of it than needed."""
    ordered = np.sort(np.where(factors < 0, _LAST, factors), axis=1)
    degree = max(1, int((ordered != _LAST).any(axis=0).sum()))
    return np.where(ordered == _LAST, -1, ordered)[:, :degree]


def joined(parts: Sequence[Terms]) -> Terms:
    """All the terms; within a row, those of earlier parts come first."""
    parts = [part for part in parts if len(part.rows)]
    if len(parts) < 2:
        return parts[0] if parts else NO_TERMS
    degree = max(part.degree for part in parts)
    terms = Terms(
        np.concatenate([part.rows for part in parts]),
        np.concatenate([widened(part.factors, degree) for part in parts]),
        Numbers.concatenate([part.coefficients for part in parts]),
    )
    return terms if is_sorted(terms.rows) else terms.take(stable_order(terms.rows))


def _all_different(terms: Terms) -> bool:
    """A quick test that spares most rows the hash index. It may say False when unsure."""
    if len(terms.rows) < 2 or is_increasing(terms.rows):
        return True
    variables = terms.factors[:, 0]
    lowest = int(variables.min())
    width = int(variables.max()) - lowest + 1
    if terms.degree > 1 or width * (int(terms.rows[-1]) + 1) >= 1 << 62:
        return False
    keys = terms.rows * width + (variables - lowest)
    return is_increasing(keys) or is_increasing(np.sort(keys, kind="stable"))


def merged(terms: Terms) -> Terms:
    """Like terms added up, each where it first appeared; zeros are gone."""
    if terms.degree > 1:
        terms = terms._replace(factors=in_order(terms.factors))
    if not _all_different(terms):
        firsts, groups = distinct([terms.rows, *terms.factors.T])
        order = stable_order(groups)
        sums = arithmetic.sum_by(terms.coefficients.take(order), groups[order], len(firsts))
        terms = Terms(terms.rows[firsts], terms.factors[firsts], sums)
    return terms.without_zeros()


def split(terms: Terms) -> tuple[Terms, Monomials | None]:
    """The linear terms, and the products if there are any. Factors must be in order."""
    if terms.degree == 1:
        return terms, None
    is_product = terms.factors[:, 1] >= 0
    linear, products = terms.take((~is_product).nonzero()[0]), terms.take(is_product.nonzero()[0])
    linear = linear._replace(factors=np.ascontiguousarray(linear.factors[:, :1]))
    if not len(products.rows):
        return linear, None
    return linear, Monomials(products.rows, in_order(products.factors), products.coefficients)


def polynomial_of(terms: Terms, constant: Numbers) -> Polynomial:
    """The sum of all the terms, whatever their rows."""
    linear, products = split(merged(terms._replace(rows=np.zeros(len(terms.rows), np.int64))))
    return Polynomial(linear.factors[:, 0], linear.coefficients, products, constant)


def terms_of(polynomial: Polynomial) -> Terms:
    rows = np.zeros(len(polynomial.variables), np.int64)
    linear = Terms(rows, polynomial.variables[:, None], polynomial.coefficients)
    return joined([linear, Terms(*polynomial.products)]) if polynomial.products else linear
