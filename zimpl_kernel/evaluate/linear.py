"""Terms over a frame: for each row, a sum of variables and their products, and a constant."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zimpl_kernel import limits
from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import Ints, Mask, runs, sizes_of, spread, starts_of
from zimpl_kernel.columns.column import pick
from zimpl_kernel.columns.numbers import ONE, ZERO, Numbers
from zimpl_kernel.problem import terms as algebra
from zimpl_kernel.problem.terms import NO_TERMS, Terms

MINUS_ONE = Numbers.constant(-1)


class Linear(NamedTuple):
    """Like terms stay apart until a row is made. Despite the name, terms may be products."""

    terms: Terms
    constant: Numbers

    @staticmethod
    def of(constant: Numbers) -> Linear:
        return Linear(NO_TERMS, constant)

    @staticmethod
    def variables(ids: Ints, count: int) -> Linear:
        """One variable in each of `count` rows."""
        terms = Terms(np.arange(count), spread(ids, count)[:, None], ONE.spread(count))
        return Linear(terms, ZERO)

    @staticmethod
    def total(parts: Sequence[Linear]) -> Linear:
        constant = ZERO
        for part in parts:
            if part.constant is not ZERO:
                constant = (
                    part.constant if constant is ZERO else arithmetic.add(constant, part.constant)
                )
        return Linear(algebra.joined([part.terms for part in parts]), constant)

    def plus(self, other: Linear) -> Linear:
        return Linear.total([self, other])

    def minus(self, other: Linear) -> Linear:
        return Linear.total([self, other.scaled(MINUS_ONE)])

    def scaled(self, factor: Numbers) -> Linear:
        constant = ZERO if self.constant is ZERO else arithmetic.multiply(self.constant, factor)
        return Linear(_scaled(self.terms, factor), constant)

    def times(self, other: Linear, count: int) -> Linear:
        left, right = self.terms, other.terms
        sizes = sizes_of(right.rows, count)
        partners = sizes.take(left.rows)
        limits.check("nonzeros", int(partners.sum()), "this product, multiplied out,")
        lefts = left.take(np.arange(len(partners)).repeat(partners))
        rights = right.take(runs(starts_of(sizes).take(left.rows), partners))
        products = Terms(
            lefts.rows,
            algebra.in_order(np.hstack([lefts.factors, rights.factors])),
            arithmetic.multiply(lefts.coefficients, rights.coefficients),
        )
        parts = [products, _scaled(left, other.constant), _scaled(right, self.constant)]
        return Linear(algebra.joined(parts), arithmetic.multiply(self.constant, other.constant))

    def merged(self) -> Linear:
        return Linear(algebra.merged(self.terms), self.constant)

    def has_terms(self, count: int) -> Mask:
        present = np.zeros(count, bool)
        present[self.terms.rows] = True
        return present

    def term_counts(self, count: int) -> Ints:
        return sizes_of(self.terms.rows, count)

    def take(self, rows: Ints, count: int) -> Linear:
        """These of the `count` rows, which are ascending."""
        if len(rows) == count:
            return self
        places = np.full(count, -1)
        places[rows] = np.arange(len(rows))
        terms = self.terms._replace(rows=places.take(self.terms.rows))
        return Linear(terms.take(np.flatnonzero(terms.rows >= 0)), pick(self.constant, rows))

    def repeated(self, owners: Ints, count: int) -> Linear:
        """A row for each owner, which is one of the `count` rows."""
        sizes = sizes_of(self.terms.rows, count)
        terms = self.terms.take(runs(starts_of(sizes)[owners], sizes[owners]))
        rows = np.arange(len(owners)).repeat(sizes[owners])
        return Linear(terms._replace(rows=rows), pick(self.constant, owners))

    def placed(self, rows: Ints, count: int) -> Linear:
        """As these ascending rows among `count`, the others being 0."""
        if len(rows) == count:
            return self
        terms = self.terms._replace(rows=rows.take(self.terms.rows))
        if self.constant is ZERO:
            return Linear(terms, ZERO)
        return Linear(terms, arithmetic.sum_by(self.constant, rows, count))


def _scaled(terms: Terms, factor: Numbers) -> Terms:
    """A zero factor removes a term for good, as if it had not been written."""
    count = len(terms.rows)
    if not count or factor is ONE:
        return terms
    coefficients = terms.coefficients
    if coefficients.num.strides == (0,):
        coefficients = coefficients.take(slice(1))
    product = arithmetic.multiply(coefficients, pick(factor, terms.rows)).spread(count)
    terms = terms._replace(coefficients=product)
    return terms if factor.signs().all() else terms.without_zeros()
