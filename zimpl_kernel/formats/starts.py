"""CPLEX's side files for integer variables: branching priorities (.ord) and a start (.mst)."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import Ints, Mask, owners_of
from zimpl_kernel.columns.as_text import spelt_doubles
from zimpl_kernel.columns.chunks import in_chunks
from zimpl_kernel.columns.column import number_text
from zimpl_kernel.columns.numbers import ZERO, Numbers
from zimpl_kernel.columns.text import Part, padded
from zimpl_kernel.diagnostics import Code, Diagnostic
from zimpl_kernel.formats.context import ExportContext, Pieces
from zimpl_kernel.formats.row_groups import RowRange
from zimpl_kernel.problem.blocks import Sense, VariableBlock, VariableType
from zimpl_kernel.problem.names import row_label

_MOST_WARNINGS = 20


def pieces(context: ExportContext, format: str) -> Pieces:
    listed = context.in_matrix & (context.problem.columns.types == VariableType.INTEGER)
    starts = _of_columns(context, lambda block: block.start)
    priorities = _of_columns(context, lambda block: block.priority)
    names = context.names.columns
    width = min(max(8, names.longest), 32)

    def lines(columns: Ints) -> list[Part]:
        parts: list[Part] = [b"    ", *padded(names.take(columns), width), b"  "]
        if format == "ord":
            parts.append(spelt_doubles(priorities.take(columns), "{:10.0f}  ".format))
        return [*parts, spelt_doubles(starts.take(columns), _start_text)]

    yield context.heading("*", with_statements=False)
    yield b"NAME           %s\n" % context.title
    yield from context.lines(
        (listed & ~context.is_fixed if format == "ord" else listed).nonzero()[0], lines
    )
    yield b"ENDATA\n"


def _start_text(value: float) -> str:
    return f"{value:.{10 if float(f'{value:.10e}') == value else 16}e}\n"


def _of_columns(context: ExportContext, part: Callable[[VariableBlock], Numbers | None]) -> Numbers:
    blocks = context.problem.columns.blocks
    return Numbers.concatenate([part(block) or ZERO.spread(block.count) for block in blocks])


def warn_of_broken_rows(context: ExportContext) -> None:
    """Once per statement, where the start values break a linear row of integer variables."""
    starts = _of_columns(context, lambda block: block.start)
    is_open = context.problem.columns.types != VariableType.INTEGER
    warnings = (own for rows in context.row_groups for own in _broken(rows, starts, is_open))
    for warning in islice(warnings, _MOST_WARNINGS):
        context.warn(warning)


def _broken(rows: RowRange, starts: Numbers, is_open: Mask) -> Iterator[Diagnostic]:
    exempt = np.zeros(rows.count, bool)
    for part in (rows.products, rows.functions, rows.indicators):
        if part:
            exempt[part.rows] = True

    def summed(chunk: slice) -> Numbers:
        terms = slice(rows.starts[chunk.start], rows.starts[chunk.stop])
        columns = rows.columns_of(terms)
        owners = owners_of(np.diff(rows.starts[chunk.start : chunk.stop + 1]))
        exempt[chunk][owners[is_open.take(columns)]] = True
        values = arithmetic.multiply(rows.coefficients.take(terms), starts.take(columns))
        return arithmetic.sum_by(values, owners, chunk.stop - chunk.start)

    sums = Numbers.concatenate(list(in_chunks(rows.count, summed, "Checking start values")))
    below = arithmetic.compare(sums, rows.exact_lower, np.less) & (rows.senses != Sense.AT_MOST)
    above = arithmetic.compare(sums, rows.exact_upper, np.greater) & (rows.senses != Sense.AT_LEAST)
    broken = ((below | above) & ~exempt).nonzero()[0]
    statements = np.concatenate([block.names.codes for block in rows.blocks]).take(broken)
    _, firsts, counts = np.unique(statements, return_index=True, return_counts=True)
    for row, count in sorted(zip(broken[firsts].tolist(), counts.tolist())):
        side, limits = ("least", rows.exact_lower) if below[row] else ("most", rows.exact_upper)
        yield Diagnostic(
            Code.START_INFEASIBLE,
            f"the start values break {row_label(rows, row)}",
            rows.span(row),
            [
                f"Its terms add up to {number_text(sums.value(row))}, "
                f"and must be at {side} {number_text(limits.value(row))}."
            ],
            "A solver may discard this start. A variable without startval starts at 0.",
            count=count,
        )
