"""The MPS format. Fields keep to the classic columns until a name or number needs more room."""

from __future__ import annotations

from collections.abc import Callable
from itertools import chain

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import Array, Floats, Ints
from zimpl_kernel.columns.as_text import spelt_doubles, table_of, tabled
from zimpl_kernel.columns.chunks import in_chunks
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.text import Part, Texts, join, padded
from zimpl_kernel.diagnostics import Code, Diagnostic
from zimpl_kernel.formats.context import ExportContext, Pieces
from zimpl_kernel.formats.numerals import decimals, either
from zimpl_kernel.formats.reading.mps import NEGATED
from zimpl_kernel.formats.row_groups import RowRange, ragged
from zimpl_kernel.formats.transposing import RowSource, transposed
from zimpl_kernel.problem.blocks import Bounds, Sense

_NAME_WIDTH, _NUMBER_WIDTH = 8, 12
_ROW_TYPES = Texts.of([" L  ", " G  ", " E  ", " E  "])  # by Sense
_SET_TYPES = Texts.of([" S1 ", " S2 "])
_BOUND = b" %s BOUND     "
_MARKER = b"    MARK000%d  'MARKER'                 '%s'\n"


def pieces(context: ExportContext, format: str) -> Pieces:
    writer = _MpsWriter(context)
    yield context.heading("*")
    if context.problem.maximize:
        context.notes.append(
            "MPS files always minimise: the objective is negated, "
            "so solvers report minus your optimum."
        )
        yield NEGATED
    yield b"NAME          %s\n" % (
        context.title[:_NAME_WIDTH] if context.options.fixed else context.title
    )
    yield b"ROWS\n N  %s\n" % context.names.objective
    yield from writer.for_rows(writer.row_types)
    yield b"COLUMNS\n"
    yield from writer.matrix()
    yield b"RHS\n"
    yield from writer.for_rows(writer.right_sides)
    yield from _section(b"RANGES\n", writer.for_rows(writer.ranges))
    yield b"BOUNDS\n"
    yield from context.lines(context.used.nonzero()[0], writer.bounds)
    yield from _section(b"SOS\n", writer.ordered_sets())
    yield from _section(b"QUADOBJ\n", writer.quadratic_objective())
    yield from writer.for_rows(writer.quadratic_rows)
    yield from _section(b"INDICATORS\n", writer.for_rows(writer.indicators))
    yield b"ENDATA\n"
    if writer.rounded:
        exact, written = min(writer.rounded)
        message = f"fixed MPS has {_NUMBER_WIDTH} characters for a number, so some are rounded"
        details = [f"For example, {exact!r} is written as {written}."]
        remedy = "Without the fixed option no digit is lost."
        context.warn(Diagnostic(Code.MPS_ROUNDED, message, details=details, remedy=remedy))


def _section(title: bytes, content: Pieces) -> Pieces:
    """Nothing at all if there is no content."""
    for first in content:
        yield from chain([title, first], content)


def _fields(names: Texts) -> Texts:
    """Each name with the blanks that follow it, for any number of lines to share."""

    def make(chunk: slice) -> Texts:
        return join(*padded(names.take(chunk), _NAME_WIDTH), b"  ").packed()

    return Texts.concatenate(list(in_chunks(len(names), make, "Writing")))


