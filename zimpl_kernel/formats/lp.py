"""CPLEX's LP format and its relatives: rlp is shuffled, pip is polynomial, hum is for people."""

from __future__ import annotations

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import Array, Ints, owners_of, sizes_of
from zimpl_kernel.columns.as_text import digits, spelt_strings
from zimpl_kernel.columns.chunks import in_chunks
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.text import Part, Texts, constant, join
from zimpl_kernel.diagnostics import Code, Diagnostic
from zimpl_kernel.diagnostics.front_end import solve_call
from zimpl_kernel.formats.context import ExportContext, Pieces
from zimpl_kernel.formats.numerals import decimals, either, factors, fractions, framed
from zimpl_kernel.formats.row_groups import RowRange, halved, ragged
from zimpl_kernel.problem.blocks import Flag, Functions, Monomials, Sense

_ROOM = 440  # of a line's 510 characters, what the terms may take
_NUMBER_WIDTH = 28
_SHORT_NAME = 32
_RELATIONS = Texts.of([" <= ", " >= ", " = ", " <= "])  # by Sense
_SET_TYPES = Texts.of([":S1:: ", ":S2:: "])
_SECTIONS: dict[int, tuple[bytes, bytes]] = {
    0: (b"Subject to\n", b""),
    # Without the repeated title, SCIP takes the row before it for a cut, and does not enforce it.
    Flag.SEPARATE: (b"Subject to\n\nUser Cuts\n", b"U"),
    Flag.CHECKONLY: (b"\nLazy Constraints\n", b"Z"),
}
_HALVES = Texts.of(["R", "L", "Z", "Y"])


def pieces(context: ExportContext, format: str) -> Pieces:
    writer = _LpWriter(context)
    yield context.heading("\\", with_statements=format != "rlp")
    yield b"\\Problem name: %s\n" % context.title
    yield from writer.objective()
    yield from writer.constraints()
    yield b"Bounds\n"
    yield from context.lines(context.used.nonzero()[0], writer.bounds)
    integers = (context.used & context.is_integer).nonzero()[0]
    if len(integers):
        yield b"General\n"
        yield from context.lines(
            integers, lambda columns: [b" ", writer.names.take(columns), b"\n"]
        )
    if context.ordered_sets.count:
        yield b"SOS\n"
        yield from writer.ordered_sets()
    yield b"End\n"


