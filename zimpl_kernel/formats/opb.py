"""The pseudo-Boolean format: binary variables, whole coefficients, and only min, >= and =."""

from __future__ import annotations

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import Array, Ints, owners_of, sizes_of, starts_of
from zimpl_kernel.columns.as_text import tabled
from zimpl_kernel.columns.column import whole_text
from zimpl_kernel.columns.numbers import ONE, Numbers
from zimpl_kernel.columns.text import Part, constant, join
from zimpl_kernel.formats.context import ExportContext, Pieces
from zimpl_kernel.formats.numerals import either, fractions, framed
from zimpl_kernel.formats.row_groups import RowRange, halved, ragged
from zimpl_kernel.problem import terms as algebra
from zimpl_kernel.problem.blocks import Sense
from zimpl_kernel.problem.terms import Terms


def pieces(context: ExportContext, format: str) -> Pieces:
    columns = context.problem.columns
    ones = (context.used & (columns.lower > 0)).nonzero()[0]
    zeros = (context.used & (columns.upper < 1)).nonzero()[0]
    ranges = sum(int((rows.relations == Sense.RANGE).sum()) for rows in context.row_groups)
    yield b"* #variable= %d #constraint= %d\n" % (
        columns.count if context.options.fixed else context.used.sum(),
        context.problem.rows.count + ranges + len(ones) + len(zeros),
    )
    yield context.heading("*")
    yield b"* Problem name: %s\n" % context.title
    yield from _objective(context)
    for rows in context.row_groups:
        yield from _constraints(context, rows)
    yield from context.lines(
        ones, lambda own: [b"+1 ", context.names.columns.take(own), b" = 1 ;\n"]
    )
    yield from context.lines(
        zeros, lambda own: [b"+1 ", context.names.columns.take(own), b" = 0 ;\n"]
    )


def without_powers(terms: Terms) -> Terms:
    """The same terms for binary variables, where x * x is x."""
    if terms.degree == 1:
        return terms
    repeated = np.diff(terms.factors, prepend=-1) == 0
    return algebra.merged(terms._replace(factors=np.where(repeated, -1, terms.factors)))


def _objective(context: ExportContext) -> Pieces:
    terms = without_powers(algebra.terms_of(context.problem.objective))
    if not len(terms.rows):
        return
    scale = _scales(terms, 1, [])
    if context.problem.maximize:
        context.notes.append("OPB only minimises: the objective is negated.")
        yield b"* The objective is negated: the model maximises it.\n"
    if scale.value(0) != 1:
        factor = whole_text(scale.value(0))
        context.notes.append(
            f"OPB takes whole numbers only: the objective is multiplied by {factor}."
        )
        yield b"* The objective is multiplied by %s.\n" % factor.encode()
    scale = arithmetic.negate(scale) if context.problem.maximize else scale
    coefficients = arithmetic.multiply(terms.coefficients, scale)
    yield b"min: "
    yield from context.lines(
        np.arange(len(terms.rows)),
        lambda own: _terms(context, coefficients.take(own), terms.factors[own]),
    )
    yield b";\n"


def _constraints(context: ExportContext, rows: RowRange) -> Pieces:
    terms = Terms(owners_of(np.diff(rows.starts)), rows.columns[:, None], rows.coefficients)
    if rows.products:
        terms = without_powers(algebra.joined([terms, Terms(*rows.products)]))
    starts = starts_of(sizes_of(terms.rows, rows.count))
    chosen, senses, _ = halved(np.arange(rows.count), rows.relations)
    scales = _scales(terms, rows.count, [rows.exact_lower, rows.exact_upper]).take(chosen)
    scales = arithmetic.multiply(scales, Numbers(np.where(senses == Sense.AT_MOST, -1, 1)))
    sizes = np.diff(starts).take(chosen)

    def head(chunk: slice) -> list[Part]:
        """x * x - x has no term left, and a row needs one."""
        anyone = context.names.columns.take(context.used.argmax(0, keepdims=True))
        return [join(b"+0 ", anyone, b" ").where(sizes[chunk] == 0)]

    def items(chunk: slice, counts: Ints, places: Ints) -> list[Part]:
        own = (starts.take(chosen[chunk] + 1) - 1).repeat(counts) - places
        factors = scales.take(chunk).take(owners_of(counts))
        coefficients = arithmetic.multiply(terms.coefficients.take(own), factors)
        return _terms(context, coefficients, terms.factors[own])

    def tail(chunk: slice) -> list[Part]:
        limits = rows.limits(chosen[chunk], senses[chunk] == Sense.AT_MOST)
        limits = arithmetic.multiply(limits, scales.take(chunk))
        relations = either(senses[chunk] == Sense.EQUAL, b"= ", b">= ")
        return [relations, framed(b"", limits, b" ;\n", fractions)]

    return ragged(sizes, head, items, tail)


def _terms(context: ExportContext, coefficients: Numbers, factors: Ints) -> list[Part]:
    plus = constant(b"+")
    parts: list[Part] = [
        tabled(coefficients, lambda own: join(plus.where(own.signs() > 0), fractions(own), b" "))
    ]
    for columns in factors.T:
        parts.append(join(context.names.columns.take(columns), b" ").where(columns >= 0))
    return parts


def _scales(terms: Terms, count: int, limits: list[Numbers]) -> Numbers:
    """For each row, the least factor that makes its coefficients and limits whole."""
    owners = np.concatenate([terms.rows, *(np.arange(count) for _ in limits)])
    lowest = Numbers.concatenate([terms.coefficients, *limits]).reduced()
    if lowest.is_plain:
        return ONE.spread(count)
    denominators: Array = lowest.denominators().astype(object)
    wide = lowest.wide_rows()
    denominators[wide] = [int(value.denominator) for value in lowest.take(wide).to_list()]
    scales = np.ones(count, object)
    np.lcm.at(scales, owners, denominators)
    return Numbers.of(scales)
