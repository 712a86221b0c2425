"""The .qs file: the upper triangle of a symmetric Q, for minimising x'Qx over binary x."""

from __future__ import annotations

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.columns.as_text import digits
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.text import Part
from zimpl_kernel.diagnostics import Code, Diagnostic
from zimpl_kernel.formats.context import CONTROLS_AS_BLANKS, ExportContext, Pieces
from zimpl_kernel.formats.numerals import decimals, framed
from zimpl_kernel.formats.opb import without_powers
from zimpl_kernel.problem.names import column_names
from zimpl_kernel.problem.terms import terms_of


def pieces(context: ExportContext, format: str) -> Pieces:
    """The letters after q: 0 counts from zero, c starts comments, p precedes the counts."""
    problem, base = context.problem, 0 if "0" in format else 1
    mark = b"c" if "c" in format else b"#"
    sign = Numbers.constant(-1 if problem.maximize else 1)
    terms = without_powers(terms_of(problem.objective))
    first, second = terms.factors[:, 0], terms.factors.max(axis=1)
    values = arithmetic.divide(terms.coefficients, Numbers(1 + (first != second)))
    values = arithmetic.multiply(values, sign)
    if not len(first):
        message = "the QUBO file is empty, as the objective has no variables"
        remedy = "Declare an objective, or give constraints the attribute qubo."
        span = problem.goal.span if problem.goal else None
        context.warn(Diagnostic(Code.QUBO_EMPTY, message, span, remedy=remedy))
    yield context.heading(mark.decode())
    if problem.maximize:
        context.notes.append(
            "A QUBO file only minimises: the objective and its offset are negated."
        )
        yield mark + b" The objective is negated: the model maximises it.\n"
    labels, _ = column_names(problem.columns, as_labels=True).texts.translated(CONTROLS_AS_BLANKS)
    yield from context.lines(
        context.used.nonzero()[0],
        lambda own: [mark + b" Column ", digits(own + base), b" ", labels.take(own), b"\n"],
    )
    offset = decimals(arithmetic.multiply(problem.objective.constant, sign)).data().tobytes()
    yield b"%s ObjectiveOffset %s\n%s Vars Non-zeros\n" % (mark, offset, mark)
    yield b"%s%d %d\n" % (b"p " * ("p" in format), problem.columns.count, len(first))

    def entries(own: Ints) -> list[Part]:
        value = framed(b" ", values.take(own), b"\n", decimals)
        return [digits(first[own] + base), b" ", digits(second[own] + base), value]

    yield from context.lines((first * problem.columns.count + second).argsort(), entries)