def _line_ends(places: Ints, per_line: int) -> Part:
    """What follows the items at these places of their rows."""
    if places.max(initial=0) < per_line - 1:
        return b""
    return constant(b"\n ").where(places // per_line * per_line - places == 1 - per_line)


class _LpWriter:
    def __init__(self, context: ExportContext) -> None:
        self.context, self.names = context, context.names.columns
        self.spell = fractions if context.format == "hum" else decimals
        self.has_brackets = context.format in ("lp", "rlp")
        self.name_width = self.names.longest
        self.per_line = min(6, max(1, _ROOM // (self.name_width + _NUMBER_WIDTH)))

    def _terms(self, coefficients: Numbers, columns: Ints, places: Ints) -> list[Part]:
        line_ends = _line_ends(places, self.per_line)
        return [factors(coefficients, self.spell), self.names.take(columns), line_ends]

    def objective(self) -> Pieces:
        context = self.context
        columns, coefficients = context.costs(context.ordered_sets.columns)
        products = context.problem.objective.products
        if not len(columns) and not products:  # GLPK wants a term
            columns = context.used.nonzero()[0][:1]
            coefficients = Numbers(np.zeros(len(columns), np.int64))
        yield b"Maximize\n" if context.problem.maximize else b"Minimize\n"
        yield b" %s:%s " % (
            context.names.objective,
            b"\n" * (len(context.names.objective) > _SHORT_NAME),
        )
        yield from context.lines(
            np.arange(len(columns)),
            lambda terms: self._terms(coefficients.take(terms), columns[terms], terms),
        )
        if products and self.has_brackets:
            doubled = arithmetic.multiply(products.coefficients, Numbers.constant(2))
            yield b"\n  + ["
            yield from map(Texts.data, self._products(products._replace(coefficients=doubled)))
            yield b" ] / 2"
        elif products:
            yield b"\n "
            yield from map(Texts.data, self._products(products))
        yield b"\n"

    def _products(self, products: Monomials) -> list[Texts]:
        """The text of each product, in chunks."""
        rows, all_factors, coefficients = products
        degree = all_factors.shape[1]
        per_line = min(4, _ROOM // (degree * (self.name_width + 8) + _NUMBER_WIDTH))
        times = constant(b" * " if per_line else b"\n  * ")

        def make(chunk: slice) -> Texts:
            own = all_factors[chunk]
            places = np.arange(chunk.start, chunk.stop) - rows.searchsorted(rows[chunk])
            parts = [factors(coefficients.take(chunk), self.spell)]
            is_new = (np.diff(own, prepend=-1) != 0) & (own >= 0)
            for place in is_new.any(axis=0).nonzero()[0].tolist():
                shown, powers = is_new[:, place], (own == own[:, place, None]).sum(axis=1)
                parts += [
                    times.where(shown & (place > 0)),
                    self.names.take(own[:, place]).where(shown),
                    join(b"^", digits(powers)).where(shown & (powers > 1)),
                ]
            return join(*parts, _line_ends(places, per_line or 1)).packed()

        return list(in_chunks(len(rows), make, "Writing"))

    def _functions(self, functions: Functions) -> Texts:
        arguments, exponents = self.names.take(functions.arguments), self.spell(functions.exponents)
        names, places = functions.names.distinct()
        has_exponent = np.isin(names, ["pow", "sgnpow"]).take(places)
        last = join(b",", exponents).where(has_exponent)
        calls = join(b" + ", spelt_strings(functions.names), b"(", arguments, last, b")")
        if self.context.format != "pip":
            return calls
        is_power = np.isin(names, ["sqrt", "pow"]).take(places) & (functions.exponents.signs() >= 0)
        if not is_power.all():
            self.context.warn(_unreadable(functions.names.value(int(is_power.argmin()))))
        powers = join(b"\n  + ", arguments, b"^", either(has_exponent, exponents, b"0.5"))
        return either(is_power, powers, calls)

    def _nonlinear_parts(self, rows: RowRange) -> Texts:
        """What follows each row's linear terms."""
        parts: list[Part] = [b""]
        if rows.products:
            sizes = sizes_of(rows.products.rows, rows.count)
            opening, closing = (b"  + [", b" ]") if self.has_brackets else (b" ", b"")
            parts += [
                constant(b"\n").where((sizes > 0) & (np.diff(rows.starts) > 0)),
                constant(opening).where(sizes > 0),
                Texts.concatenate(self._products(rows.products)).merged(sizes),
                constant(closing).where(sizes > 0),
            ]
        if rows.functions:
            parts.append(self._functions(rows.functions).at(rows.functions.rows, rows.count))
        return join(*parts).spread(rows.count)

    def _conditions(self, rows: RowRange) -> Texts:
        if not (indicators := rows.indicators):
            return constant(b"").spread(rows.count)
        arrow = b" ->\n " if self.name_width > _SHORT_NAME else b" ->"
        values = either(indicators.values, b" = 1", b" = 0")
        texts = join(b" ", self.names.take(indicators.variables), values, arrow)
        return texts.at(indicators.rows, rows.count)

    def constraints(self) -> Pieces:
        context, groups = self.context, self.context.row_groups
        shuffler = (
            np.random.default_rng(abs(context.options.seed)) if context.format == "rlp" else None
        )
        if shuffler:
            groups = [RowRange(context.problem.rows.blocks, context.problem.columns)]
        # PIP has no such sections: SCIP would read their titles as variables.
        known = 0 if context.format == "pip" else int(Flag.SEPARATE | Flag.CHECKONLY)
        for flag, (title, letter) in _SECTIONS.items():
            if not flag or any((rows.flags & (flag & known)).any() for rows in groups):
                yield title
                for rows in groups:
                    chosen = (rows.flags & flag if flag else rows.flags & known == 0).nonzero()[0]
                    if shuffler:
                        chosen = shuffler.permutation(chosen)
                    yield from self._rows(rows, chosen, letter, _term_order(rows, shuffler))

    def _rows(self, rows: RowRange, chosen: Ints, letter: bytes, order: Ints | None) -> Pieces:
        if not len(chosen):
            return iter(())
        names = self.context.names.rows.take(slice(rows.first, rows.first + rows.count))
        senses = rows.relations[chosen]
        is_half = senses == Sense.RANGE
        if self.context.format != "hum":
            chosen, senses, is_half = halved(chosen, senses)
        conditions, nonlinear = self._conditions(rows), self._nonlinear_parts(rows)

        def head(chunk: slice) -> list[Part]:
            own = chosen[chunk]
            endings: list[Part] = [letter + b":\n "]
            if is_half[chunk].any():
                endings = self._range_endings(rows, own, senses[chunk], is_half[chunk], letter)
            return [b" ", names.take(own), *endings, conditions.take(own)]

        def items(chunk: slice, counts: Ints, places: Ints) -> list[Part]:
            terms = (rows.starts[1:].take(chosen[chunk]) - 1).repeat(counts) - places
            terms = terms if order is None else order.take(terms)
            return self._terms(rows.coefficients.take(terms), rows.columns_of(terms), places)

        def tail(chunk: slice) -> list[Part]:
            own, sense = chosen[chunk], senses[chunk]
            limits = framed(b"", rows.limits(own, sense != Sense.AT_LEAST), b"\n", self.spell)
            relations = _RELATIONS.take(sense[:1] if (sense == sense[0]).all() else sense)
            return [nonlinear.take(own), relations, limits]

        return ragged(rows.sizes(chosen), head, items, tail)

    def _range_endings(
        self, rows: RowRange, own: Ints, senses: Array, is_range: Array, letter: bytes
    ) -> list[Part]:
        """What follows the names, where some of the rows are ranges."""
        if self.context.format == "hum":
            lower = framed(b" ", rows.exact_lower.take(own), b" <=", self.spell).where(is_range)
            return [constant(letter).where(~is_range), b":\n ", lower]
        # A range that is in two sections needs other letters the second time.
        again = (rows.flags[own] & Flag.SEPARATE != 0) & (letter == b"Z")
        halves = _HALVES.take((senses == Sense.AT_LEAST) + 2 * again)
        return [either(is_range, halves, letter), b":\n "]

    def bounds(self, columns: Ints) -> list[Part]:
        context, is_fixed = self.context, self.context.is_fixed.take(columns)
        lower = framed(b" ", context.lower.values.take(columns), b" <= ", self.spell)
        upper = framed(b" <= ", context.upper.values.take(columns), b"\n", self.spell)
        before = either(context.lower.finite.take(columns), lower, b" -inf <= ")
        after = either(context.upper.finite.take(columns), upper, b" <= +inf\n")
        if is_fixed.any():
            value = framed(b" = ", context.upper.values.take(columns), b"\n", self.spell)
            before, after = either(is_fixed, b" ", before), either(is_fixed, value, after)
        return [before, self.names.take(columns), after]

    def ordered_sets(self) -> Pieces:
        sets, names = self.context.ordered_sets, self.context.names.ordered_sets
        line_end = b"\n " * (names.longest > _SHORT_NAME)

        def head(chunk: slice) -> list[Part]:
            types = _SET_TYPES.take(sets.senses[chunk] - Sense.SOS1)
            return [b" ", names.take(chunk), types, line_end]

        def members(chunk: slice, counts: Ints, places: Ints) -> list[Part]:
            terms = (sets.starts[1:][chunk] - 1).repeat(counts) - places
            weights = framed(b":", sets.coefficients.take(terms), b"", self.spell)
            names = self.names.take(sets.columns_of(terms))
            return [b" ", names, weights, _line_ends(places, self.per_line)]

        return ragged(np.diff(sets.starts), head, members, lambda _: [b"\n"])


def _unreadable(function: str) -> Diagnostic:
    message = f"{function}(...) is written as zimpl 3.8.0 writes it, which is beyond standard PIP"
    details = ["SCIP's reader takes such a file for another model, and does not say so."]
    remedy = f"To solve this model, use {solve_call()}, which needs no file."
    return Diagnostic(Code.BEYOND_PIP, message, details=details, remedy=remedy)


def _term_order(rows: RowRange, shuffler: np.random.Generator | None) -> Ints | None:
    if not shuffler:
        return None
    return np.lexsort((shuffler.random(rows.nonzeros), owners_of(np.diff(rows.starts))))
