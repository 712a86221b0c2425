"""The .tbl file: each name of the model file beside the full name that it stands for."""

from __future__ import annotations

import numpy as np

from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.columns.as_text import digits, spelt_doubles, tabled
from zimpl_kernel.columns.numbers import ZERO, Numbers
from zimpl_kernel.columns.text import Part, Texts, padded, padding
from zimpl_kernel.formats.context import CONTROLS_AS_BLANKS, ExportContext, Pieces
from zimpl_kernel.formats.naming import told_apart
from zimpl_kernel.problem.names import Names

_NUMBER_WIDTH = 7


def pieces(context: ExportContext, format: str) -> Pieces:
    names = context.names
    width = min(max(8, names.columns.longest, names.rows.longest), 32)

    def start(kind: bytes, numbers: Ints, short: Texts, full: Texts) -> list[Part]:
        counted = digits(numbers)
        return [
            b"zimpl\t%s " % kind, padding(counted, _NUMBER_WIDTH), counted,
            b"\t", *padded(short, width), b'\t"', full,
        ]  # fmt: skip

    full_columns = _on_one_line(names.full_columns)

    def column_lines(columns: Ints) -> list[Part]:
        parts = start(b"v", columns, names.columns.take(columns), full_columns.take(columns))
        if not (is_fixed := context.is_fixed.take(columns)).any():
            return [*parts, b'"\n']
        fixed = is_fixed.nonzero()[0]
        values = _values(context.lower.values.take(columns[fixed]), "\t{:.16e}")
        return [*parts, b'"', values.at(fixed, len(columns)), b"\n"]

    yield from context.lines((context.used | context.is_fixed).nonzero()[0], column_lines)
    full_rows = _on_one_line(names.full_rows)
    blocks = context.problem.rows.blocks
    scales = Numbers.concatenate([block.scales or ZERO.spread(block.count) for block in blocks])

    def row_lines(rows: Ints) -> list[Part]:
        numbers = names.full_rows.numbers.take(rows)
        parts = start(b"c", numbers, names.rows.take(rows), full_rows.take(rows))
        return [*parts, _values(scales.take(rows), '"\t{:.16e}\n')]

    yield from context.lines(np.arange(context.problem.rows.count), row_lines)
    if context.problem.goal:
        full = names.full_objective.encode()
        yield b'zimpl\to %7d\t%-*s\t"%s"\n' % (0, width, names.objective, full)


def _on_one_line(full: Names) -> Texts:
    texts = told_apart(full)
    return texts if full.is_plain else texts.translated(CONTROLS_AS_BLANKS)[0]


def _values(numbers: Numbers, template: str) -> Texts:
    return tabled(numbers, lambda own: spelt_doubles(own, template.format))