class _MpsWriter:
    def __init__(self, context: ExportContext) -> None:
        self.context = context
        self.column_fields = _fields(context.names.columns)
        objective = Texts.of([context.names.objective.decode()])
        self.row_fields = _fields(Texts.concatenate([context.names.rows, objective]))
        self.rounded: list[tuple[float, str]] = []

    def _numbers(self, numbers: Numbers) -> Texts:
        """The last field of a line."""
        if self.context.options.fixed:
            return spelt_doubles(numbers, self._narrow)
        return tabled(numbers, lambda own: join(decimals(own), b"\n"))

    def _narrow(self, value: float) -> str:
        for precision in range(_NUMBER_WIDTH, 0, -1):
            mantissa, _, exponent = f"{value:.{precision}g}".partition("e")
            text = f"{mantissa}e{int(exponent)}" if exponent else mantissa
            if len(text) > _NUMBER_WIDTH and abs(float(mantissa)) < 1:
                text = text.replace("0.", ".", 1)
            if len(text) <= _NUMBER_WIDTH:
                break
        if float(text) != value:
            self.rounded.append((value, text))
        return f"{text:>{_NUMBER_WIDTH}}\n"

    def for_rows(self, write: Callable[[RowRange], Pieces]) -> Pieces:
        return chain.from_iterable(map(write, self.context.row_groups))

    def row_types(self, rows: RowRange) -> Pieces:
        names, senses = self.context.names.rows, rows.relations
        return self.context.lines(
            np.arange(rows.count),
            lambda own: [_ROW_TYPES.take(senses[own]), names.take(own + rows.first), b"\n"],
        )

    def matrix(self) -> Pieces:
        """Integer columns first; in a column the objective, then the rows from last to first."""
        is_integer = self.context.is_integer
        sequence = np.append(is_integer.nonzero()[0], (~is_integer).nonzero()[0])
        matrix = transposed(self._sources(), sequence, self._values)

        def lines(start: int, stop: int) -> Pieces:
            def make(chunk: slice) -> Array:
                columns, rows, values = matrix.entries(start + chunk.start, start + chunk.stop)
                fields = self.column_fields.take(columns), self.row_fields.take(rows)
                return join(b"    ", *fields, values).data()

            return in_chunks(stop - start, make, "Writing")

        if integers := int(matrix.starts[is_integer.sum()]):
            yield _MARKER % (0, b"INTORG")
            yield from lines(0, integers)
            yield _MARKER % (1, b"INTEND")
        yield from lines(integers, int(matrix.starts[-1]))

    def _sources(self) -> list[RowSource]:
        context = self.context
        columns, costs = context.costs(context.used.nonzero()[0])
        costs = arithmetic.negate(costs) if context.problem.maximize else costs
        return [
            *(
                RowSource(own.first, own.starts, own.columns_of, own.coefficients)
                for own in context.row_groups
            ),
            RowSource(
                context.problem.rows.count, np.array([0, len(costs)]), columns.__getitem__, costs
            ),
        ]

    def _values(self, numbers: Numbers) -> tuple[Texts, Ints]:
        """The texts of some numbers, and which of them each of these has."""
        if self.context.options.fixed:  # a number that is only in a table must not count as rounded
            return self._numbers(numbers), np.arange(len(numbers))
        table, places = table_of(numbers)
        return join(decimals(table), b"\n"), places

    def right_sides(self, rows: RowRange) -> Pieces:
        is_upper = rows.relations == Sense.AT_MOST
        ranged, widths = _range_widths(rows)
        is_upper[ranged] = widths < 0
        signs = np.where(is_upper, rows.exact_upper.signs(), rows.exact_lower.signs())

        def lines(own: Ints) -> list[Part]:
            limits = self._numbers(rows.limits(own, is_upper.take(own)))
            return [b"    RHS       ", self.row_fields.take(own + rows.first), limits]

        return self.context.lines(signs.nonzero()[0], lines)

    def ranges(self, rows: RowRange) -> Pieces:
        ranged, widths = _range_widths(rows)

        def lines(own: Ints) -> list[Part]:
            names = self.row_fields.take(ranged.take(own) + rows.first)
            return [b"    RNG       ", names, self._numbers(Numbers.of_doubles(widths.take(own)))]

        return self.context.lines(np.arange(len(ranged)), lines)

    def bounds(self, columns: Ints) -> list[Part]:
        context, fields = self.context, self.column_fields.take(columns)

        def line(bounds: Bounds, finite: bytes, infinite: bytes) -> list[Part]:
            is_finite, values = bounds.finite[columns], self._numbers(bounds.values.take(columns))
            kinds = either(is_finite, _BOUND % finite, _BOUND % infinite)
            return [kinds, fields, either(is_finite, values, b"\n")]

        parts = line(context.lower, b"LO", b"MI") + line(context.upper, b"UP", b"PL")
        if (is_fixed := context.is_fixed[columns]).any():
            parts = [either(is_fixed, join(*line(context.lower, b"FX", b"")), join(*parts))]
        if (is_switch := context.is_switch[columns] & ~is_fixed).any():  # SCIP insists on BV
            parts = [either(is_switch, join(_BOUND % b"BV", fields, b"\n"), join(*parts))]
        return parts

    def ordered_sets(self) -> Pieces:
        sets, names = self.context.ordered_sets, self.context.names.ordered_sets

        def head(chunk: slice) -> list[Part]:
            return [_SET_TYPES.take(sets.senses[chunk] - Sense.SOS1), names.take(chunk), b"\n"]

        def members(chunk: slice, counts: Ints, places: Ints) -> list[Part]:
            terms = (sets.starts[1:][chunk] - 1).repeat(counts) - places
            names = self.column_fields.take(sets.columns_of(terms))
            return [b" " * 14, names, self._numbers(sets.coefficients.take(terms))]

        return ragged(np.diff(sets.starts), head, members, lambda _: [b""])

    def _pairs(self, first: Ints, second: Ints, values: Numbers) -> list[Part]:
        fields = self.column_fields
        return [b"    ", fields.take(first), fields.take(second), self._numbers(values)]

    def quadratic_objective(self) -> Pieces:
        """One triangle of Q, where the objective has half of x'Qx."""
        if not (products := self.context.problem.objective.products):
            return iter(())
        first, second = products.factors.T
        scales = Numbers((1 + (first == second)) * (-1 if self.context.problem.maximize else 1))
        values = arithmetic.multiply(products.coefficients, scales)
        return self.context.lines(
            np.lexsort((second, first)),
            lambda own: self._pairs(first[own], second[own], values.take(own)),
        )

    def quadratic_rows(self, rows: RowRange) -> Pieces:
        """Both triangles of Q, where the row has x'Qx."""
        if not rows.products:
            return iter(())
        first, second = rows.products.factors.T
        values = arithmetic.divide(rows.products.coefficients, Numbers(1 + (first != second)))
        terms = np.append(np.arange(len(first)), (first != second).nonzero()[0])
        first, second = (
            np.append(first, second[first != second]),
            np.append(second, first[first != second]),
        )
        owners = rows.products.rows.take(terms)
        order = np.lexsort((second, first, owners))
        quadratic, firsts, sizes = np.unique(owners[order], return_index=True, return_counts=True)
        names = self.context.names.rows.take(quadratic + rows.first)

        def entries(chunk: slice, counts: Ints, places: Ints) -> list[Part]:
            own = order.take(firsts[chunk].repeat(counts) + places)
            return self._pairs(first[own], second[own], values.take(terms[own]))

        return ragged(
            sizes, lambda own: [b"QCMATRIX   ", names.take(own), b"\n"], entries, lambda _: [b""]
        )

    def indicators(self, rows: RowRange) -> Pieces:
        if not (found := rows.indicators):
            return iter(())

        def lines(own: Ints) -> list[Part]:
            names = self.row_fields.take(found.rows[own] + rows.first)
            values = either(found.values[own], b"1\n", b"0\n")
            return [b" IF ", names, self.column_fields.take(found.variables[own]), values]

        return self.context.lines(np.arange(len(found.rows)), lines)


def _range_widths(rows: RowRange) -> tuple[Ints, Floats]:
    """A reader adds a range's width to its right-hand side, in doubles.

    Where that would lose digits of a smaller upper limit, the width is negative: it counts down.
    """
    ranged = (rows.relations == Sense.RANGE).nonzero()[0]
    lower, upper = (own.take(ranged).to_floats() for own in (rows.exact_lower, rows.exact_upper))
    widths = upper - lower
    return ranged, np.where((lower + widths != upper) & (abs(lower) > abs(upper)), -widths, widths)
